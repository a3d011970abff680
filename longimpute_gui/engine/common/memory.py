"""Steps that several methods share, done once where those run on the same study."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

from longimpute_gui.engine.common.progress import Progress

P = ParamSpec("P")
T = TypeVar("T")

_RESULTS = ContextVar[dict[object, Any] | None]("results", default=None)


@contextmanager
def remembering() -> Iterator[None]:
    """Results are forgotten at its end, so none outlives its job or piles up."""
    token = _RESULTS.set({})
    try:
        yield
    finally:
        _RESULTS.reset(token)


def remembered(step: Callable[P, T]) -> Callable[P, T]:
    """Within `remembering`, it runs once for the same arguments, whatever its `Progress`."""

    @wraps(step)
    def once(*arguments: P.args, **named: P.kwargs) -> T:
        if (results := _RESULTS.get()) is None:
            return step(*arguments, **named)
        key = step, *(each for each in arguments if not isinstance(each, Progress)), *named.items()
        if key not in results:
            results[key] = step(*arguments, **named)
        return cast(T, results[key])

    return once
