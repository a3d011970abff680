"""The slow imports, which wait until the window has been painted.

That is why the window imports the methods and their dialogs only where it uses them.
"""

import threading
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module

from longimpute_gui.desktop.results.panel import warm_up
from longimpute_gui.engine.common.progress import Progress

_MODULES = (
    "longimpute_gui.engine.analyses.perform",
    "scipy.special",
    "scipy.linalg",
    "scipy.interpolate",
    "matplotlib.figure",
)
_STEPS: tuple[Callable[[], object], ...] = (
    *(partial(import_module, name) for name in _MODULES),
    cache(warm_up),
)
# Two threads that import the same packages at once can each be handed a half-made module.
_lock = threading.Lock()


def load_libraries(progress: Progress) -> None:
    for step in _STEPS:
        progress.check()
        with _lock:
            step()
