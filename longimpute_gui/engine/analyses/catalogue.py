"""Every diagnostic."""

from longimpute_gui.engine.analyses.base import Supplement, Survey
from longimpute_gui.engine.analyses.compare import comparison
from longimpute_gui.engine.analyses.describe import summary
from longimpute_gui.engine.analyses.diagnostics import fit_checks
from longimpute_gui.engine.analyses.sensitivity import tipping

SURVEYS: tuple[Survey, ...] = (summary.SURVEY, comparison.SURVEY)
SUPPLEMENTS: tuple[Supplement, ...] = (tipping.SUPPLEMENT, fit_checks.SUPPLEMENT)
