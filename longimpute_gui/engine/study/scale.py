"""The scale of the values: the way onto the log scale, and what their sizes suggest."""

import numpy as np

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import counted, exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.moments import Moments
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.study.method import LOG
from longimpute_gui.engine.study.slips import slip_findings
from longimpute_gui.engine.study.study import Study


def on_working_scale(study: Study, settings: Settings) -> Study:
    if not settings[LOG]:
        return study
    if (unfit := study.values <= 0).any():
        subject, column = np.argwhere(unfit)[0]
        raise DataProblem(
            f"The log scale needs positive values, and the sheet has "
            f"{counted(int(unfit.sum()), 'value')} of zero or less. The first is "
            f"{exact(study.values[subject, column])}, of subject {study.ids[subject]} in column "
            f"“{study.column_names[column]}”.",
            "Switch the log scale off, or correct the values.",
            study.cells(unfit),
        )
    return study.with_values(np.log(study.values))


def scale_findings(study: Study, settings: Settings, progress: Progress) -> Findings:
    slips = slip_findings(study, progress)
    if settings[LOG]:
        sentence = "The values were analysed as natural logarithms and transformed back."
        return slips + Findings(methods=(sentence,))
    # One slip raises its column's mean and spread together, which would pass for a log scale.
    return slips if slips.notices else _log_suggestion(study)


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
        "smallest. The log scale (--log) may suit these data better."
    )
    return Findings(notices=(Notice(text, warning=True),))
