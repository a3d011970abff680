"""Errors in the user's data or options, each with a cause and a remedy."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple


class Cell(NamedTuple):
    """A place in the sheet, counted from 0. None stands for the whole column or row."""

    row: int | None
    column: int | None


class Offer(StrEnum):
    """A remedy that the window can carry out at the press of a button."""

    VISITS = "visits"  # group subjects' own times into planned visits
    SCHEDULE = "schedule"  # open the time schedule
    DEATHS = "deaths"  # ask which words in the cells mean death


class Reply(NamedTuple):
    """An answer to a question about the data: a value for an option, and perhaps for more."""

    text: str
    option: str  # its name
    value: str  # as it would be typed
    more: tuple[tuple[str, str], ...] = ()

    @property
    def flags(self) -> list[str]:
        """The words to add to a command."""
        words = []
        for option, value in ((self.option, self.value), *self.more):
            flag = f"--{option.replace('_', '-')}"
            words += [f"{flag}={value}"] if value.startswith("-") else [flag, value]
        return words


class DataProblem(ValueError):
    """The work cannot go on. `cause` says what is wrong and where; `remedy` says what to do.

    With `replies` it is a question, which any one of them settles.
    """

    def __init__(
        self,
        cause: str,
        remedy: str,
        cells: Sequence[Cell] = (),
        offer: Offer | None = None,
        replies: Sequence[Reply] = (),
    ) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy
        self.cells = tuple(cells)
        self.offer = offer
        self.replies = tuple(replies)

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"
