"""The slow imports, which wait until the window has been painted."""

import threading
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module

from longimpute_gui.desktop.results.panel import warm_up
from longimpute_gui.engine.progress import SILENT, Progress

_STEPS: tuple[Callable[[], object], ...] = (
    *(partial(import_module, name) for name in ("scipy.special", "scipy.linalg")),
    partial(import_module, "matplotlib.figure"),
    cache(warm_up),
)
# Two threads that import the same packages at once can each be handed a half-made module.
_lock = threading.Lock()


def load_libraries(progress: Progress = SILENT) -> None:
    for step in _STEPS:
        progress.check()
        with _lock:
            step()
