"""The user's own colour, symbol, line and place for each group. They go by the group's name."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

from longimpute_gui.engine.common.options import Kind, Option, Settings
from longimpute_gui.engine.common.problems import DataProblem

GROUP_STYLES = Option("group_styles", Kind.TEXT, "Groups", "How each group is drawn.", "")

# Okabe and Ito's, with grey for its yellow, which is too faint for a line, and four more.
COLOURS = {
    "Blue": "#0072b2",
    "Vermilion": "#d55e00",
    "Green": "#009e73",
    "Pink": "#cc79a7",
    "Orange": "#e69f00",
    "Sky blue": "#56b4e9",
    "Black": "#000000",
    "Grey": "#808080",
    "Wine": "#882255",
    "Olive": "#999933",
    "Indigo": "#332288",
    "Brown": "#7a4a12",
}
SHAPES = ("circle", "square", "triangle", "diamond", "inverted triangle", "cross")
FILLS = ("filled", "open", "half-filled")
SYMBOLS = tuple(f"{fill} {shape}" for fill in FILLS for shape in SHAPES)
LINES = ("solid", "dashed", "dotted", "dash-dot", "long dashes")


@dataclass(frozen=True)
class GroupStyle:
    """The user's choices for one group. None leaves a choice to the program."""

    colour: str | None = None
    symbol: str | None = None
    line: str | None = None
    place: int | None = None  # in the legend and among panels

    @property
    def is_valid(self) -> bool:
        return (
            (self.colour is None or bool(re.fullmatch("#[0-9a-fA-F]{6}", self.colour)))
            and self.symbol in (None, *SYMBOLS)
            and self.line in (None, *LINES)
            and isinstance(self.place, int | None)
        )


def group_styles(settings: Settings) -> dict[str, GroupStyle]:
    try:
        stored = json.loads(settings[GROUP_STYLES] or "{}")
        styles = {name: GroupStyle(**parts) for name, parts in stored.items()}
        if all(style.is_valid for style in styles.values()):
            return styles
    except (AttributeError, RecursionError, TypeError, ValueError):
        pass
    raise DataProblem(
        "The project's styles for its groups cannot be read.", "Set them again in Graph settings."
    )


def with_group_styles(settings: Settings, styles: Mapping[str, GroupStyle]) -> Settings:
    chosen = {name: asdict(style) for name, style in styles.items() if style != GroupStyle()}
    return settings.with_value(GROUP_STYLES, json.dumps(chosen, sort_keys=True) if chosen else "")


def series_order(names: Sequence[str], styles: Mapping[str, GroupStyle]) -> list[int]:
    """The series in the legend's order. Those with no chosen place come last."""
    places = [styles.get(name, GroupStyle()).place for name in names]
    return sorted(range(len(names)), key=lambda k: (places[k] is None, places[k] or 0))
