"""Intervals that lean: for means near the end of a range, and for means of log-normal values."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.numerics.inference.distributions import t_critical
from longimpute_gui.engine.numerics.moments import Moments, ratio
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.study.limits import mean_bounds
from longimpute_gui.engine.study.scale import LogScale
from longimpute_gui.engine.study.study import UNBOUNDED, Study

_LEVEL = 0.95  # at which the limits are found. Other levels scale them, so p depends on none.
_MOST_UNDERSTATED = 1.5  # beyond it, the values are not log-normal
_LEAST_SHARE = 0.75  # of the precision of yes/no values; the rest may go to dropout and covariates
_LEAST_ICC = 0.2  # few clusters cannot show it to be less
_FEWEST_MEANS = 4
_FAR = 1e6  # times the largest mean: a bound so far away stands for none


def bounds_of(study: Study, curves: Curves) -> tuple[float, float]:
    """The range of the means, which starts at 0 also where the values are log-normal."""
    low, high = mean_bounds(study)
    if np.isinf(low) and curves.logs is not None and np.nanmin(study.values) >= 0:
        low = 0.0
    return low, high


def with_skew(
    curves: Curves, study: Study, bounds: tuple[float, float], icc: float | None = None
) -> Curves:
    """The curves of plain values, with each mean's SEs downward and upward.

    `icc` is that of the study's clusters, if other values than its own tell it better.
    """
    if curves.visits is None or (curves.logs is None and bounds == UNBOUNDED):
        return curves
    estimates, count = curves.estimates, len(curves.visits)
    groups, size = estimates.values.shape
    variances, df = estimates.errors(np.eye(groups), np.tile(np.eye(size), (groups, 1, 1)))
    sides = np.sqrt([variances, variances])
    means, errors = estimates.values[:, :count], sides[0, :, :count].copy()
    columns = np.isin(study.times, curves.visits)
    least_df, counts = None, _worth(study, icc)[:, columns]
    if curves.logs is None:
        # Next to a bound, the little variance that is left may rest on one subject.
        least_df = np.full((groups, size), np.inf)
        least_df[:, :count] = np.maximum(counts - 1, 1)
        df[:, :count] = np.maximum(df[:, :count], least_df[:, :count])
    critical = t_critical(_LEVEL, df[:, :count])
    limits = _wilson(means, errors * critical, study.columns(columns), counts, bounds)
    if curves.logs is not None:
        widths = errors * critical * _understatement(study.columns(columns), curves.logs)
        logs = _log_normal(means + curves.logs.offset, widths) - curves.logs.offset
        # Near 0 the offset hides the skew, and where all are 0 the logarithms show none.
        limits = np.array(
            [np.where(errors > 0, logs[0], limits[0]), np.maximum(logs[1], limits[1])]
        )
    leaning = np.maximum([means - limits[0], limits[1] - means], 0) / critical
    # A start that is the same for all is so by design, or as a covariate. At a bound it may also be
    # so by chance, which its own interval allows for. A change from it takes it as known.
    starts = _first_values(study, columns)
    is_fixed = curves.anchor is not None or np.ptp(starts) == 0
    if curves.anchor is not None or (is_fixed and starts[0] not in bounds):
        leaning[:, :, 0] = errors[:, 0]
    sides[:, :, :count] = leaning
    sentence = _LOG_NORMAL if curves.logs is not None else _WILSON
    curves = curves.noting(after=Findings(methods=(f"{sentence} {_COMBINED}",)))
    return replace(
        curves,
        estimates=replace(
            estimates,
            sides=sides,
            starts_known=is_fixed and not errors[:, 0].any(),
            least_df=least_df,
        ),
    )


_LOG_NORMAL = "Each mean's interval was formed for its logarithm."
_WILSON = "Each mean's interval was Wilson's within the outcome's range, for its effective size."
_COMBINED = "Those of changes and differences were combined from them (Zou and Donner's MOVER)."


def _worth(study: Study, icc: float | None) -> Floats:
    """Groups × times: the independent values that those there are surely worth.

    Values that are all equal cannot show their design effect, so they take the study's.
    """
    if study.nesting is None:
        return study.counts
    icc = np.fmax(study.nesting.anova(study.values).icc if icc is None else icc, _LEAST_ICC)
    effects = 1 + (ratio(study.counts, study.unit_counts, 1.0) - 1) * icc
    return np.where(study.moments.squares > 0, study.unit_counts, study.counts / effects)


def _first_values(study: Study, columns: Mask) -> Floats:
    first = study.values[:, columns.argmax()]
    return np.asarray(first[~np.isnan(first)])


def _understatement(study: Study, logs: LogScale) -> Floats:
    """A sample that lacks the large values has a low mean and a low SD. Its logs show more."""
    moments = study.moments
    variances = study.with_values(logs.forward(study.values)).moments.sds ** 2
    by_logs = np.sqrt(variances + variances**2 / 2) * (moments.means + logs.offset)
    return np.clip(np.nan_to_num(ratio(by_logs, moments.sds, 1.0)), 1, _MOST_UNDERSTATED)


def _log_normal(means: Floats, half_widths: Floats) -> Floats:
    relative = np.minimum(ratio(half_widths, means, 0.0), 50)
    return np.asarray(means * np.exp([-relative, relative]))


def _dispersion(moments: Moments, low: float, width: float) -> float:
    """Against yes/no values', for equal values, which show no spread of their own.

    It is that of the means nearest to a bound: titres in thousands tell nothing of those near 0.
    """
    varies = moments.squares > 0
    shares = (moments.means[varies] - low) / width
    yes_no = shares * (1 - shares)
    nearest = np.argsort(yes_no)[: max(len(shares) // 3, _FEWEST_MEANS)]
    expected = moments.counts[varies][nearest] @ yes_no[nearest]
    return (
        float(moments.squares[varies][nearest].sum() / width**2 / expected) if expected > 0 else 1.0
    )


def _wilson(
    means: Floats, half_widths: Floats, study: Study, counts: Floats, bounds: tuple[float, float]
) -> Floats:
    """For the number of yes/no values that would give a mean this precision."""
    far = _FAR * max(
        np.nanmax(np.abs(study.values)), *(abs(b) for b in bounds if np.isfinite(b)), 1e-9
    )
    low, high = np.clip(bounds, -far, far)
    z, width = float(t_critical(_LEVEL, np.array(np.inf))), high - low
    shares = np.clip((means - low) / width, 0, 1)
    sizes = ratio(shares * (1 - shares) * z**2, (half_widths / width) ** 2, 0.0)
    moments = study.moments
    usual = np.maximum(counts, 1) / _dispersion(moments, low, width)
    is_flat = (sizes == 0) | (np.nan_to_num(moments.squares) == 0)
    # No values within a range tell less than as many that are yes or no.
    least = counts * (z / t_critical(_LEVEL, np.maximum(counts - 1, 1))) ** 2
    sizes = np.where(is_flat, usual, np.maximum(sizes, _LEAST_SHARE * least))
    if np.isin(study.values[study.observed], bounds).all():  # yes or no
        sizes = np.minimum(sizes, np.bincount(study.groups)[:, None])
    centres = (shares * sizes + z**2 / 2) / (sizes + z**2)
    spreads = z * np.sqrt(shares * (1 - shares) * sizes + z**2 / 4) / (sizes + z**2)
    return np.asarray(low + width * np.array([centres - spreads, centres + spreads]))
