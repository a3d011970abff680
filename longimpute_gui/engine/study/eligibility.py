"""Which subjects an adjusted analysis can use, and whether its covariates will do."""

import re
from collections.abc import Iterator

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.design_options import (
    ADJUST,
    BASELINE,
    CATEGORIES,
    CLUSTER,
    FACTOR,
    RELATIVE,
)
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import counted, listed
from longimpute_gui.engine.common.problems import Cell, DataProblem, Offer
from longimpute_gui.engine.common.shared_options import LOG
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.numerics.linear import dependent_columns
from longimpute_gui.engine.report.blocks import Findings, Notice, Remedy
from longimpute_gui.engine.study.baseline import first_cells, first_values, needs_baseline
from longimpute_gui.engine.study.baseline_column import baseline_doubts
from longimpute_gui.engine.study.covariates import is_coded, respellings
from longimpute_gui.engine.study.design import Covariate
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import mostly_limits
from longimpute_gui.engine.study.unit_labels import is_nested

_MOST_LEVELS = 50
_MOST_NAMED = 40


def eligible(study: Study, settings: Settings) -> tuple[Mask, Findings]:
    """The subjects that have every covariate, and a baseline if that is needed."""
    lacks = {f"“{each.name}”": np.isnan(each.values) for each in study.covariates}
    if needs_baseline(study, settings):
        _require_baseline(study, settings)
        lacks["the baseline"] = np.isnan(first_values(study))
    kept, notices = np.ones(study.subject_count, dtype=bool), []
    for name, lacking in lacks.items():
        if (lacking := lacking & kept).any():
            kept &= ~lacking
            text = (
                f"Left out, with no value for {name}: {study.name_subjects(lacking, _MOST_NAMED)}."
            )
            notices.append(Notice(text, True, study.subject_cells(lacking)))
        for group, members in enumerate(study.members):
            if not kept[members].any():
                raise DataProblem(
                    f"No subject{study.in_group(group)} has a value for {name}.",
                    "Type those values, or analyse without it.",
                    study.subject_cells(study.groups == group),
                )
    for group, members in enumerate(study.members):
        if needs_baseline(study, settings) and not (kept & (study.value_counts > 1))[members].any():
            raise DataProblem(
                f"There is no value after the baseline{study.in_group(group)}.",
                f"Add or include later times, or do without a baseline{hint(BASELINE, RELATIVE)}.",
            )
    sentences = tuple(notice.text for notice in notices)
    notices += _covariate_notices(study, settings)
    return kept, Findings(notices=tuple(notices), methods=sentences)


def _require_baseline(study: Study, settings: Settings) -> None:
    asked = hint(BASELINE if settings[BASELINE] else RELATIVE)
    if not study.timed:
        raise DataProblem(
            f"The columns carry no times, so none of them is a baseline{asked}.",
            f"Set their times{hint(TIMES)}.",
            offer=Offer.SCHEDULE,
        )
    if mostly_limits(study)[:, 0].any():
        raise DataProblem(
            "Nearly all first values of a group lie beyond a limit, so they give no baseline.",
            f"Analyse the values themselves, with no baseline{hint(RELATIVE, BASELINE)}.",
            study.cells(first_cells(study) & study.censored),
        )
    unfit = first_cells(study) & (study.values <= 0)
    if settings[RELATIVE] == "percent" and not settings[LOG] and unfit.any():
        raise DataProblem(
            "A percent change needs a baseline above zero, and that of "
            f"{study.name_subjects(np.asarray(unfit.any(axis=1)))} is "
            f"{'zero or less' if (study.values[unfit] < 0).any() else 'zero'}.",
            f"Analyse the plain change{hint(RELATIVE, value='change')}, or correct the values.",
            study.cells(unfit),
        )


def _covariate_notices(study: Study, settings: Settings) -> Iterator[Notice]:
    yield from baseline_doubts(study, settings)
    known = {each.name.casefold() for each in study.covariates}
    if idle := [f"“{name}”" for name in settings[CATEGORIES] if name.casefold() not in known]:
        text = f"{listed(idle)} had no effect as categories: adjust for it too{hint(ADJUST)}."
        yield Notice(text, True)
    yield from _respelled(study, settings)
    for each in study.covariates:
        yield from _odd_levels(each)
        if is_coded(each):
            text = (
                f"“{each.name}” was taken as a quantity, with a straight-line effect. If its "
                f"numbers are only labels, take it as categories{hint(CATEGORIES)}."
            )
            labels = (each.name, *(other.name for other in study.covariates if other.levels))
            again = Settings({CATEGORIES.name: labels})
            yield Notice(text, True, remedy=Remedy("Take it as categories", again))


def _respelled(study: Study, settings: Settings) -> Iterator[Notice]:
    names = {(settings[FACTOR] or "").casefold(), *(c.name.casefold() for c in study.covariates)}
    for place, column in study.spare.items():
        if column.name.casefold() in names and (meant := respellings(column)):
            pairs = listed([f"“{label}” as “{usual}”" for label, usual in meant.items()])
            text = f"In “{column.name}”, capitals and spaces were ignored, which takes {pairs}."
            yield Notice(text, cells=(Cell(None, place),))


def _odd_levels(each: Covariate) -> Iterator[Notice]:
    if not each.levels:
        return
    levels = [each.levels[k] for k in each.present]
    cells = (Cell(None, each.position),)
    with_units = [level for level in levels if re.fullmatch(r"[<>]?[\d.,]+ ?[^\d\s.,]+", level)]
    if len(with_units) > max(5, len(levels) / 2):
        text = (
            f"“{each.name}” was taken as {len(levels)} categories, since it holds text such as "
            f"“{with_units[0]}”. If it is a quantity, leave only the numbers."
        )
        yield Notice(text, True, cells)


def require_estimable(study: Study) -> None:
    """Raises DataProblem if a covariate is constant, or collinear with the groups or the others."""
    known = np.eye(study.group_count)[study.groups]
    for number, each in enumerate(study.covariates):
        is_baseline = each.position is None
        name = "The baseline" if is_baseline else f"The covariate “{each.name}”"
        cells = [] if is_baseline else [Cell(None, each.position)]
        remedy = f"Do not adjust for it{hint(BASELINE if is_baseline else ADJUST)}."
        if _divides_groups(study, each):
            raise DataProblem(
                f"{name} has labels that each lie within one group, as cages or litters do, so "
                "its effects cannot be told from the groups'.",
                f"Make it the independent unit instead{hint(CLUSTER, value=each.name)}.",
                cells,
            )
        if (huge := np.abs(each.values) > 1e100).any():
            cause = f"{name} is too large to compute with for {study.name_subjects(huge)}."
            raise DataProblem(cause, "Correct it.", study.subject_cells(huge))
        if not np.ptp(each.values):
            cause = f"{name} is the same for every subject, so it explains nothing."
            raise DataProblem(cause, remedy, cells)
        if each.levels and (count := len(each.present)) > min(
            _MOST_LEVELS, study.subject_count / 2
        ):
            raise DataProblem(
                f"{name} is text with {count:,} different entries among {study.subject_count:,} "
                f"subjects, such as “{each.levels[each.present[0]]}”: too many for categories.",
                f"Give it numbers or a few categories. Or else: {remedy[0].lower()}{remedy[1:]}",
                cells,
            )
        own = (each.columns - each.columns.mean(axis=0)) / each.columns.std(axis=0)
        known = np.hstack([known, own])
        if _is_dependent(np.hstack([known[:, : study.group_count], own])):
            cause = f"{name} repeats the groups, so its effect cannot be told from theirs."
            raise DataProblem(cause, remedy, cells)
        if _is_dependent(known):
            others = listed([f"“{other.name}”" for other in study.covariates[:number]])
            raise DataProblem(f"{name} follows exactly from {others}.", remedy, cells)
    if study.covariates and study.subject_count <= known.shape[1]:
        raise DataProblem(
            f"{counted(study.subject_count, 'subject')} are too few for "
            f"{counted(study.group_count, 'group')} and these covariates.",
            f"Adjust for less{hint(ADJUST)}, or add subjects.",
        )


def _divides_groups(study: Study, covariate: Covariate) -> bool:
    if (
        not covariate.levels
        or not 1 < study.group_count < len(covariate.present) < study.subject_count
    ):
        return False
    return is_nested(study, covariate.values.astype(np.intp))


def _is_dependent(columns: Floats) -> bool:
    return bool(dependent_columns(columns.T @ columns).any())
