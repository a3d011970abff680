"""Filling where some groups were not measured at some times, as when an arm ends early.

Groups with the same times are filled together, at those times. The other missing values stay empty.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.memory import remembered
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import SEED
from longimpute_gui.engine.imputation.adjusted import is_adjusted, require_reference
from longimpute_gui.engine.imputation.base import Filling, Imputer
from longimpute_gui.engine.report.blocks import Findings, Heading, Notice
from longimpute_gui.engine.study.long_series import require_few_times
from longimpute_gui.engine.study.study import Study

T = TypeVar("T")


class _Section(NamedTuple):
    """Groups that were measured at the same times, at those times."""

    groups: Mask
    columns: Mask
    study: Study


@remembered
def _sections(study: Study) -> list[_Section]:
    """The sections with missing values, or else the largest, for the method to check."""
    if not study.planned or study.counts.all():
        return [_Section(np.ones(study.group_count, bool), np.ones(study.time_count, bool), study)]
    attended, sections = study.counts > 0, []
    for columns in np.unique(attended[attended.any(axis=1)], axis=0)[::-1]:
        groups = (attended == columns).all(axis=1)
        sections.append(_Section(groups, columns, study.of_groups(groups).columns(columns)))
    return [each for each in sections if each.study.missing.any()] or sections[:1]


def check_filling(imputer: Imputer, study: Study, settings: Settings) -> None:
    """Raises DataProblem unless some groups can be filled."""
    _require_affordable(imputer, study, settings)
    if is_adjusted(study, settings):
        _adjusted(imputer, study, settings)
    else:
        _each_section(study, lambda _, part: imputer.check(part, settings))


def _require_affordable(imputer: Imputer, study: Study, settings: Settings) -> None:
    if is_adjusted(study, settings):
        what = "Filling with covariates or an assumption about dropout"
        require_few_times(study, what, "Do without them.")
    elif not imputer.takes_long_series:
        require_few_times(study, f"“{imputer.title}”", "Choose the default imputation method.")


def _adjusted(
    imputer: Imputer, study: Study, settings: Settings
) -> Callable[[Study, Settings, Progress], Filling]:
    if imputer.fill_adjusted is None:
        raise DataProblem(
            f"“{imputer.title}” is kept as it was published, and takes no "
            + ("covariates." if study.covariates else "assumption about dropout."),
            "Choose the default imputation method, or multiple imputation.",
        )
    imputer.check(study, settings)
    require_reference(study, settings)
    return imputer.fill_adjusted


def _each_section(
    study: Study, work: Callable[[int, Study], T]
) -> tuple[list[tuple[_Section, T]], list[Notice]]:
    """The results, and notices for the sections that were refused. Raises if all were."""
    results, refusals = [], []
    sections = _sections(study)
    for number, section in enumerate(sections):
        try:
            results.append((section, work(number, section.study)))
        except DataProblem as problem:
            where = "" if section.groups.all() else f"In {study.name_groups(section.groups)}: "
            refusals.append(
                DataProblem(where + problem.cause, problem.remedy, problem.cells, problem.offer)
            )
    if len(refusals) == len(sections):
        raise refusals[0]
    return results, [
        Notice(f"Some missing values stay empty. {each}", True, each.cells) for each in refusals
    ]


def fill_by_sections(
    imputer: Imputer, study: Study, settings: Settings, progress: Progress
) -> Filling:
    """The draws are NaN in the missing values that cannot be filled."""
    _require_affordable(imputer, study, settings)
    if is_adjusted(study, settings):
        return _adjusted(imputer, study, settings)(study, settings, progress)

    def fill(number: int, part: Study) -> Filling:
        imputer.check(part, settings)
        progress.check()
        # With one seed, the sections' draws would go up and down together.
        seed = ((settings[SEED] or 0) + 1_000_003 * number) % 2**63
        return imputer.fill(part, settings.with_value(SEED, seed) if number else settings, progress)

    results, notices = _each_section(study, fill)
    if results[0][0].study is study:
        return results[0][1]
    counts = {len(filling.draws) for _, filling in results}
    if len(counts) > 1:
        settings = Settings({**settings.values, "imputations": max(counts)})
        results, notices = _each_section(study, fill)
    draws = np.full((max(counts), int(study.missing.sum())), np.nan)
    first = results[0][1]
    expected = None if first.expected is None else np.full((4, draws.shape[1]), np.nan)
    findings, data = Findings(notices=tuple(notices)), first.data
    for section, filling in results:
        places = np.outer(section.groups[study.groups], section.columns)[study.missing]
        draws[:, places] = filling.draws
        if expected is not None:
            expected[:, places] = filling.expected
        own = filling.findings
        title = Heading(f"Filling {study.name_groups(section.groups)}")
        if not section.groups.all():
            names = study.name_groups(section.groups)
            own = replace(
                own,
                blocks=own.blocks and (title, *own.blocks),
                details=own.details and (title, *own.details),
                methods=(
                    f"The missing values of {names} were filled apart from the others'.",
                    *own.methods,
                ),
            )
        findings += own
    if len(results) > 1:
        labels = np.array(study.group_names, dtype=object)
        data = {
            **data,
            "sections": [{"groups": labels[s.groups].tolist(), **f.data} for s, f in results],
        }
    findings = replace(findings, conclusion=tuple(dict.fromkeys(findings.conclusion)))
    return Filling(draws, findings, data, expected)
