"""The advice to use the log scale."""

from longimpute_gui.engine.common.front_end import FRONT_END, FrontEnd
from longimpute_gui.engine.common.options import hint
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LOG, LOG_OFFSET
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.study.log_fit import proposed_logs
from longimpute_gui.engine.study.scale import log_remedy
from longimpute_gui.engine.study.study import Study


def log_advice(study: Study, progress: Progress) -> Findings:
    """For an analysis on the plain scale that cannot model the logarithms by itself."""
    if (logs := proposed_logs(study, progress)) is None:
        return Findings()
    how = "" if FRONT_END.get() is FrontEnd.WINDOW else hint(LOG)
    remedy = f"Use the log scale{how}."
    if logs.offset:
        remedy = (
            f"Use the log scale, adding {exact(logs.offset)} first because of the zeros"
            f"{hint(LOG_OFFSET, value=logs.offset)}."
        )
    text = (
        "These data suit the log scale much better than the plain one: their spread grows with "
        f"their size. On the plain scale, this method's intervals can be too narrow. {remedy}"
    )
    return Findings(notices=(Notice(text, True, remedy=log_remedy(logs.offset)),))
