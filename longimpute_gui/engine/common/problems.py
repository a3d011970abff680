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


class DataProblem(ValueError):
    """The work cannot go on. `cause` says what is wrong and where; `remedy` says what to do."""

    def __init__(
        self, cause: str, remedy: str, cells: Sequence[Cell] = (), offer: Offer | None = None
    ) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy
        self.cells = tuple(cells)
        self.offer = offer

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"
