"""The front end in use, which decides how a message names an option."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import Enum, auto


class FrontEnd(Enum):
    COMMAND_LINE = auto()  # --lower 0
    PYTHON = auto()  # lower=0
    WINDOW = auto()  # “Lowest possible value”: 0


# A thread does not inherit it: start the thread's work in a copy of the context.
FRONT_END = ContextVar("front_end", default=FrontEnd.COMMAND_LINE)


@contextmanager
def speaking_to(front_end: FrontEnd) -> Iterator[None]:
    token = FRONT_END.set(front_end)
    try:
        yield
    finally:
        FRONT_END.reset(token)
