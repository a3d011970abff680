"""A legend's columns, wrapping and size of type, for the room that it has."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from longimpute_gui.render.figure.legend import NO_KEY, Entry
from longimpute_gui.render.figure.look import Look, Type

Place = Literal["upper left", "upper right", "lower left", "lower right", "lower center"]

# In font sizes.
_KEY_LENGTH = 2.3
_KEY_GAP = 0.5
_COLUMN_GAP = 1.3
_ROW_GAP = 0.35


@dataclass(frozen=True)
class Plan:
    """Its size is estimated, since building a legend to measure it is slow."""

    entries: list[Entry]  # with their labels wrapped
    face: Type
    columns: int = 1
    beside: bool = False

    @property
    def width(self) -> float:
        texts = sum(max(map(self.face.width, column)) for column in self._labels_by_column())
        keys = self.columns * (_KEY_LENGTH + _KEY_GAP) + (self.columns - 1) * _COLUMN_GAP
        return texts + keys * self.face.size

    @property
    def height(self) -> float:
        gap = _ROW_GAP * self.face.size
        return max(
            sum(self.face.height(label or " ") + gap for label in column)
            for column in self._labels_by_column()
        )

    def _labels_by_column(self) -> list[list[str]]:
        """matplotlib fills the columns in this way."""
        columns = np.array_split(range(len(self.entries)), self.columns)
        return [[self.entries[index].label for index in column] for column in columns]


def inside_plans(entries: list[Entry], look: Look) -> Iterator[Plan]:
    """For a corner of the axes: one column, and then the same in smaller type."""
    for scale in (0.9, 0.8):
        face = look.type.scaled(scale)
        yield Plan(_wrapped(entries, face, math.inf), face)


def plan_legend(
    entries: list[Entry], place: str, look: Look, width: float, height: float
) -> Plan | None:
    """For a space of this size, which the axes share. Type shrinks before an entry is cut."""
    if place == "none" or not entries:
        return None
    if place == "auto" and (plan := _unobtrusive(entries, look, width, height)):
        return plan
    attempt = _beside if place == "right" else _below
    room = height if place == "right" else 0.42 * height
    # Slightly smaller type is worth it where that saves rows and so leaves the axes more room.
    for share, scale in ((0.6, 0.95), (0.6, 0.85), (1, 0.95), (1, 0.85), (1, 0.75)):
        allowed = room if place == "right" else share * room
        if plan := attempt(entries, look.type.scaled(scale), width, allowed):
            return plan
    for kept in range(len(entries) - 2, 0, -1):
        fewer = [*entries[:kept], Entry(f"and {len(entries) - kept} more", NO_KEY)]
        if plan := attempt(fewer, look.type.scaled(0.75), width, room):
            return plan
    return None


def add_legend(figure: Figure, plan: Plan, title: str, ink: str, place: Place) -> Legend:
    legend = Legend(
        figure,
        [entry.key for entry in plan.entries],
        ["?"] * len(plan.entries),
        loc=place,
        ncols=plan.columns,
        prop=plan.face.font,
        frameon=False,
        borderpad=0,
        borderaxespad=0,
        handlelength=_KEY_LENGTH,
        handletextpad=_KEY_GAP,
        columnspacing=_COLUMN_GAP,
        labelspacing=_ROW_GAP,
        alignment="left",
    )
    figure.add_artist(legend)
    # Set afterwards, since matplotlib 3.9 leaves out a label that starts with an underscore.
    for text, entry in zip(legend.get_texts(), plan.entries, strict=True):
        text.set(text=entry.label, color=ink)
    if title:
        legend.set_title(title, plan.face.scaled(1, bold=True).font)
        legend.get_title().set_color(ink)
    return legend


def _unobtrusive(entries: list[Entry], look: Look, width: float, height: float) -> Plan | None:
    """A row or two below the axes, or a column beside them in a wide figure."""
    face = look.type.scaled(0.95)
    below = _below(entries, face, width, 0.12 * height)
    if width <= max(42 * look.type.size, 1.25 * height):
        return below
    beside = _beside(entries, face, width, height)
    return (beside or below) if width > 2 * height else (below or beside)


def _beside(entries: list[Entry], face: Type, width: float, height: float) -> Plan | None:
    """A blank line follows the series, if there is room for it."""
    wrapped = _wrapped(entries, face, max(0.27 * width, min(0.42 * width, 12 * face.size)))
    candidates = [wrapped]
    series = sum(entry.names_series for entry in entries)
    if 0 < series < len(entries):
        candidates.insert(0, [*wrapped[:series], Entry("", NO_KEY), *wrapped[series:]])
    plans = (Plan(each, face, beside=True) for each in candidates)
    return next((plan for plan in plans if plan.height <= height), None)


def _below(entries: list[Entry], face: Type, width: float, height: float) -> Plan | None:
    """In as few rows as the width allows."""
    wrapped = _wrapped(entries, face, width)
    for rows in range(1, len(entries) + 1):
        plan = Plan(wrapped, face, columns=math.ceil(len(entries) / rows))
        if plan.width <= width:
            return plan if plan.height <= height else None
    return None


def _wrapped(entries: list[Entry], face: Type, room: float) -> list[Entry]:
    text_room = room - (_KEY_LENGTH + _KEY_GAP) * face.size
    return [replace(entry, label=face.wrapped(entry.label, text_room, 3)) for entry in entries]
