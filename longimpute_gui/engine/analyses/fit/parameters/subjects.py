"""Each subject's own parameters, area and peak, from its observed values alone."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters.options import EACH_SUBJECT
from longimpute_gui.engine.common.arrays import Floats, Mask, extent
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.estimands.peak import direction
from longimpute_gui.engine.estimands.shapes.series import Failure, SeriesFit
from longimpute_gui.engine.estimands.shapes.shape import Unseen
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.estimands.table import Quantity, Unit
from longimpute_gui.engine.numerics.inference.distributions import t_p_value
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.report.blocks import (
    Findings,
    Heading,
    Notice,
    Section,
    Table,
    numbers,
    texts,
)
from longimpute_gui.engine.results import Subject
from longimpute_gui.engine.study.observed import beyond_limits, only_measured
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import gaps_per_span
from longimpute_gui.engine.study.tables import SUBJECTS_TITLE, subject_fields

_MOST_UNASKED = 1000  # subjects, up to which a named curve brings the table with it
_TOO_FEW = "too few values"
_FAILURES = {
    Failure.TOO_FEW: _TOO_FEW,
    Failure.FLAT: "flat",
    Failure.BELOW_FLOOR: "values below the floor",
    Failure.NO_CURVE: "no such curve fits",
    Failure.ENDLESS: "plateau not reached",
}
_UNSEEN = {
    Unseen.PLATEAU: "plateau not reached",
    Unseen.FLOOR: "floor not reached",
    Unseen.STEEPNESS: "too steep for its times",
}
# A residual SD, as a share of the subject's range: poor outright, and poor if it is also unusual.
_POOR, _POOR_IF_RARE = 0.15, 0.03
_STILL = 0.15  # the SD of a subject's values over time, as a share of that of its group's means


@dataclass(frozen=True, eq=False)
class OwnParameters:
    columns: dict[Quantity, Floats]  # per subject
    doubts: dict[str, Mask]

    @property
    def remarks(self) -> list[str]:
        rows = np.transpose(list(self.doubts.values()))
        return [", ".join(np.array(list(self.doubts))[row]) for row in rows]


def is_wanted(fitted: Fitted, is_about_subjects: bool) -> bool:
    is_small = fitted.study.subject_count <= _MOST_UNASKED
    is_useful = is_about_subjects or fitted.curves.through is not None
    return fitted.settings[EACH_SUBJECT] or (is_useful and is_small)


def own_parameters(fitted: Fitted, progress: Progress) -> OwnParameters:
    study = only_measured(fitted.study)
    working = np.where(study.observed, fitted.datasets.study.values, np.nan)
    times = np.where(study.observed, study.times, np.nan)
    order, rows = np.argsort(times, axis=1), np.arange(study.subject_count)[:, None]
    times, values = times[rows, order], study.values[rows, order]
    columns = {}
    doubts = {_TOO_FEW: study.value_counts < 2}
    if isinstance(mean := fitted.curves.mean, ShapedMean):
        fit = SeriesFit.of(mean.fit.shape, mean.fit.equation, study.times, working, progress)
        fit, is_poor = _judged(fit)
        if fit.shape.progress is not None:
            fit = fit.failing(fit.negligible(mean.fit), Failure.FLAT)
            is_poor &= ~fit.failed()
        for formula in fit.formulas:
            if formula.quantity.name != "peak_time":
                columns[formula.quantity] = fit.known(formula)
        for why, words in _FAILURES.items():
            doubts[words] = doubts.get(words, False) | fit.failed(why)
        for part, unseen in fit.unseen.items():
            doubts[_UNSEEN[part]] = doubts.get(_UNSEEN[part], False) | unseen
        doubts[_UNSEEN[Unseen.PLATEAU]] |= fit.falls_short
        doubts["poor fit"] = is_poor
    if not (isinstance(mean, ShapedMean) and mean.fit.shape.takes_floor):
        columns |= _peak_velocity(study, times, working[rows, order], fitted.scale.is_plain)
    first, last = times[:, 0], np.fmax.reduce(times, axis=1)
    near = 0 if study.planned else np.ptp(study.distinct_times) / 20
    followed = np.where(fitted.study.observed, study.times, np.nan)
    start, end = np.fmin.reduce(followed, axis=1), np.fmax.reduce(followed, axis=1)
    is_short = (start > np.nanmedian(start) + near) | (end < _usual_end(study, end) - near)
    doubts["shorter follow-up"] = is_short & ~doubts[_TOO_FEW]
    columns |= _area_and_peak(study, times, values)
    if fitted.study.censored.any():
        doubts["values beyond a limit left out"] = np.asarray(fitted.study.censored.any(axis=1))
        columns = _despite_limits(
            fitted.study,
            columns,
            first,
            last,
            isinstance(mean, ShapedMean) and mean.fit.shape.takes_floor,
        )
    return OwnParameters(columns, doubts)


def _despite_limits(
    study: Study, columns: dict[Quantity, Floats], first: Floats, last: Floats, is_sigmoid: bool
) -> dict[Quantity, Floats]:
    """A ceiling hides a subject's top, and no straight line can bridge a value beyond a limit."""
    is_capped = (beyond_limits(study)[1] > 0).any(axis=1)
    is_inside = (study.times > first[:, None]) & (study.times < last[:, None])
    is_cut = is_capped | (study.censored & is_inside).any(axis=1)
    lost = {"highest": is_capped, "highest_time": is_capped, "area": is_cut}
    if not is_sigmoid:
        lost |= dict.fromkeys(("max_rate", "peak_time"), is_cut)
    return {q: np.where(lost.get(q.name, False), np.nan, own) for q, own in columns.items()}


def flat_among_growing(fitted: Fitted, mean: ShapedMean) -> Mask:
    """The subjects, such as blank or dead wells, that stay put while their group's means move."""
    study, fit = fitted.study, mean.fit
    values = np.where(study.censored, np.nan, fitted.datasets.study.values)
    times, means = np.broadcast_to(study.times, values.shape), np.full(values.shape, np.nan)
    for group in np.flatnonzero(~(fit.negligible(fit) | fit.failed(Failure.TOO_FEW))):
        members, seen = study.members[group], ~np.isnan(fit.values[group])
        course = fit.times[group, seen], fit.values[group, seen]
        means[members] = np.interp(times[members], *course, left=np.nan, right=np.nan)
    both = np.ma.masked_invalid([values + 0 * means, means + 0 * values])
    own, groups = both.std(axis=2).filled(0)
    return np.asarray((own < _STILL * groups) & (both[0].count(axis=1) > 3))


def _usual_end(study: Study, last: Floats) -> float:
    return float(study.times[-1] if study.planned else np.nanmedian(last))


def _judged(fit: SeriesFit) -> tuple[SeriesFit, Mask]:
    """With flat series failed, and the levels' SEs. Those take the residuals as independent, which
    is good enough to mark a fit and not to report."""
    count = (~np.isnan(fit.values)).sum(axis=1)
    df, squares = count - fit.equation.size, np.nansum((fit.values - fit.curve) ** 2, axis=1)
    sd = np.sqrt(ratio(squares, df, 0.0))
    if fit.shape.progress is not None:
        centre = ratio(np.nansum(fit.curve, axis=1), count)
        course = np.sqrt(np.nansum((fit.curve - centre[:, None]) ** 2, axis=1))
        t = ratio(course, sd * np.sqrt(fit.equation.size - 1))
        ses = sd[:, None] * np.linalg.norm(fit.level_rows @ fit.influence, axis=2)
        fit = replace(
            fit.failing(t_p_value(t, np.maximum(df, 1)) > 0.05, Failure.FLAT), level_ses=ses
        )
    share = ratio(sd, extent(fit.values), 0.0)
    if not (fitted := ~fit.failed()).any():
        return fit, fitted
    is_rare = sd > 3 * np.median(sd[fitted])
    return fit, fitted & ((share > _POOR) | (is_rare & (share > _POOR_IF_RARE)))


def _area_and_peak(study: Study, times: Floats, values: Floats) -> dict[Quantity, Floats]:
    """The rows are in order of time, with their missing values last."""
    area = np.nansum(np.diff(times) * (values[:, 1:] + values[:, :-1]) / 2, axis=1)
    top = np.arange(len(values)), np.nan_to_num(values, nan=-np.inf).argmax(axis=1)
    trapezoids = "under the straight lines from the subject's first value to its last"
    return {
        Quantity("area", "Area", Unit.AREA, trapezoids): np.where(
            study.value_counts > 1, area, np.nan
        ),
        Quantity("highest", "Highest value", Unit.VALUE, "as measured"): values[top],
        Quantity("highest_time", "Time of the highest", Unit.TIME, "the first, in a tie"): times[
            top
        ],
    }


def _peak_velocity(
    study: Study, times: Floats, working: Floats, is_plain: bool
) -> dict[Quantity, Floats]:
    rows, starts = np.arange(len(times))[:, None], np.arange(times.shape[1])
    ends = starts + gaps_per_span(study.value_counts - 1)[:, None]
    is_span, ends = ends < study.value_counts[:, None], np.minimum(ends, starts[-1])
    rates = np.where(
        is_span, ratio(working[rows, ends] - working, times[rows, ends] - times), np.nan
    )
    top = np.nan_to_num(rates * direction(rates)[:, None], nan=-np.inf).argmax(axis=1)
    is_inside, place = (top > 0) & (top < is_span.sum(axis=1) - 1), (rows[:, 0], top)
    middles = np.where(is_inside, (times + times[rows, ends])[place] / 2, np.nan)
    label, unit = ("velocity", Unit.VELOCITY) if is_plain else ("relative rate", Unit.RATE)
    steepest = "the steepest average rate between the subject's values, which noise inflates"
    when = "the middle of that span, unless it is the first or the last"
    return {
        Quantity("max_rate", f"Peak {label}", unit, steepest): rates[place],
        Quantity("peak_time", "Time of the peak", Unit.TIME, when): middles,
    }


def public_subjects(study: Study, own: OwnParameters) -> Iterator[Subject]:
    names = [each.name for each in own.columns]
    rows = np.array(list(own.columns.values())).T
    table = rows.astype(object)
    table[np.isnan(rows)] = None
    for name, group, row, remark in zip(study.ids, study.groups, table, own.remarks, strict=True):
        parameters = dict(zip(names, row, strict=True))
        yield Subject(name, study.group_names[group] or None, parameters, remark or None)


def subject_findings(fitted: Fitted, own: OwnParameters) -> Findings:
    """The table is a result where it was asked for, and otherwise a detail."""
    study = fitted.study
    notices = []
    if (few := own.doubts[_TOO_FEW]).any():
        text = (
            f"Too few values for a curve of their own: {study.name_subjects(few, 20)}. Their "
            "values still count in the average curve."
        )
        notices.append(Notice(text, cells=study.subject_cells(few)))
    labels = subject_fields(study)
    fields = [
        numbers(fitted.words.titled(quantity), column) for quantity, column in own.columns.items()
    ]
    defined = [each for each in own.columns if each.name in ("area", "max_rate")]
    note = (
        "From each subject's observed values alone, unless its doubt says otherwise. The mean of "
        "these parameters is not the "
        "average curve's: subjects that grow at different times make an average that is flatter "
        "than any of them. An empty cell is unknown. "
    ) + " ".join(f"{each.label}: {each.definition}." for each in defined)
    table = Table(
        SUBJECTS_TITLE, (*labels, *fields, texts("Doubt", own.remarks)), note, len(labels)
    )
    blocks = (
        Heading("Each subject", None if fitted.settings[EACH_SUBJECT] else Section.SUBJECTS),
        table,
    )
    if fitted.settings[EACH_SUBJECT]:
        return Findings(blocks=blocks, notices=tuple(notices))
    return Findings(details=blocks, notices=tuple(notices))
