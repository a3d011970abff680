"""A project: the sheet, the runs and the settings that are saved together."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from longimpute_gui.engine.analyses.runs import Request, Run, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.read.plan import ReadFrom


@dataclass(frozen=True, eq=False)
class Project:
    sheet: Sheet
    runs: tuple[Run, ...] = ()  # oldest first
    requests: Mapping[Task, Request] = field(default_factory=dict)  # what each dialog last asked
    graph_settings: Mapping[str, Settings] = field(default_factory=dict)  # by the graph's key
    panels: tuple[tuple[str, ...], ...] = ()  # as last combined: request key, graph key and title
    decimals: int | None = None  # shown in the grid; None shows values as they were typed
    source: ReadFrom | None = None  # how its data file was read
