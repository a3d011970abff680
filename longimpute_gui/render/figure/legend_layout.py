"""A legend's columns, wrapping and font size, for the room that it has."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from longimpute_gui.render.figure.appearance import Font
from longimpute_gui.render.figure.legend import NO_KEY, Entry

Place = Literal["upper left", "upper right", "lower left", "lower right", "lower center"]

# In font sizes.
_KEY_LENGTH = 2.3
_KEY_GAP = 0.5
_COLUMN_GAP = 1.3
_ROW_GAP = 0.35


@dataclass(frozen=True)
class LegendLayout:
    """A legend's arrangement. Its size is estimated, since building one to measure it is slow."""

    entries: list[Entry]  # with their labels wrapped
    font: Font
    columns: int = 1
    beside: bool = False

    @property
    def width(self) -> float:
        texts = sum(max(map(self.font.width, column)) for column in self._labels_by_column())
        keys = self.columns * (_KEY_LENGTH + _KEY_GAP) + (self.columns - 1) * _COLUMN_GAP
        return texts + keys * self.font.size

    @property
    def height(self) -> float:
        gap = _ROW_GAP * self.font.size
        return max(
            sum(self.font.height(label or " ") + gap for label in column)
            for column in self._labels_by_column()
        )

    def _labels_by_column(self) -> list[list[str]]:
        """The labels, as matplotlib divides them among the columns."""
        columns = np.array_split(range(len(self.entries)), self.columns)
        return [[self.entries[index].label for index in column] for column in columns]


def inside_layouts(entries: list[Entry], font: Font) -> Iterator[LegendLayout]:
    """The layouts to try in a corner of the axes: one column, then the same in a smaller font."""
    for smaller in (font.scaled(0.9), font.scaled(0.8)):
        yield LegendLayout(_wrapped(entries, smaller, math.inf), smaller)


def outside_layout(
    entries: list[Entry], place: str, font: Font, width: float, height: float
) -> LegendLayout | None:
    """A layout for a space of this size, which the axes share.

    The font shrinks before any entry is cut.
    """
    if place == "none" or not entries:
        return None
    if place == "auto" and (layout := _compact(entries, font, width, height)):
        return layout
    attempt = _beside if place == "right" else _below
    room = height if place == "right" else 0.42 * height
    # Slightly smaller type is worth it where that saves rows and so leaves the axes more room.
    for share, scale in ((0.6, 0.95), (0.6, 0.85), (1, 0.95), (1, 0.85), (1, 0.75)):
        allowed = room if place == "right" else share * room
        if layout := attempt(entries, font.scaled(scale), width, allowed):
            return layout
    for kept in range(len(entries) - 2, 0, -1):
        fewer = [*entries[:kept], Entry(f"and {len(entries) - kept} more", NO_KEY)]
        if layout := attempt(fewer, font.scaled(0.75), width, room):
            return layout
    return None


def add_legend(figure: Figure, layout: LegendLayout, title: str, ink: str, place: Place) -> Legend:
    legend = Legend(
        figure,
        [entry.key for entry in layout.entries],
        ["?"] * len(layout.entries),
        loc=place,
        ncols=layout.columns,
        prop=layout.font.properties,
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
    for text, entry in zip(legend.get_texts(), layout.entries, strict=True):
        text.set(text=entry.label, color=ink)
    if title:
        legend.set_title(title, layout.font.scaled(1, bold=True).properties)
        legend.get_title().set_color(ink)
    return legend


def _compact(entries: list[Entry], font: Font, width: float, height: float) -> LegendLayout | None:
    """A row or two below the axes, or a column beside them in a wide figure."""
    smaller = font.scaled(0.95)
    below = _below(entries, smaller, width, 0.12 * height)
    if width <= max(42 * font.size, 1.25 * height):
        return below
    beside = _beside(entries, smaller, width, height)
    return (beside or below) if width > 2 * height else (below or beside)


def _beside(entries: list[Entry], font: Font, width: float, height: float) -> LegendLayout | None:
    """One column, if it fits. A blank line follows the series where there is room for it."""
    wrapped = _wrapped(entries, font, max(0.27 * width, min(0.42 * width, 12 * font.size)))
    candidates = [wrapped]
    series = sum(entry.names_series for entry in entries)
    if 0 < series < len(entries):
        candidates.insert(0, [*wrapped[:series], Entry("", NO_KEY), *wrapped[series:]])
    layouts = (LegendLayout(each, font, beside=True) for each in candidates)
    return next((layout for layout in layouts if layout.height <= height), None)


def _below(entries: list[Entry], font: Font, width: float, height: float) -> LegendLayout | None:
    """As few rows as the width allows, if they fit the height."""
    wrapped = _wrapped(entries, font, width)
    for rows in range(1, len(entries) + 1):
        layout = LegendLayout(wrapped, font, columns=math.ceil(len(entries) / rows))
        if layout.width <= width:
            return layout if layout.height <= height else None
    return None


def _wrapped(entries: list[Entry], font: Font, room: float) -> list[Entry]:
    text_room = room - (_KEY_LENGTH + _KEY_GAP) * font.size
    return [replace(entry, label=font.wrapped(entry.label, text_room, 3)) for entry in entries]
