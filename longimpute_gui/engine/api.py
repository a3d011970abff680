"""The Python functions: arrays in, frozen results out."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.design_options import ADJUST, ADJUST_BY_TIME, CLUSTER, FACTOR
from longimpute_gui.engine.common.front_end import FrontEnd, speaking_to
from longimpute_gui.engine.common.options import NONE, Settings, distinct
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.common.shared_options import NOTES, SEED, TITLE
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.engine.results import Fit, Imputed
from longimpute_gui.engine.study.intake import study_from_arrays, with_columns

if TYPE_CHECKING:
    from longimpute_gui.engine.analyses.analysis import Job

# The methods are imported inside the functions, so that start-up does not wait for them.


def impute(
    values: ArrayLike,
    times: ArrayLike | None = None,
    method: str | None = "recommended",
    groups: Iterable[object] | None = None,
    **options: object,
) -> Imputed:
    """Fills the missing values (NaN) of `values`, which is subjects × times.

    `groups` has a label per subject. `options` take the names of the command line's flags, such
    as `seed=1` or `imputations=20`; but `factor` takes a label per subject, and `adjust` a mapping
    from names to a value per subject. Raises DataProblem if the data or an option will not do.
    """
    from longimpute_gui.engine.analyses.impute.fill import fill

    with _asking(Request(Task.IMPUTE, method=method), options, values, times, groups) as (
        job,
        idle,
    ):
        _, imputations, findings = fill(job, SILENT)
    notices = tuple(notice.text for notice in (*idle, *findings.notices))
    return Imputed(
        method or "recommended", job.settings[SEED], notices, np.array(values, float), imputations
    )


def fit(
    values: ArrayLike,
    times: ArrayLike | None = None,
    model: str | None = "recommended",
    impute: str | None = None,
    groups: Iterable[object] | None = None,
    **options: object,
) -> Fit:
    """Fits the average growth curve of `values`: subjects × times, with NaN where missing.

    `times` has an entry per column, or one per value where subjects have their own. Nothing is
    filled unless `impute` names a way. `groups` and `options` are as for `impute`, and
    `cluster` takes a label per row: its cage, its litter or its subject.
    """
    from longimpute_gui.engine.analyses.fit.growth_curve import fit_numbers

    with _asking(Request(Task.FIT, model, impute), options, values, times, groups) as (job, idle):
        result, findings = fit_numbers(job, SILENT)
    notices = (notice.text for notice in (*idle, *findings.notices))
    return replace(result, notices=(*notices, *result.notices))


def _columns(options: dict[str, Any]) -> dict[str, Iterable[object]]:
    """Takes the design's columns out of `options`, and leaves their names there."""
    columns = {}
    for name in (FACTOR.name, CLUSTER.name):
        given = options.get(name)
        if given is not None and not (isinstance(given, str) and given == NONE):
            columns[name], options[name] = given, name
    for name in (ADJUST.name, ADJUST_BY_TIME.name):
        if (given := options.get(name)) is None:
            continue
        if not hasattr(given, "items"):
            raise DataProblem(
                f"{name} cannot be a {type(given).__name__}.",
                f"Give a mapping from names to a value per subject: {name}={{'age': ages}}.",
            )
        own = {str(key): cells for key, cells in given.items()}
        if twice := own.keys() & columns.keys():
            raise DataProblem(f"Two columns are named “{min(twice)}”.", "Rename one.")
        columns |= own
        options[name] = tuple(own)
    return columns


@contextmanager
def _asking(
    request: Request,
    options: dict[str, object],
    values: ArrayLike,
    times: ArrayLike | None,
    groups: Iterable[object] | None,
) -> Iterator[tuple["Job", list[Notice]]]:
    """The job, and the notices of idle options and of suspect values."""
    from longimpute_gui.engine.analyses import planning
    from longimpute_gui.engine.analyses.catalogue import additions
    from longimpute_gui.engine.analyses.screening import require_answers, suspect_notices

    with speaking_to(FrontEnd.PYTHON):
        known = {option.name: option for option in planning.all_options(request.task)}
        columns = _columns(options)
        given = {}
        for name, value in options.items():
            if name not in known:
                raise TypeError(f"{request.task}() has no option {name!r}")
            if value is not None:
                given[name] = known[name].checked(value)
        request = replace(request, settings=Settings(given))
        study = with_columns(study_from_arrays(values, times, groups), columns)
        job = planning.job_for(request, study)
        unreported = distinct(additions(request.task), (TITLE, NOTES))
        of_reports = [option for option in unreported if given.get(option.name)]
        idle = planning.without_effect(of_reports, "only the window and the command line report")
        require_answers(job, SILENT)
        with planning.explained(job):
            yield job, [*planning.idle_notices(request), *idle, *suspect_notices(job, SILENT)]
