"""What the reader tells the user about a file."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from longimpute_gui.engine.common.front_end import FRONT_END, FrontEnd
from longimpute_gui.engine.common.options import Option
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.files.hints import hint_in
from longimpute_gui.files.read.questions import Ambiguity

_COMMAND = "Correct how the file was read"
_HINT = re.compile(rf"( That can be changed)? \(File ▸ {_COMMAND} ▸ [^)]*\)(?(1)\.)")


class Topic(Enum):
    """What a notice that names no cells is about. It holds until that is edited."""

    DATA = auto()
    TIMES = auto()
    ROLES = auto()
    FILE = auto()  # no edit makes it untrue


@dataclass(frozen=True)
class Remark:
    notice: Notice
    topic: Topic
    doubt: Ambiguity | None = None  # the question that the window asks in its place


class Notes(list[Remark]):
    """Remarks are only added. No step of the reader looks at them to decide anything."""

    def note(self, text: str, about: Topic = Topic.FILE, cells: Iterable[Cell] = ()) -> None:
        self.append(Remark(Notice(text, cells=tuple(cells)), about))

    def warn(self, text: str, about: Topic = Topic.DATA, cells: Iterable[Cell] = ()) -> None:
        self.append(Remark(Notice(text, warning=True, cells=tuple(cells)), about))

    def doubt(self, question: Ambiguity, taken: str, about: Topic = Topic.FILE) -> None:
        """One answer is likely, and `taken` says which. The window asks; the command line warns."""
        remedy = question.remedy
        if FRONT_END.get() is FrontEnd.WINDOW:
            remedy = f"That can be changed{how(question.option)}."
        notice = Notice(f"{question.cause} {taken} {remedy}", warning=True)
        self.append(Remark(notice, about, question))


def how(option: Option[Any], value: object = None, then: str = "") -> str:
    """Where the option is set, to follow the words of a notice that describe it."""
    return hint_in(_COMMAND, option, value, then)


def without_hints(text: str) -> str:
    """For where the import dialog cannot be reached, or is open already."""
    return _HINT.sub("", text)


def quoted(text: str, most: int = 40) -> str:
    """A piece of the user's text, short enough and plain enough for a message."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:most])
    return f"“{shown}{'…' if len(text) > most else ''}”"


def quoted_list(texts: Iterable[str], most: int = 6) -> str:
    return listed([quoted(text) for text in texts], most)
