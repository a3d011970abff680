"""What the sizes of the values suggest: typing errors, or the log scale."""

from contextlib import suppress

import numpy as np

from longimpute_gui.engine.common.arrays import evenly_spaced
from longimpute_gui.engine.common.front_end import FRONT_END, FrontEnd
from longimpute_gui.engine.common.options import hint
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LOG, LOG_OFFSET
from longimpute_gui.engine.models.spline import series_of
from longimpute_gui.engine.numerics.means.model import MeansData
from longimpute_gui.engine.numerics.means.working_covariance import smooth_fit
from longimpute_gui.engine.numerics.smoothing import Weighting
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.study.observed import observed_moments
from longimpute_gui.engine.study.scale import Scale, log_remedy, proposed_offset
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.typing_errors import typing_error_cells

_LEAST_AIC_GAIN = 10
# More than these add time, and would let a negligible gain decide.
_MOST_SUBJECTS = 200
_MOST_TIMES = 12


def scale_findings(study: Study, scale: Scale, progress: Progress) -> Findings:
    errors = typing_error_cells(study, progress)
    findings = scale.findings
    if not scale.is_plain:
        return findings
    if errors.any():
        # One raises its column's mean and spread together, which can pass for a log scale.
        study = study.with_values(np.where(errors, np.nan, study.values))
    return Findings(notices=_log_advice(study, progress)) + findings


def _log_advice(study: Study, progress: Progress) -> tuple[Notice, ...]:
    """A warning to use the log scale, if the logarithms have a clearly lower AIC."""
    if not study.timed or not study.observed.any() or not _is_wide(study):
        return ()
    offset = proposed_offset(study)
    if np.nanmin(study.values) + offset <= 0:
        return ()
    gain = 0.0
    for members in study.members:
        members = members[study.measured[members]]
        by_size = np.argsort(np.nanmean(study.values[members], axis=1))
        some = study.subjects(members[by_size[:: len(members) // _MOST_SUBJECTS + 1]])
        if len(members) > 1:
            with suppress(np.linalg.LinAlgError):
                gain += _gain(some.without_groups(), offset, progress)
    if not gain > _LEAST_AIC_GAIN:
        return ()
    how = "" if FRONT_END.get() is FrontEnd.WINDOW else hint(LOG)
    remedy = f"Use the log scale{how}."
    if offset:
        remedy = (
            f"Use the log scale, adding {exact(offset)} first because of the zeros"
            f"{hint(LOG_OFFSET, value=offset)}."
        )
    text = (
        f"These data suit the log scale much better than the plain one (AIC lower by {gain:.0f}): "
        "their spread grows with their size. On the plain scale, intervals can be too narrow, "
        f"and means too low after dropout. {remedy}"
    )
    return (Notice(text, True, remedy=log_remedy(offset)),)


def _is_wide(study: Study) -> bool:
    """Whether the values span a twofold range. Within less, the logarithm is nearly linear."""
    moments = observed_moments(study, study.values)[1]
    sds = np.nan_to_num(moments.sds)
    return bool(np.nanmax(moments.means + sds) > 2 * np.nanmin(moments.means - sds))


def _gain(group: Study, offset: float, progress: Progress) -> float:
    """How much lower the AIC is for (geometric mean × log), which has the values' own units."""
    if group.planned:
        varying = np.flatnonzero(group.moments.squares[0] > 0)
        kept = varying[evenly_spaced(len(varying), _MOST_TIMES)]
        group = group.columns(np.isin(np.arange(group.time_count), kept))
    if len(group.distinct_times) < (1 if group.planned else 2):
        return 0.0
    logs = np.log(group.values + offset)
    aics = []
    for values in (group.values, logs * np.exp(np.nanmean(logs))):
        if group.planned:
            data = MeansData.of_group(values, group.times, progress)
            aics.append(smooth_fit(data).aic)
        else:
            loglik = Weighting.of(series_of(group.with_values(values))[0], progress).loglik
            aics.append(np.nan if loglik is None else -2 * loglik)
    return float(np.nan_to_num(aics[0] - aics[1]))
