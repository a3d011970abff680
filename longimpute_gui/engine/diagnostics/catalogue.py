"""Every diagnostic."""

from longimpute_gui.engine.diagnostics import comparison, fit_checks, sensitivity, summary
from longimpute_gui.engine.diagnostics.base import Supplement, Survey

SURVEYS: tuple[Survey, ...] = (summary.SURVEY, comparison.SURVEY)
SUPPLEMENTS: tuple[Supplement, ...] = (sensitivity.SUPPLEMENT, fit_checks.SUPPLEMENT)
