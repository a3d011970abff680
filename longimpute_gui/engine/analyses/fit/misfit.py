"""Whether a fitted polynomial misses the data."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.common.arrays import Floats, extent
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import rounded
from longimpute_gui.engine.common.shared_options import DEGREE
from longimpute_gui.engine.estimands.mean import LinearMean, SummaryMean
from longimpute_gui.engine.numerics.bases.visits import Visits
from longimpute_gui.engine.numerics.inference.distributions import t_critical, t_p_value
from longimpute_gui.engine.numerics.moments import Moments, ratio
from longimpute_gui.engine.report.blocks import Notice, Remedy
from longimpute_gui.engine.study import observed
from longimpute_gui.engine.study.study import Study

_MOST_SUBJECTS = 2000  # are enough to show a misfit


def polynomial_misfit(fitted: Fitted) -> Iterator[Notice]:
    """Warns where the polynomial leaves the interval of a mean, or of a change between two."""
    study, curves = fitted.datasets.study, fitted.curves
    if curves.degree is None or curves.polynomial is None:
        return
    times, moments = observed.observed_moments(study, study.values)
    basis, coefficients = curves.polynomial.basis, curves.terms_from(0).values
    if study.planned:
        curve = coefficients @ basis.at(times).T
        at_own = curve[study.groups]
    else:  # compare like with like: the curve's mean over the same times
        at_own = np.einsum(
            "ntp,np->nt", basis.at(np.nan_to_num(study.times)), coefficients[study.groups]
        )
        curve = observed.observed_moments(study, at_own)[1].means
    free = curves.summary is not None
    if isinstance(curves.summary, SummaryMean):
        # The model's own means allow for dropout, which the observed ones do not.
        visits = LinearMean(Visits(times), curves.summary.gradients(times))
        own = replace(curves, mean=visits).at(times).table(0.95)
        supported = [np.isin(times, period.times) for period in curves.support]
        means, half_width = np.where(supported, own.estimate, np.nan), own.half_width
    else:  # adjusted means are not the observed ones, so for them only the changes can tell
        means = moments.means * (np.nan if curves.adjustment else 1)
        half_width = moments.ses * t_critical(0.95, np.maximum(moments.counts - 1, 1))
    if study.censored.any() and not free:
        means = np.where(observed.censored_counts(study).any(axis=0), np.nan, means)
    gaps = np.nan_to_num(np.abs(curve - means))
    missed = np.nan_to_num(ratio(gaps, half_width)) > 1
    if missed.any():
        text = (
            f"The polynomial misses {missed.sum()} of the {np.count_nonzero(~np.isnan(means))} "
            f"{'estimated' if free else 'observed'} means by more than their 95% intervals."
        )
    elif not study.censored.any() and _misses_changes(study, curve, at_own):
        text = "The polynomial misses the way that the subjects change over time."
        means = means if free else moments.means
        missed = (gaps := np.nan_to_num(np.abs(curve - means))) > 0
    else:
        return
    group, time = np.unravel_index(np.argmax(gaps * missed), gaps.shape)
    fit, mean = (rounded(float(fitted.scale.back(a[group, time]))) for a in (curve, means))
    text += (
        f" At time {times[time]:g}{study.in_group(int(group))} it gives {fit} where the mean is "
        f"{mean}. "
    )
    if study.missing.any() and not free:
        text += "Dropout can bias an observed mean; otherwise the degree is too low. "
    again = None
    if curves.model == "" or fitted.settings[DEGREE] is not None:
        text += "The default method, with no degree, assumes no shape."
        again = Remedy("Assume no shape", Settings({DEGREE.name: None}), "recommended")
    yield Notice(text.strip(), True, remedy=again)


def _misses_changes(study: Study, curve: Floats, at_own: Floats) -> bool:
    """Where subjects differ much in level, a curve can keep to the means' intervals and yet have
    the wrong shape. Each subject's change from one of its values to the next shows that."""
    some = slice(None, None, study.subject_count // _MOST_SUBJECTS + 1)
    groups, steps = study.groups[some], np.diff(study.values[some] - at_own[some])
    if not steps.size:
        return False
    moments = Moments.of(steps, groups, study.group_count)
    # A miss of a thirtieth of the curve's range is negligible, however certain.
    large = np.abs(moments.means) > extent(curve)[:, None] / 30
    p = t_p_value(ratio(moments.means, moments.ses), np.maximum(moments.counts - 1, 1))
    return bool((large & (p * p.size < 0.01)).any())
