"""Every analysis, under its task."""

from longimpute_gui.engine.analyses.analysis import Analysis
from longimpute_gui.engine.analyses.compare import comparison
from longimpute_gui.engine.analyses.describe import summary
from longimpute_gui.engine.analyses.diagnostics import covariances, fit_checks
from longimpute_gui.engine.analyses.fit import growth_curve
from longimpute_gui.engine.analyses.impute import fill
from longimpute_gui.engine.analyses.plan import size
from longimpute_gui.engine.analyses.predict import prediction
from longimpute_gui.engine.analyses.runs import Task
from longimpute_gui.engine.analyses.sensitivity import tipping
from longimpute_gui.engine.common.options import Option

ANALYSES: dict[Task, tuple[Analysis, ...]] = {
    Task.DESCRIBE: (summary.ANALYSIS,),
    Task.IMPUTE: (fill.ANALYSIS,),
    Task.FIT: (growth_curve.ANALYSIS, tipping.ANALYSIS, fit_checks.ANALYSIS, covariances.ANALYSIS),
    Task.COMPARE: (comparison.ANALYSIS,),
    Task.PREDICT: (prediction.ANALYSIS,),
    Task.PLAN: (size.ANALYSIS,),
}


def additions(task: Task) -> dict[Option[bool], Analysis]:
    """The task's optional analyses, by their switches."""
    return {each.switch: each for each in ANALYSES[task] if each.switch is not None}
