"""A baseline that the sheet keeps in a column of its own, as the files of trials often do."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.design_options import ADJUST_BY_TIME, BASELINE, RELATIVE
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.numerics.moments import Moments
from longimpute_gui.engine.report.blocks import Findings, Notice, Remedy
from longimpute_gui.engine.sheet.columns import NumberColumn
from longimpute_gui.engine.study.baseline import first_values
from longimpute_gui.engine.study.design import Covariate
from longimpute_gui.engine.study.observed import observed_moments
from longimpute_gui.engine.study.scale import Scale
from longimpute_gui.engine.study.study import Study

_LEAST_CORRELATION = 0.4
_WORDS = r"base ?line|base|basval|bl"
_LIKE_BASELINE = re.compile(rf"(?<![a-z])({_WORDS})(?![a-z])", re.IGNORECASE)
# With no word of another variable, such as a weight.
_THE_BASELINE = re.compile(rf"({_WORDS})[ _]?(value|score)?( ?[(\[].*)?", re.IGNORECASE)


def baseline_covariate(study: Study, scale: Scale) -> Covariate | None:
    """The covariate that is the outcome at time 0, where the times start later. Its role or its
    values tell, and never its name. The study is on this scale."""
    numbers = [each for each in study.covariates if not each.levels]
    if study.distinct_times[0] <= 0 or not numbers:
        return None
    means = scale.back(observed_moments(study.without_groups(), study.values)[1].means)
    found = [
        (each.by_time, _likeness(study, scale.forward(each.values)), each)
        for each in numbers
        if _is_at_the_level_of(means, each.values)
    ]
    by_time, likeness, best = max(found, key=lambda each: each[:2], default=(False, 0, None))
    return best if by_time or likeness > _LEAST_CORRELATION else None


def _is_at_the_level_of(means: Floats, values: Floats) -> bool:
    """Whether the values' mean is near one of `means`, or between two of them."""
    level = values.mean()
    margin = max(2 * values.std(), abs(level) / 2)
    return bool(np.nanmin(means) - margin < level < np.nanmax(means) + margin)


def _likeness(study: Study, values: Floats) -> float:
    """Their correlation with the first values, or 0 if they differ much from those in spread.

    Both are taken within groups, so that an early effect of the treatment does not count.
    """
    first = first_values(study)
    has_both = np.isfinite(values + first)
    if has_both.sum() < 3:
        return 0.0
    both = np.column_stack([values, first])[has_both]
    groups = study.groups[has_both]
    deviations = both - Moments.of(both, groups, study.group_count).means[groups]
    sds = deviations.std(axis=0)
    if np.ptp(sds) >= sds.min():
        return 0.0
    return float(np.corrcoef(deviations.T)[0, 1])


def _equals_first(study: Study, values: Floats) -> bool:
    first = first_values(study)
    both = ~np.isnan(first + values)
    return bool(both.sum() > len(both) / 2 and np.allclose(first[both], values[both], rtol=1e-9))


def merged_with_first(study: Study) -> tuple[Study, Findings]:
    """A covariate that repeats the first time is the baseline, and that time no response."""
    for each in study.covariates:
        if not each.levels and study.time_count > 1 and _equals_first(study, each.values):
            text = f"“{each.name}” equals the values at the first time, so it was the baseline."
            return _with_baseline_from(study, each, text)
    return study, Findings()


def put_first(study: Study, settings: Settings) -> tuple[Study, Findings]:
    """Where a baseline is needed and no time is it, a covariate of that name becomes time 0."""
    named = [c for c in study.covariates if _THE_BASELINE.fullmatch(c.name) and not c.levels]
    is_needed = settings[BASELINE] or settings[RELATIVE]
    if not (named and is_needed and study.distinct_times[0] > 0) or study.anchored:
        return study, Findings()
    (each, *_), nothing = named, np.zeros((study.subject_count, 1), dtype=bool)
    if not study.planned and np.isnan(each.values).any():
        lacking = np.isnan(each.values)
        raise DataProblem(
            f"The baseline, “{each.name}”, is empty for {study.name_subjects(lacking)}.",
            "Type it, or leave those subjects out.",
            study.subject_cells(lacking),
        )
    longer = replace(
        study,
        values=np.column_stack([each.values, study.values]),
        times=np.insert(study.times, 0, 0, axis=-1),
        not_to_fill=np.hstack([nothing, study.not_to_fill]),
        column_names=(each.name, *study.column_names),
        sheet_columns=np.insert(study.sheet_columns, 0, each.position or 0),
        cell_rows=None,
        censoring=None if study.censoring is None else np.hstack([0 * nothing, study.censoring]),
    )
    return _with_baseline_from(longer, each, f"“{each.name}” was the baseline, at time 0.")


def _with_baseline_from(study: Study, column: Covariate, text: str) -> tuple[Study, Findings]:
    others = tuple(each for each in study.covariates if each is not column)
    words = Findings(notices=(Notice(text),), methods=(text,))
    return replace(study, covariates=others, anchored=True), words


def baseline_doubts(study: Study, settings: Settings) -> Iterator[Notice]:
    first = study.distinct_times[0]
    is_taken = bool(settings[BASELINE] or settings[RELATIVE])
    if first <= 0 or study.anchored:
        return
    used = {each.position for each in study.covariates}
    for position, column in study.spare.items():
        if not isinstance(column, NumberColumn) or not _LIKE_BASELINE.search(column.name):
            continue
        if column.time is not None or _equals_first(study, column.observed[study.sheet_rows]):
            continue
        names = (*settings[ADJUST_BY_TIME], column.name)
        again: Remedy | None = Remedy(
            f"Adjust for {column.name}", Settings({ADJUST_BY_TIME.name: names})
        )
        remedy = f"adjust for it{hint(ADJUST_BY_TIME, value=names)}"
        if is_taken and not _THE_BASELINE.fullmatch(column.name):
            again, remedy = None, "name it “Baseline”, and adjust for it"
        elif position in used:
            continue
        start = "The baseline is" if is_taken else "The analysis starts at"
        text = (
            f"{start} the first time, {exact(first)}, and not the column “{column.name}”. If that "
            f"is this outcome's baseline, {remedy}."
        )
        yield Notice(text, True, (Cell(None, position),), again)
