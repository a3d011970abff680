"""The state of one reading: what the user said, what was detected, and what to tell them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, TypeVar

from longimpute_gui.engine.common.options import Option, Settings
from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.files.hints import hint_in

T = TypeVar("T")


class Topic(Enum):
    """What a notice that names no cells is about. It holds until that is edited."""

    DATA = auto()
    TIMES = auto()
    ROLES = auto()
    FILE = auto()  # no edit makes it untrue


@dataclass
class Inquiry:
    file_name: str
    settings: Settings
    detected: dict[str, object] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    origin: dict[str, Any] = field(default_factory=dict)  # becomes `Sheet.origin`
    topics: dict[Notice, Topic] = field(default_factory=dict)
    correctable: bool = True  # a paste has no options

    def __getitem__(self, option: Option[T]) -> T:
        return self.settings[option]

    def settle(self, option: Option[T | None], detected: T) -> T:
        """The user's value if there is one, and otherwise the detected one."""
        given = self.settings[option]
        self.detected[option.name] = value = detected if given is None else given
        return value

    def hint(self, option: Option[Any], value: object = None, then: str = "") -> str:
        """For a notice, to follow the words that describe the option."""
        command = "Correct how the file was read"
        return hint_in(command, option, value, then) if self.correctable else ""

    def note(self, text: str, cells: Iterable[Cell] = (), about: Topic = Topic.DATA) -> None:
        self._add(Notice(text, cells=tuple(cells)), about)

    def warn(self, text: str, cells: Iterable[Cell] = (), about: Topic = Topic.DATA) -> None:
        self._add(Notice(text, warning=True, cells=tuple(cells)), about)

    def _add(self, notice: Notice, about: Topic) -> None:
        self.notices.append(notice)
        self.topics[notice] = about


def quoted(text: str, most: int = 40) -> str:
    """A piece of the user's text, short enough and plain enough for a message."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:most])
    return f"“{shown}{'…' if len(text) > most else ''}”"
