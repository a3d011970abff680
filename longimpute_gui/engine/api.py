"""The Python functions: arrays in, frozen results out."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.results import Fit, Imputed
from longimpute_gui.engine.study.intake import study_from_arrays
from longimpute_gui.engine.study.method import SEED

# The methods are imported inside the functions, so that start-up does not wait for them.


def impute(
    values: ArrayLike,
    times: ArrayLike | None = None,
    method: str | None = "recommended",
    groups: Iterable[object] | None = None,
    **options: object,
) -> Imputed:
    """Fills the holes (NaN) of `values`, which is subjects × times.

    `groups` has a label per subject. `options` take the names of the command line's flags, such
    as `seed=1` or `imputations=20`. Raises DataProblem if the data or an option will not do.
    """
    from longimpute_gui.engine.analyses import perform as analyses
    from longimpute_gui.engine.analyses import planning

    request = _with_options(Request(Task.IMPUTE, method=method), options)
    study = planning.grouped_as_asked(study_from_arrays(values, times, groups), request)
    _, imputations, findings = analyses.fill(request, study, SILENT)
    notices = tuple(notice.text for notice in findings.notices)
    name = planning.filler_of(request).name
    return Imputed(name, request.settings[SEED], notices, np.array(values, float), imputations)


def fit(
    values: ArrayLike,
    times: ArrayLike | None = None,
    model: str | None = "recommended",
    impute: str | None = None,
    groups: Iterable[object] | None = None,
    **options: object,
) -> Fit:
    """Fits the average growth curve of `values`, which is subjects × times with NaN for holes.

    `times` has an entry per column, or one per value where subjects have their own. Nothing is
    filled unless `impute` names a way. `groups` and `options` are as for `impute`.
    """
    from longimpute_gui.engine.analyses import perform as analyses
    from longimpute_gui.engine.analyses import planning
    from longimpute_gui.engine.analyses.fit.answers import public_fit

    request = _with_options(Request(Task.FIT, model, impute), options)
    study = planning.grouped_as_asked(study_from_arrays(values, times, groups), request)
    fitted, answers, findings = analyses.fit(request, study, SILENT)
    return public_fit(fitted, answers, tuple(notice.text for notice in findings.notices))


def _with_options(request: Request, options: dict[str, object]) -> Request:
    from longimpute_gui.engine.analyses import planning

    known = {option.name: option for option in planning.all_options(request.task)}
    values = {}
    for keyword, value in options.items():
        name = keyword.removeprefix("no_")
        if name not in known or (name != keyword and known[name].default is not True):
            raise TypeError(f"{request.task}() has no option {keyword!r}")
        checked = known[name].checked(value)
        values[name] = checked if name == keyword else not checked
    return planning.settled(replace(request, settings=Settings(values)))
