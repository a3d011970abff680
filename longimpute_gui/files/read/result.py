"""What reading a file gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.read.inquiry import Topic
from longimpute_gui.files.read.read_options import Ambiguity


@dataclass(frozen=True, eq=False)
class Reading:
    sheet: Sheet
    notices: tuple[Notice, ...]
    understood: Settings  # what the user set, and what was detected where they did not
    topics: Mapping[Notice, Topic] = field(default_factory=dict)
    doubts: tuple[Ambiguity, ...] = ()  # each, but for an unknown limit, is also among the notices
    hints: frozenset[str] = frozenset()  # the notices' words on how to correct the reading
