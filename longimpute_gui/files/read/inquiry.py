"""The state of one reading: what the user said, what was detected, and what to tell them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any, TypeVar

from longimpute_gui.engine.common.front_end import FRONT_END, FrontEnd
from longimpute_gui.engine.common.options import Option, Settings
from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.files.hints import hint_in
from longimpute_gui.files.read.plan import FilePlan
from longimpute_gui.files.read.read_options import Ambiguity

T = TypeVar("T")


class Topic(Enum):
    """What a notice that names no cells is about. It holds until that is edited."""

    DATA = auto()
    TIMES = auto()
    ROLES = auto()
    FILE = auto()  # no edit makes it untrue


@dataclass
class FillRecord:
    """What a file says of its filled values, besides which they are."""

    level: float = 0.95  # of their intervals
    is_listed: bool = False  # it lists the values too, so any that was typed over is known
    is_announced: bool = False  # its sheet about the data says that it has some
    retyped: int = 0


@dataclass
class Inquiry:
    file_name: str
    settings: Settings
    detected: dict[str, object] = field(default_factory=dict)
    notices: dict[Notice, Topic] = field(default_factory=dict)
    origin: dict[str, Any] = field(default_factory=dict)  # becomes `Sheet.origin`
    correctable: bool = True  # a paste has no options
    doubts: list[Ambiguity] = field(default_factory=list)
    hints: set[str] = field(default_factory=set)
    plan: FilePlan = field(default_factory=FilePlan)
    remembered_encoding: str = ""  # the user chose it for an earlier file
    fill: FillRecord = field(default_factory=FillRecord)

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
        self.hints.add(text := hint_in(command, option, value, then) if self.correctable else "")
        return text

    def aside(self) -> "Inquiry":
        """For a trial, whose notices and doubts are dropped."""
        return replace(self, notices={}, doubts=[])

    def with_settings(self, **values: object) -> "Inquiry":
        """The same inquiry, for a table that a layout has changed."""
        return replace(self, settings=Settings({**self.settings.values, **values}))

    def doubt(
        self, question: Ambiguity, taken: str, cells: Iterable[Cell] = (), about: Topic = Topic.DATA
    ) -> None:
        """One answer is likely, and `taken` says which. The window asks; the command line warns."""
        if not self.correctable and len(question.choices) > 1:
            raise question  # a paste cannot be corrected later
        self.doubts.append(question)
        if not self.correctable:
            remedy = ""
        elif FRONT_END.get() is FrontEnd.WINDOW:
            remedy = f" That can be changed{self.hint(question.option)}."
        else:
            remedy = f" {question.remedy}"
        self.hints.add(remedy)
        self.warn(f"{question.cause} {taken}{remedy}", cells, about)

    def note(self, text: str, cells: Iterable[Cell] = (), about: Topic = Topic.DATA) -> None:
        self.notices[Notice(text, cells=tuple(cells))] = about

    def warn(self, text: str, cells: Iterable[Cell] = (), about: Topic = Topic.DATA) -> None:
        self.notices[Notice(text, warning=True, cells=tuple(cells))] = about

    def note_reshaping(self, text: str) -> None:
        """Of a step after which the sheet no longer mirrors the file."""
        self.plan.reshaped = True
        self.note(text, about=Topic.FILE)


def quoted(text: str, most: int = 40) -> str:
    """A piece of the user's text, short enough and plain enough for a message."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:most])
    return f"“{shown}{'…' if len(text) > most else ''}”"
