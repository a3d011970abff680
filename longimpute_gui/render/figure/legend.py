"""The legend's entries: a label and a key for each series and each kind of mark."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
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
    SubjectLines,
)
from longimpute_gui.render.figure.cell_map import cell_fill
from longimpute_gui.render.figure.plot import drawn_subjects
from longimpute_gui.render.figure.strokes import Stroke, Strokes
from longimpute_gui.render.graph_parts import censored_sides

_MOST_SERIES = 32  # a plate in triplicate
NO_KEY = (Line2D([], [], linestyle="none"),)

_Labelled = Line | Points | Band | SubjectLines | Rule


@dataclass(frozen=True)
class Entry:
    label: str
    key: tuple[Artist, ...]  # drawn over each other
    names_series: bool = False


def series_entries(
    layers: Sequence[Layer], labels: Mapping[int, str], strokes: Strokes
) -> list[Entry]:
    """An entry for each series. `labels` are by series, in the legend's order."""
    used = [(layer, set(_series_of(layer))) for layer in layers]
    entries = []
    for index, label in list(labels.items())[:_MOST_SERIES]:
        own = [layer for layer, series in used if index in series]
        if not own:
            continue
        lined = any(isinstance(layer, Line) for layer in own)
        marked = not lined or any(
            x.feature is not Feature.LANDMARKS
            if isinstance(x, Points)
            else x.feature is Feature.SUBJECTS
            for x in own
        )
        if any(isinstance(x, Points) and x.bar_from is not None for x in own):
            patch = Patch(facecolor=strokes.appearance.colour(index))
            entries.append(Entry(label, (patch,), names_series=True))
            continue
        key = Line2D([], [], **strokes.symbol(index), linewidth=strokes.line_width)
        key.set(linestyle=strokes.dashes(index) if lined else "none")
        if not marked:
            key.set_marker("none")
        entries.append(Entry(label, (key,), names_series=True))
    if len(labels) > _MOST_SERIES:
        entries.append(Entry(f"and {len(labels) - _MOST_SERIES:,} more", NO_KEY))
    return entries


def level_entries(
    levels: Sequence[tuple[int, ...]], names: Sequence[Sequence[str]], strokes: Strokes
) -> list[Entry]:
    """An entry for each level of each factor, in place of all their combinations."""
    entries = []
    for factor, own in enumerate(names):
        for level, name in enumerate(own):
            place = (level, 0) if factor == 0 else (0, level)
            if place in levels:
                series = levels.index(place)
                stroke: Stroke = strokes.symbol(series) | {"linestyle": strokes.dashes(series)}
                if factor:
                    colour = strokes.appearance.colour(series)
                    stroke = {
                        k: strokes.appearance.ink if v == colour else v for k, v in stroke.items()
                    }
                key = Line2D([], [], **stroke, linewidth=strokes.line_width)
                entries.append(Entry(name, (key,), names_series=True))
    return entries


def with_count(name: str, counts: Counts) -> str:
    sizes = [counts.subjects] if counts.subjects else np.unique(counts.counts).astype(int).tolist()
    span = "–".join(dict.fromkeys(f"{size:,}" for size in sizes[:1] + sizes[-1:]))
    n = f"n = {counts.units or span}"
    return f"{name} ({n})" if name else n


def layer_entries(layers: Sequence[Layer], strokes: Strokes) -> list[Entry]:
    """An entry for each kind of mark, except those that the caption explains."""
    entries: list[Entry] = []
    by_label: dict[str, list[_Labelled]] = {}
    for layer in sorted(layers, key=lambda layer: list(Feature).index(layer.feature)):
        if isinstance(layer, CellMap):
            present = np.flatnonzero(np.bincount(layer.codes.ravel())).tolist()
            fills = [(layer.legend[code], cell_fill(code, strokes.appearance)) for code in present]
            entries += [Entry(name, (Patch(**fill),)) for name, fill in fills]
        elif isinstance(layer, _Labelled) and (label := _label(layer)):
            by_label.setdefault(label, []).append(layer)
    for label, named in by_label.items():
        if all(_is_explained_by_caption(layer, layers) for layer in named):
            continue
        used = {index for layer in named for index in _series_of(layer)}
        only = used.pop() if len(used) == 1 else None
        kinds = {type(layer): layer for layer in named}.values()
        entries.append(Entry(label, tuple(_key(x, only, strokes) for x in kinds)))
    filled = [x for x in layers if isinstance(x, SubjectLines) and np.any(x.filled)]
    if filled:
        only = None if any(x.series.any() for x in filled) else 0
        dot = Line2D([], [], **strokes.subject_points(only, filled=True, count=1))
        entries.append(Entry("Imputed value", (dot,)))
    for side in censored_sides(layers):
        mark = Line2D([], [], **strokes.limit(None, side, small=True))
        entries.append(Entry("Below a limit" if side < 0 else "Above a limit", (mark,)))
    return entries


def _is_explained_by_caption(layer: Layer, layers: Sequence[Layer]) -> bool:
    if isinstance(layer, Points) and not len(layer.x):
        return True
    if not isinstance(layer, Line | Points | Band | Rule) or not layer.note:
        return False
    if layer.feature is Feature.CENTILES or (isinstance(layer, Line | Points) and layer.tentative):
        return True
    rivals = {
        other.feature
        for other in layers
        if type(other) is type(layer)
        and other.feature not in (Feature.LANDMARKS, Feature.UNSUPPORTED, Feature.CENTILES)
    }
    return rivals == {layer.feature}


def _label(layer: _Labelled) -> str:
    if isinstance(layer, SubjectLines) and (drawn := len(drawn_subjects(layer))) < len(layer.y):
        return f"{layer.label or 'Subjects'} ({drawn:,} of {len(layer.y):,})"
    return layer.label


def _series_of(layer: Layer) -> list[int]:
    if isinstance(layer, SubjectLines):
        return [int(index) for index in np.unique(layer.series)]
    return [layer.series] if isinstance(layer, Line | Points | Band) else []


def _key(layer: _Labelled, series: int | None, strokes: Strokes) -> Artist:
    match layer:
        case Line():
            stroke = strokes.line(layer, series)
            stroke["path_effects"] = []
        case Points():
            stroke = strokes.points(layer, series)
            stroke["markersize"] = max(3.6, stroke["markersize"])
        case Band(bars=True):
            stroke = _bar_key(layer, series, strokes)
        case Band() if strokes.outlined(layer):
            stroke = strokes.outline(layer, series)
        case Band():
            return Patch(**strokes.shade(series))
        case SubjectLines():
            colour = strokes.subject_colour(series)
            stroke = strokes.subjects(layer, len(layer.y)) | {"alpha": 0.6, "color": colour}
        case Rule():
            stroke = strokes.rule(layer)
    return Line2D([], [], **stroke)


def _bar_key(layer: Band, series: int | None, strokes: Strokes) -> Stroke:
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
    marker = {"marker": shape, "markersize": 9, "markeredgewidth": bar["linewidth"]}
    return {"color": bar["color"], "linestyle": "none", **marker}
