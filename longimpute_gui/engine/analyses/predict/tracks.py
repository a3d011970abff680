"""A subject's track: its measured and its expected values, each with its centile."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.analyses.predict.laws import Law
from longimpute_gui.engine.analyses.predict.reference import Reference
from longimpute_gui.engine.analyses.predict.subjects import Subject
from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.imputation.log_normal import log_means
from longimpute_gui.engine.imputation.parameters import Normal
from longimpute_gui.engine.imputation.values import expected
from longimpute_gui.engine.numerics.inference.distributions import t_critical, t_p_value
from longimpute_gui.engine.numerics.linear import inverse, lower_inverse
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.numerics.normal.prediction import half_widths

CENTILES = np.array([3, 10, 25, 50, 75, 90, 97])


class Visits(NamedTuple):
    """In the data's units. What cannot be known is NaN."""

    times: Floats
    estimates: Floats
    lower: Floats
    upper: Floats
    centiles: Floats  # from 0 to 100


@dataclass(frozen=True, eq=False)
class Track:
    subject: Subject
    others: Law  # its group without it
    predicted: Visits  # from all its values
    measured: Visits  # each expected from the earlier ones. The centiles are the values'.
    values: Floats  # those that were measured
    censoring: Ints
    unused: Mask  # of those, the ones that could not enter the prediction


def track_of(subject: Subject, wanted: Floats, reference: Reference, level: float) -> Track:
    """`wanted` are supported times at which it has no value."""
    others = reference.others_law(subject)
    is_filled = subject.place is not None and reference.study.planned
    law = reference.filling_law(subject.group) if is_filled else others
    seen = ~np.isnan(subject.values)
    times, values = subject.times[seen], reference.values_of(subject)[seen]

    highest = np.fmax(reference.highest(subject.group, wanted), values.max())
    rows = _in_units(_given_all(law, times, values, wanted, level), wanted, highest, reference)
    centiles = _centiles(others, wanted, reference.scale.forward(rows[0]))
    predicted = Visits(wanted, rows[0], rows[1], rows[2], centiles)

    supported = reference.schedule.supports(subject.group, times, roughly=True)
    earlier = np.append(-np.inf, np.maximum.accumulate(values)[:-1])
    highest = np.fmax(reference.highest(subject.group, times), earlier)
    rows = _in_units(_given_earlier(others, times, values, level), times, highest, reference)
    rows[:, ~supported] = np.nan
    is_exact = subject.censoring[seen] == 0
    centiles = np.where(supported & is_exact, _centiles(others, times, values), np.nan)
    measured = Visits(times, rows[0], rows[1], rows[2], centiles)
    unused = np.isnan(values - law.at(times).means)
    return Track(
        subject, others, predicted, measured, subject.values[seen], subject.censoring[seen], unused
    )


def centile_curves(track: Track, times: Floats, reference: Reference) -> Floats:
    """`CENTILES` × times, with NaN where a time is not supported."""
    means, spreads = _spreads(track.others, times)
    shares = CENTILES / 50 - 1
    quantiles = np.sign(shares) * t_critical(np.abs(shares), _df(track.others))
    curves = reference.possible(means + np.outer(quantiles, spreads), times)
    return np.where(reference.schedule.supports(track.subject.group, times), curves, np.nan)


def _df(law: Law) -> float:
    return max(law.size - 1, 1)


def _spreads(law: Law, times: Floats) -> tuple[Floats, Floats]:
    """The means, and the SDs of a new subject about them, which allow for the means' error."""
    means, covariance, counts = law.at(times)
    return means, np.sqrt(np.diag(covariance) * (1 + 1 / np.maximum(counts, 1)))


def _centiles(law: Law, times: Floats, values: Floats) -> Floats:
    means, spreads = _spreads(law, times)
    scores = ratio(values - means, spreads)
    return np.asarray(50 + 50 * np.sign(scores) * (1 - t_p_value(scores, _df(law))))


def _given_all(law: Law, times: Floats, values: Floats, wanted: Floats, level: float) -> Floats:
    """The rows of `expected`, at the wanted times."""
    means, covariance, counts = law.at(np.append(wanted, times))
    residuals = np.append(np.full(len(wanted), np.nan), values) - means
    is_wanted = np.arange(len(means)) < len(wanted)
    used = (np.diag(covariance) > 0) & (is_wanted | ~np.isnan(residuals))
    rows = np.tile(means[is_wanted], (4, 1))
    if used[is_wanted].any():
        precision = inverse(covariance[np.ix_(used, used)])
        normal = Normal(means[None], precision[None], used, counts, law.df)
        rows[:, used[is_wanted]] += expected(level, normal, residuals[None, used], SILENT)
    return rows


def _given_earlier(law: Law, times: Floats, values: Floats, level: float) -> Floats:
    """The same rows for each value but the first, given those before it."""
    means, covariance, counts = law.at(times)
    used = np.flatnonzero((np.diag(covariance) > 0) & ~np.isnan(values - means))
    rows = np.full((4, len(times)), np.nan)
    if len(used):
        root = np.asarray(np.linalg.cholesky(covariance[np.ix_(used, used)]))
        sds, scores = np.diag(root), lower_inverse(root) @ (values - means)[used]
        distances = np.cumsum(scores**2) - scores**2
        earlier = np.arange(len(used), dtype=float)
        widths = half_widths(sds**2, counts[used], distances, earlier, law.df, level)
        rows[:, used] = values[used] - sds * scores + np.array([0 * sds, -widths, widths, sds])
        rows[:, 0] = np.nan
    return rows


def _in_units(rows: Floats, times: Floats, highest: Floats, reference: Reference) -> Floats:
    """The estimates and their limits. As for a fill, unasked logs give the arithmetic mean."""
    rows = rows[:3] if reference.logs is None else log_means(rows, highest)
    return reference.possible(rows, times)
