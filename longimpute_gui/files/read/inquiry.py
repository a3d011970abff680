"""The state of one reading: what the user said, what was detected, and what to tell them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from longimpute_gui.engine.common.options import Option, Settings
from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.report.blocks import Notice

T = TypeVar("T")


@dataclass
class Inquiry:
    file_name: str
    settings: Settings
    detected: dict[str, object] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    origin: dict[str, Any] = field(default_factory=dict)  # becomes `Sheet.origin`

    def __getitem__(self, option: Option[T]) -> T:
        return self.settings[option]

    def settle(self, option: Option[T | None], detected: T) -> T:
        """The user's value if there is one, and otherwise the detected one."""
        given = self.settings[option]
        self.detected[option.name] = value = detected if given is None else given
        return value

    def note(self, text: str, cells: Iterable[Cell] = ()) -> None:
        self.notices.append(Notice(text, cells=tuple(cells)))

    def warn(self, text: str, cells: Iterable[Cell] = ()) -> None:
        self.notices.append(Notice(text, warning=True, cells=tuple(cells)))


def quoted(text: str, most: int = 40) -> str:
    """A piece of the user's text, short enough and plain enough for a message."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:most])
    return f"“{shown}{'…' if len(text) > most else ''}”"
