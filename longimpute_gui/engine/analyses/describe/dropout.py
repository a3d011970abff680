"""Dropout: who is still in the study, and whether leaving depends on the last value."""

from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.inference.distributions import chi2_p_value, normal_quantile
from longimpute_gui.engine.report.blocks import Style, Table, numbers, texts
from longimpute_gui.engine.report.charts import Chart, Graph, Line, Panels, Points, Rule
from longimpute_gui.engine.study.dropout import after_dropout, last_observed
from longimpute_gui.engine.study.observed import mean_sides
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.tables import group_fields

MOST_PANELS = 12
_MOST_COHORTS = 5  # more curves than this, with the completers', cannot be told apart


@dataclass(frozen=True, eq=False)
class DropoutTest:
    z: float  # negative if those who left had the lower values
    p: float
    leavers: int  # those who could be compared with a subject who stayed
    table: Table


def _normal_scores(values: Floats) -> Floats:
    """The values' centered normal scores. Tied values share a score."""
    _, which, ties = np.unique(values, return_inverse=True, return_counts=True)
    ranks = np.cumsum(ties) - (ties - 1) / 2
    scores = normal_quantile(ranks / (len(values) + 1))[which]
    return scores - scores.mean() if len(ties) > 1 else np.zeros(len(values))


def dropout_test(study: Study, progress: Progress = SILENT) -> DropoutTest | None:
    """A stratified rank test. None if no leaver can be compared with a subject who stayed.

    At each time and in each group, the subjects seen for the last time are set against the
    others seen then. If dropout ignores the values, they are a random sample of that stratum.
    """
    last = last_observed(study)
    score = variance = 0.0
    rows = []
    for group, members in enumerate(study.members):
        for column in np.intersect1d(last[members], np.arange(study.time_count - 1)):
            progress.at((group + column / study.time_count) / study.group_count)
            seen = members[study.observed[members, column]]
            values, leaves = study.values[seen, column], last[seen] == column
            size, left = len(seen), int(leaves.sum())
            if left == size or not (scores := _normal_scores(values)).any():
                continue
            score += scores[leaves].sum()
            variance += left * (size - left) / (size * (size - 1)) * float(scores @ scores)
            measured = np.where(study.censored[seen, column], np.nan, values)
            means = measured[leaves].mean(), measured[~leaves].mean()
            rows.append((group, column, left, means[0], size - left, means[1]))
    if not rows:
        return None
    z = float(score / np.sqrt(variance))
    leavers = sum(row[2] for row in rows)
    return DropoutTest(z, chi2_p_value(z**2, 1), leavers, _strata_table(study, rows))


def _strata_table(study: Study, rows: list[tuple[int, int, int, float, int, float]]) -> Table:
    groups, columns, left, left_means, stayed, stayed_means = zip(*rows, strict=True)
    times = texts("Last seen at", (study.column_names[column] for column in columns))
    labels = (*group_fields(study, groups), times)
    fields = (
        *labels,
        numbers("Left", left, Style.EXACT),
        numbers("Their mean", left_means),
        numbers("Stayed", stayed, Style.EXACT),
        numbers("Their mean", stayed_means),
    )
    note = "A mean is left empty where a value lies beyond a limit." if study.censored.any() else ""
    return Table("Last values of those who left and those who stayed", fields, note, len(labels))


def retention_chart(study: Study) -> Chart:
    present = ~after_dropout(study)
    lines = tuple(
        Line(study.times, 100 * present[members].mean(axis=0), series=group, steps=True)
        for group, members in enumerate(study.members)
    )
    return Chart(
        "retention",
        "Subjects still in the study",
        study.time_title,
        "Still in the study (%)",
        (Rule(0.0), *lines),
        study.group_names,
        caption="A subject counts as in the study up to its last value.",
    )


def _cohorts(study: Study) -> dict[str, Mask]:
    """The completers, then the leavers by their last time, neighbours merged if they are many."""
    last = last_observed(study)
    ends = np.intersect1d(last, np.arange(study.time_count - 1))
    cohorts = {"Stayed to the end": last == study.time_count - 1}
    for columns in np.array_split(ends, min(len(ends), _MOST_COHORTS)):
        span = " to ".join(dict.fromkeys(map(exact, study.times[columns[[0, -1]]])))
        cohorts[f"Last seen at {span}"] = np.isin(last, columns)
    return {name: chosen for name, chosen in cohorts.items() if chosen.any()}


def _cohort_chart(study: Study, cohorts: dict[str, Mask], among: Mask, title: str) -> Chart:
    layers: list[Line | Points] = []
    for series, cohort in enumerate(cohorts.values()):
        own = study.subjects(cohort & among).without_groups()
        sides = mean_sides(own)[0] if own.censored.any() else np.zeros(own.time_count)
        if (seen := own.observed.any(axis=0) & ~np.isnan(sides)).any():
            x, y = study.times[seen], np.nanmean(own.values[:, seen], axis=0)
            censoring = sides[seen].astype(np.intp) if sides.any() else None
            layers += [Line(x, y, series=series), Points(x, y, series=series, censoring=censoring)]
    caption = (
        "Observed means. If the curves of those who left lie apart from the rest before they end, "
        "dropout depends on the values."
    )
    return Chart(
        "dropout_means",
        title,
        study.time_title,
        study.value_title,
        tuple(layers),
        tuple(cohorts),
        caption=caption,
    )


def cohort_graphs(study: Study) -> tuple[Graph, ...]:
    """Mean curves by time of dropout, for each group that lost a subject; none if none did."""
    last = last_observed(study)
    losing = np.unique(study.groups[(last >= 0) & (last < study.time_count - 1)])
    if not len(losing):
        return ()
    cohorts, title = _cohorts(study), "Mean curves by time of dropout"
    whole = _cohort_chart(study, cohorts, np.ones(study.subject_count, dtype=bool), title)
    if study.group_count == 1 or len(losing) > MOST_PANELS:
        return (whole,)
    charts = tuple(
        _cohort_chart(study, cohorts, study.groups == group, study.group_names[group])
        for group in losing
    )
    return (Panels(whole.key, title, whole.x_title, whole.y_title, charts, whole.caption),)
