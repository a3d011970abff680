"""What the sizes of the values suggest: slips of typing, or the log scale."""

import numpy as np

from longimpute_gui.engine.common.options import hint
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LOG
from longimpute_gui.engine.numerics.moments import Moments
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.study.scale import Scale
from longimpute_gui.engine.study.slips import slip_findings
from longimpute_gui.engine.study.study import Study


def scale_findings(study: Study, scale: Scale, progress: Progress) -> Findings:
    slips = slip_findings(study, progress)
    # One slip raises its column's mean and spread together, which would pass for a log scale.
    advice = _log_suggestion(study) if scale.is_plain and not slips.notices else Findings()
    return slips + scale.findings + advice


def _log_suggestion(study: Study) -> Findings:
    if not study.planned or not study.timed or (study.values <= 0).any():
        return Findings()
    moments = Moments.of(study.values, study.groups, study.group_count)
    usable = (moments.counts >= 4) & (moments.squares > 0)
    means, sds = np.log(moments.means[usable]), np.log(moments.sds[usable])
    if len(means) < 3 or np.ptp(sds) < np.log(2.5) or np.ptp(means) < np.log(2):
        return Findings()
    if np.corrcoef(means, sds)[0, 1] < 0.8:
        return Findings()
    text = (
        f"The spread grows with the mean: the largest SD is {np.exp(np.ptp(sds)):.1f} times the "
        f"smallest. The log scale{hint(LOG)} may suit these data better."
    )
    return Findings(notices=(Notice(text, warning=True),))
