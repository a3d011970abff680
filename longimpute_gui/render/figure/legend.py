"""The legend: its entries, and a place for them outside the axes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path

from longimpute_gui.engine.report.charts import (
    Band,
    CellMap,
    Counts,
    Feature,
    Layer,
    Line,
    Points,
    Rule,
    Significance,
    SubjectLines,
)
from longimpute_gui.render.figure.cell_map import cell_fill
from longimpute_gui.render.figure.look import Look, Type
from longimpute_gui.render.figure.plot import drawn_subjects
from longimpute_gui.render.figure.strokes import Stroke, Strokes

# In font sizes.
_KEY_LENGTH = 2.3
_KEY_GAP = 0.5
_COLUMN_GAP = 1.3
_ROW_GAP = 0.35

_MOST_SERIES = 24
_NO_KEY = (Line2D([], [], linestyle="none"),)


@dataclass(frozen=True)
class Entry:
    label: str
    key: tuple[Artist, ...]  # drawn over each other
    names_series: bool = False


def series_entries(
    layers: Sequence[Layer], labels: Mapping[int, str], strokes: Strokes
) -> list[Entry]:
    """`labels` are by series, in the legend's order."""
    used = [(layer, set(_series_of(layer))) for layer in layers]
    entries = []
    for index, label in list(labels.items())[:_MOST_SERIES]:
        own = [layer for layer, series in used if index in series]
        lined = any(isinstance(layer, Line) for layer in own)
        marked = not lined or any(
            x.feature is not Feature.LANDMARKS
            if isinstance(x, Points)
            else x.feature is Feature.SUBJECTS
            for x in own
        )
        key = Line2D([], [], **strokes.symbol(index), linewidth=strokes.line_width)
        key.set(linestyle=strokes.dashes(index) if lined else "none")
        if not marked:
            key.set_marker("none")
        if own:
            entries.append(Entry(label, (key,), names_series=True))
    if len(labels) > _MOST_SERIES:
        entries.append(Entry(f"and {len(labels) - _MOST_SERIES:,} more", _NO_KEY))
    return entries


def level_entries(
    levels: Sequence[tuple[int, ...]], names: Sequence[Sequence[str]], strokes: Strokes
) -> list[Entry]:
    """Each factor's levels, in place of all their combinations."""
    entries = []
    for factor, own in enumerate(names):
        for level, name in enumerate(own):
            place = (level, 0) if factor == 0 else (0, level)
            if place in levels:
                series = levels.index(place)
                stroke: Stroke = strokes.symbol(series) | {"linestyle": strokes.dashes(series)}
                if factor:
                    colour = strokes.look.colour(series)
                    stroke = {k: strokes.look.ink if v == colour else v for k, v in stroke.items()}
                key = Line2D([], [], **stroke, linewidth=strokes.line_width)
                entries.append(Entry(name, (key,), names_series=True))
    return entries


def with_count(name: str, counts: Counts) -> str:
    sizes = [counts.subjects] if counts.subjects else np.unique(counts.counts).astype(int).tolist()
    n = "n = " + "–".join(dict.fromkeys(f"{size:,}" for size in sizes[:1] + sizes[-1:]))
    return f"{name} ({n})" if name else n


def layer_entries(layers: Sequence[Layer], strokes: Strokes) -> list[Entry]:
    """What each kind of mark stands for, unless it is the only one and the caption says so."""
    entries: list[Entry] = []
    by_label: dict[str, list[Layer]] = {}
    for layer in sorted(layers, key=lambda layer: list(Feature).index(layer.feature)):
        if isinstance(layer, CellMap):
            present = np.flatnonzero(np.bincount(layer.codes.ravel())).tolist()
            fills = [(layer.legend[code], cell_fill(code, strokes.look)) for code in present]
            entries += [Entry(name, (Patch(**fill),)) for name, fill in fills]
        elif not isinstance(layer, Counts | Significance) and (label := _label(layer)):
            by_label.setdefault(label, []).append(layer)
    for label, named in by_label.items():
        if all(_goes_without_saying(layer, layers) for layer in named):
            continue
        used = {index for layer in named for index in _series_of(layer)}
        only = used.pop() if len(used) == 1 else None
        kinds = {type(layer): layer for layer in named}.values()
        entries.append(Entry(label, tuple(a for x in kinds for a in _key(x, only, strokes))))
    filled = [x for x in layers if isinstance(x, SubjectLines) and np.any(x.filled)]
    if filled:
        only = None if any(x.series.any() for x in filled) else 0
        dot = Line2D([], [], **strokes.subject_points(only, filled=True, count=1))
        entries.append(Entry("Imputed value", (dot,)))
    return entries


def _goes_without_saying(layer: Layer, layers: Sequence[Layer]) -> bool:
    if not isinstance(layer, Line | Points | Band) or not layer.note:
        return False
    if isinstance(layer, Line | Points) and layer.tentative:
        return True
    rivals = {
        other.feature
        for other in layers
        if type(other) is type(layer) and other.feature is not Feature.LANDMARKS
    }
    return rivals == {layer.feature}


def _label(layer: Line | Points | Band | SubjectLines | Rule) -> str:
    if isinstance(layer, SubjectLines) and (drawn := len(drawn_subjects(layer))) < len(layer.y):
        return f"{layer.label or 'Subjects'} ({drawn:,} of {len(layer.y):,})"
    return layer.label


def _series_of(layer: Layer) -> list[int]:
    if isinstance(layer, SubjectLines):
        return [int(index) for index in np.unique(layer.series)]
    return [layer.series] if isinstance(layer, Line | Points | Band) else []


def _key(layer: Layer, series: int | None, strokes: Strokes) -> list[Artist]:
    match layer:
        case Line():
            return [_line_key(strokes.line(layer, series), path_effects=[])]
        case Points():
            return [
                _line_key(
                    stroke := strokes.points(layer, series),
                    markersize=max(3.6, stroke["markersize"]),
                )
            ]
        case Band(bars=True):
            return [_bar_key(layer, series, strokes)]
        case Band() if strokes.outlined(layer):
            return [Line2D([], [], **strokes.outline(layer, series))]
        case Band():
            return [Patch(**strokes.shade(series))]
        case SubjectLines():
            stroke = strokes.subjects(layer, len(layer.y))
            return [_line_key(stroke, alpha=0.6, color=strokes.subject_colour(series))]
        case Rule():
            return [Line2D([], [], **strokes.rule(layer))]
    return []


def _line_key(stroke: Stroke, **changes: Any) -> Line2D:
    return Line2D([], [], **(stroke | changes))


def _bar_key(layer: Band, series: int | None, strokes: Strokes) -> Line2D:
    """A marker in the shape of the bar."""
    bar = strokes.bar(layer, series)
    dotted = bar["linestyle"] != "-"
    strokes_of_stem = (
        [(-1, -0.75), (-0.35, -0.15), (0.15, 0.35), (0.75, 1)] if dotted else [(-1, 1)]
    )
    segments = [[(0.0, low), (0.0, high)] for low, high in strokes_of_stem]
    if strokes.caps:
        segments += [[(-0.4, end), (0.4, end)] for end in (-1, 1)]
    shape = Path(np.reshape(segments, (-1, 2)), [Path.MOVETO, Path.LINETO] * len(segments))
    key = Line2D([], [], color=bar["color"], linestyle="none", marker=shape, markersize=9)
    key.set_markeredgewidth(bar["linewidth"])
    return key


@dataclass(frozen=True)
class Plan:
    entries: list[Entry]  # with their labels wrapped
    columns: int
    face: Type
    beside: bool


def plan_legend(
    entries: list[Entry], place: str, look: Look, width: float, height: float
) -> Plan | None:
    """For a space of this size, which the axes share. Type shrinks before an entry is cut."""
    if place == "none" or not entries:
        return None
    if place == "auto":
        wide = width > 42 * look.type.size and width > 1.25 * height
        beside = _beside(entries, look.type.scaled(0.95), width, height) if wide else None
        below = _below(entries, look.type.scaled(0.95), width, 0.12 * height)
        if plan := (beside if width > 2 * height else None) or below or beside:
            return plan
    attempt = _beside if place == "right" else _below
    room = height if place == "right" else 0.42 * height
    # Slightly smaller type is worth it where that saves rows and so leaves the axes more room.
    for share, scale in ((0.6, 0.95), (0.6, 0.85), (1, 0.95), (1, 0.85), (1, 0.75)):
        allowed = room if place == "right" else share * room
        if plan := attempt(entries, look.type.scaled(scale), width, allowed):
            return plan
    for kept in range(len(entries) - 2, 0, -1):
        fewer = [*entries[:kept], Entry(f"and {len(entries) - kept} more", _NO_KEY)]
        if plan := attempt(fewer, look.type.scaled(0.75), width, room):
            return plan
    return None


def _wrapped(entries: list[Entry], face: Type, room: float) -> list[Entry]:
    text_room = room - (_KEY_LENGTH + _KEY_GAP) * face.size
    return [replace(entry, label=face.wrapped(entry.label, text_room, 3)) for entry in entries]


def _height(column: Sequence[Entry], face: Type) -> float:
    return sum(face.height(entry.label or " ") + _ROW_GAP * face.size for entry in column)


def _beside(entries: list[Entry], face: Type, width: float, height: float) -> Plan | None:
    wrapped = _wrapped(entries, face, max(0.27 * width, min(0.42 * width, 12 * face.size)))
    series = sum(entry.names_series for entry in entries)
    spaced = [*wrapped[:series], Entry("", _NO_KEY), *wrapped[series:]]
    if 0 < series < len(entries) and _height(spaced, face) <= height:
        wrapped = spaced
    return Plan(wrapped, 1, face, beside=True) if _height(wrapped, face) <= height else None


def inside_plans(entries: list[Entry], look: Look) -> Iterator[tuple[Plan, float, float]]:
    """For a corner of the axes: in one column, then in smaller type, with about their sizes."""
    for face in (look.type.scaled(0.9), look.type.scaled(0.8)):
        labels = [face.elided(entry.label, math.inf) for entry in entries]
        whole = [replace(entry, label=label) for entry, label in zip(entries, labels, strict=True)]
        width = max(map(face.width, labels)) + (_KEY_LENGTH + _KEY_GAP) * face.size
        yield Plan(whole, 1, face, beside=False), width, _height(whole, face)


def _below(entries: list[Entry], face: Type, width: float, height: float) -> Plan | None:
    wrapped = _wrapped(entries, face, width)
    for rows in range(1, len(entries) + 1):
        count = -(-len(entries) // rows)
        # matplotlib fills the columns in this way.
        columns = [[wrapped[i] for i in c] for c in np.array_split(range(len(entries)), count)]
        texts = sum(max(face.width(entry.label) for entry in column) for column in columns)
        keys = count * (_KEY_LENGTH + _KEY_GAP) + (count - 1) * _COLUMN_GAP
        if texts + keys * face.size <= width:
            fits = max(_height(column, face) for column in columns) <= height
            return Plan(wrapped, count, face, beside=False) if fits else None
    return None


def add_legend(figure: Figure, plan: Plan, title: str, ink: str) -> tuple[Legend, float, float]:
    """The legend with its width and height. Its anchor is its top left corner."""
    legend = Legend(
        figure,
        [entry.key for entry in plan.entries],
        ["?"] * len(plan.entries),
        loc="upper left",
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
    # Set afterwards, since matplotlib leaves out a label that starts with an underscore.
    for text, entry in zip(legend.get_texts(), plan.entries, strict=True):
        text.set(text=entry.label, color=ink)
    if title:
        legend.set_title(title, plan.face.scaled(1, bold=True).font)
        legend.get_title().set_color(ink)
    measurer = RendererAgg(1, 1, figure.dpi)  # type: ignore[no-untyped-call]
    box = legend.get_window_extent(measurer)
    return legend, box.width * 72 / figure.dpi, box.height * 72 / figure.dpi
