"""Every diagnostic."""

from longimpute_gui.engine.diagnostics.base import Supplement, Survey

SURVEYS: tuple[Survey, ...] = ()
SUPPLEMENTS: tuple[Supplement, ...] = ()
