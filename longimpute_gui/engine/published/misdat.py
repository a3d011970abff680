"""MISDAT (Stang and Rezmovic): a subject's own level plus the trend of the column means."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Choice, Kind, Option, Settings
from longimpute_gui.engine.common.phrases import counted, rounded
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.imputation.base import Filling, Imputer
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.numerics.inference.distributions import f_p_value
from longimpute_gui.engine.report.blocks import (
    Findings,
    Heading,
    Notice,
    Style,
    Table,
    numbers,
    texts,
)
from longimpute_gui.engine.study.requirements import (
    require_planned_times,
    require_times,
    require_value_for_every_subject,
)
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.tables import group_fields, subject_fields

LEVELS = Option(
    "levels",
    Kind.CHOICE,
    "Levels of the trend",
    "What MISDAT's linear and quadratic trends run over.",
    "times",
    choices=(
        Choice("times", "The times"),
        Choice("equal", "Equal steps"),
        Choice("means", "The column means"),
    ),
)

_NEGLIGIBLE = 1e-10  # of a quantity's natural size: rounding error, not signal


@dataclass(frozen=True, eq=False)
class _Trend:
    """One group's terms of the formula, named as in the paper."""

    grand_mean: float  # G
    offsets: Floats  # A, per subject
    coefficients: Floats  # L and Q; Q is NaN with two columns
    levels: Floats  # Y
    means: Floats
    curve: Floats  # G + L·p₁ + Q·p₂
    observed_spread: float  # of the values around mean + A


class _AnovaRow(NamedTuple):
    """A row of the analysis of variance."""

    source: str
    sum_of_squares: float
    df: int
    mean_square: float = np.nan
    f: float = np.nan
    p: float = np.nan


def _trend(values: Floats, basis: Polynomials | None) -> _Trend:
    """With no `basis`, the levels are the column means, which are their own trend."""
    means = np.nanmean(values, axis=0)
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    grand_mean = float(np.average(means, weights=counts))
    if basis is None:
        levels = means
        coefficients = np.array([1.0, 0.0])
        shape = means - means.mean()
    else:
        weights = (means - means.mean()) @ basis.at_nodes
        levels, shape = basis.nodes, basis.at_nodes @ weights
        coefficients = np.append((weights * basis.leading)[1:], np.nan)[:2]
    distances = values - means
    offsets = np.nanmean(distances, axis=1)
    spread = float(np.sqrt(np.nansum((distances - offsets[:, None]) ** 2) / counts.sum()))
    return _Trend(grand_mean, offsets, coefficients, levels, means, grand_mean + shape, spread)


def _tested(name: str, squares: float, df: int, error: _AnovaRow) -> _AnovaRow:
    if not error.mean_square > 0:
        return _AnovaRow(name, squares, df, squares / df)
    f = squares / df / error.mean_square
    return _AnovaRow(name, squares, df, squares / df, f, f_p_value(f, df, error.df))


def _error(name: str, squares: float, df: int, total: float) -> _AnovaRow:
    squares = squares if squares > _NEGLIGIBLE**2 * total else 0.0
    return _AnovaRow(name, squares, max(df, 0), squares / df if df > 0 else np.nan)


def _analysis_of_variance(study: Study, completed: Floats, basis: Polynomials) -> list[_AnovaRow]:
    """Subjects × times; with groups, the split-plot form with sequential sums of squares."""
    subjects, times, groups = study.subject_count, study.time_count, study.group_count
    filled = int(study.missing.sum())
    centered = completed - completed.mean()
    sizes = np.bincount(study.groups)
    cells = np.array([centered[members].mean(axis=0) for members in study.members])
    columns, group_levels = centered.mean(axis=0), cells.mean(axis=1)
    own_levels = centered.mean(axis=1) - group_levels[study.groups]
    residuals = centered - cells[study.groups] - own_levels[:, None]

    total = float(np.vdot(centered, centered))
    error_df = (subjects - groups) * (times - 1) - filled
    error = _error("Error", float(np.vdot(residuals, residuals)), error_df, total)
    name = "Subjects within groups" if groups > 1 else "Subjects"
    between = _error(name, times * float(own_levels @ own_levels), subjects - groups, total)
    rows = [between, _tested("Times", subjects * float(columns @ columns), times - 1, error)]

    weights = columns @ basis.at_nodes
    for term, weight in zip(("linear", "quadratic"), weights[1:], strict=False):
        rows.append(_tested(f"Times: {term}", subjects * weight**2, 1, error))
    rest = columns - basis.at_nodes @ weights
    if times > 3:
        rows.append(_tested("Times: remainder", subjects * float(rest @ rest), times - 3, error))
    if groups > 1:
        crossed = float(sizes @ ((cells - columns - group_levels[:, None]) ** 2).sum(axis=1))
        rows.insert(0, _tested("Groups", times * sizes @ group_levels**2, groups - 1, between))
        rows.append(_tested("Groups × times", crossed, (groups - 1) * (times - 1), error))
    return [*rows, error, _AnovaRow("Total", total, subjects * times - 1 - filled)]


def _anova_table(study: Study, rows: list[_AnovaRow]) -> Table:
    names, squares, df, mean_squares, f, p = zip(*rows, strict=True)
    note = (
        f"Error and total have each lost {int(study.missing.sum()):,} df, one for each estimate. "
        "The tests assume that all pairs of times are equally correlated; with growth data they "
        "seldom are, and p is then too small."
    )
    return Table(
        "Analysis of variance of the completed matrix",
        (
            texts("Source", names),
            numbers("Sum of squares", squares),
            numbers("df", df, Style.EXACT),
            numbers("Mean square", mean_squares),
            numbers("F", f),
            numbers("p", p, Style.P),
        ),
        note,
    )


def _trend_tables(study: Study, trends: list[_Trend]) -> tuple[Table, Table]:
    groups = np.arange(study.group_count)
    label = group_fields(study, groups)
    terms = (
        numbers("Grand mean G", [trend.grand_mean for trend in trends]),
        numbers("Linear L", [trend.coefficients[0] for trend in trends]),
        numbers("Quadratic Q", [trend.coefficients[1] for trend in trends]),
    )
    columns = (
        *group_fields(study, groups.repeat(study.time_count)),
        texts("Column", study.column_names * study.group_count),
        numbers("Level Y", np.concatenate([trend.levels for trend in trends])),
        numbers("Observed mean", np.concatenate([trend.means for trend in trends])),
        numbers("Trend", np.concatenate([trend.curve for trend in trends])),
    )
    formula = (
        "An estimate is G + A + L·p₁(Y) + Q·p₂(Y), where A is the subject's offset and p₁ and p₂ "
        "are the orthogonal polynomials on the levels Y."
    )
    return (
        Table("Terms of the estimates", (*label, *terms), formula, len(label)),
        Table("Column means and their trend", columns, label_fields=len(label) + 1),
    )


def _notices(study: Study, trends: list[_Trend], error: _AnovaRow) -> tuple[Notice, ...]:
    notices = []
    for group, trend in enumerate(trends):
        missing = study.missing[study.members[group]].any(axis=0)
        miss = np.where(missing, np.abs(trend.curve - trend.means), 0)
        worst = int(miss.argmax())
        if miss[worst] > 2 * trend.observed_spread + _NEGLIGIBLE * np.abs(trend.means).max():
            text = (
                f"The trend misses the observed mean{study.in_group(group)} in column "
                f"“{study.column_names[worst]}” by {rounded(miss[worst], 3)}, and the estimates "
                "there inherit that. Regression estimation and EM do not need a trend."
            )
            notices.append(Notice(text, warning=True))
    if not error.mean_square > 0:
        lack = "no spread" if error.df else "no degrees of freedom"
        notices.append(Notice(f"The error has {lack} left, so the times cannot be tested."))
    return tuple(notices)


def _fill(study: Study, settings: Settings, progress: Progress) -> Filling:
    choice = settings[LEVELS]
    steps = np.arange(1.0, study.time_count + 1) if choice == "equal" else study.times
    basis = Polynomials.on(steps, min(2, study.time_count - 1))
    trends, offsets = [], np.empty(study.subject_count)
    for group, members in enumerate(study.members):
        progress.at(0.6 * group / study.group_count)
        trends.append(_trend(study.values[members], None if choice == "means" else basis))
        offsets[members] = trends[-1].offsets
    progress.at(0.6)
    estimates = np.array([trend.curve for trend in trends])[study.groups] + offsets[:, None]
    # A trend of the means on themselves would explain everything, so the test keeps to the times.
    anova = _analysis_of_variance(study, np.where(study.missing, estimates, study.values), basis)
    progress.at(1)

    subjects = (*subject_fields(study), numbers("Offset A", offsets))
    method = (
        "MISDAT estimated each missing value as the subject's mean distance from the column means "
        f"plus a {'quadratic' if study.time_count > 2 else 'linear'} trend of those means over "
        f"{LEVELS.shown(choice).lower()}."
    )
    if study.group_count > 1:
        method += (
            f" Each of the {counted(study.group_count, 'group')} had its own means and trend; "
            "the estimates use no covariance."
        )
    findings = Findings(
        blocks=(Heading("MISDAT"), *_trend_tables(study, trends), _anova_table(study, anova)),
        details=(
            Table("Subjects' offsets", subjects, "A is the mean distance from the column means."),
        ),
        notices=_notices(study, trends, anova[-2]),
        methods=(method,),
    )
    data = {
        "trends": [
            {
                "group": name or None,
                "grand_mean": trend.grand_mean,
                "linear": float(trend.coefficients[0]),
                "quadratic": float(trend.coefficients[1]),
            }
            for name, trend in zip(study.group_names, trends, strict=True)
        ],
        "anova": [row._asdict() for row in anova],
    }
    return Filling(estimates[study.missing][None], findings, data)


def _check(study: Study, settings: Settings) -> None:
    require_planned_times(study)
    require_times(study, 2)
    require_value_for_every_subject(study)


IMPUTER = Imputer(
    name="misdat",
    title="MISDAT",
    advice="Assumes that all subjects follow one parabola, each at its own height. "
    "Works with very few subjects.",
    caution="MISDAT assumes that the subjects' curves are parallel, and its estimates carry no "
    "random error. Spreads come out too small, and a curve fitted to the completed matrix has "
    "intervals that are too narrow.",
    references=(
        "Stang DJ, Rezmovic V. MISDAT: a Fortran IV program for the estimation of missing data "
        "in repeated measures design.",
    ),
    options=(LEVELS,),
    check=_check,
    fill=_fill,
)
