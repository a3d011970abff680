"""MISDAT (Stang and Rezmovic): a subject's own level plus the trend of the column means."""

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


class _Trends:
    """The terms of the formula, named as in the paper. All but `offsets` are per group."""

    def __init__(self, study: Study, basis: Polynomials | None) -> None:
        """With no `basis`, the levels are the column means, which are their own trend."""
        means = study.moments.means
        self.grand_means = np.average(means, axis=1, weights=study.counts)  # G
        shapes = means - means.mean(axis=1, keepdims=True)
        coefficients = np.full((len(means), 2), np.nan)  # with two columns there is no Q
        if basis is None:
            self.levels = means  # Y
            coefficients[:] = 1, 0
        else:
            self.levels = np.tile(basis.nodes, (len(means), 1))
            weights = shapes @ basis.at_nodes
            shapes = weights @ basis.at_nodes.T
            coefficients[:, : basis.degree] = (weights * basis.leading)[:, 1:]
        self.linear, self.quadratic = coefficients.T  # L and Q
        self.curves = self.grand_means[:, None] + shapes  # G + L·p₁ + Q·p₂
        distances = study.values - means[study.groups]
        self.offsets = np.nanmean(distances, axis=1)  # A, per subject
        squares = np.nansum((distances - self.offsets[:, None]) ** 2, axis=1)
        # Of the values around mean + A.
        self.spreads = np.sqrt(np.bincount(study.groups, squares) / study.counts.sum(axis=1))


class _AnovaRow(NamedTuple):
    """A row of the analysis of variance."""

    source: str
    sum_of_squares: float
    df: int
    mean_square: float = np.nan
    f: float = np.nan
    p: float = np.nan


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


def _trend_tables(study: Study, trends: _Trends) -> tuple[Table, Table]:
    groups = np.arange(study.group_count)
    label = group_fields(study, groups)
    terms = (
        numbers("Grand mean G", trends.grand_means),
        numbers("Linear L", trends.linear),
        numbers("Quadratic Q", trends.quadratic),
    )
    columns = (
        *group_fields(study, groups.repeat(study.time_count)),
        texts("Column", study.column_names * study.group_count),
        numbers("Level Y", trends.levels.ravel()),
        numbers("Observed mean", study.moments.means.ravel()),
        numbers("Trend", trends.curves.ravel()),
    )
    formula = (
        "An estimate is G + A + L·p₁(Y) + Q·p₂(Y), where A is the subject's offset and p₁ and p₂ "
        "are the orthogonal polynomials on the levels Y."
    )
    return (
        Table("Terms of the estimates", (*label, *terms), formula, len(label)),
        Table("Column means and their trend", columns, label_fields=len(label) + 1),
    )


def _notices(study: Study, trends: _Trends, error: _AnovaRow) -> tuple[Notice, ...]:
    notices = []
    for group, means in enumerate(study.moments.means):
        missing = study.missing[study.members[group]].any(axis=0)
        miss = np.where(missing, np.abs(trends.curves[group] - means), 0)
        worst = int(miss.argmax())
        if miss[worst] > 2 * trends.spreads[group] + _NEGLIGIBLE * np.abs(means).max():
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
    trends = _Trends(study, None if choice == "means" else basis)
    progress.at(0.6)
    estimates = trends.curves[study.groups] + trends.offsets[:, None]
    # A trend of the means on themselves would explain everything, so the test keeps to the times.
    anova = _analysis_of_variance(study, np.where(study.missing, estimates, study.values), basis)
    progress.at(1)

    subjects = (*subject_fields(study), numbers("Offset A", trends.offsets))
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
                "grand_mean": float(trends.grand_means[group]),
                "linear": float(trends.linear[group]),
                "quadratic": float(trends.quadratic[group]),
            }
            for group, name in enumerate(study.group_names)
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
