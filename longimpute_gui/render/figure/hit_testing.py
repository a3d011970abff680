"""What is under the mouse pointer."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.transforms import Transform

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.phrases import rounded
from longimpute_gui.engine.report.charts import Line, Points, SubjectLines
from longimpute_gui.render.figure.contents import Contents
from longimpute_gui.render.figure.plot import Plot, drawn_subjects, subject_paths

_SIGNS = {-1: "<", 1: ">"}
_REACH = 5.0  # points
_LINE_PENALTY = 3.0  # a marker wins over a line that passes as close


class Hit(NamedTuple):
    distance: float  # in points
    words: str
    series: int


def nearest(plot: Plot, contents: Contents, pointer: Floats) -> Hit | None:
    """The mark nearest to `pointer`, which is in the figure's pixels. None if none is in reach."""
    best = min(_candidates(plot, contents, pointer), default=None)
    return best if best is not None and best.distance <= _REACH else None


def _candidates(plot: Plot, contents: Contents, pointer: Floats) -> Iterator[Hit]:
    series = contents.series
    points_per_pixel = 72 / plot.axes.figure.dpi

    def offsets(transform: Transform, places: Floats) -> Floats:
        pixels = transform.transform(places.reshape(-1, 2)).reshape(places.shape)
        return np.asarray((pixels - pointer) * points_per_pixel)

    def titled(name: str, index: int) -> str:
        group = series[index] if len(series) > 1 and index < len(series) else ""
        return f"{name} ({group})" if name and group else name or group

    def with_place(name: str, place: Floats, side: int) -> str:
        value = _SIGNS.get(side, "") + rounded(contents.y_scale.value_at(place[1]))
        return f"{name}\n{value} at {contents.x_scale.value_at(place[0]):.6g}".strip()

    for layer in plot.layers:
        if isinstance(layer, Points) and len(layer.x):
            places = np.column_stack([layer.x, layer.y])
            distances = _lengths(offsets(plot.transform(layer), places))
            best = int(distances.argmin())
            name = layer.label if layer.names is None else layer.names[best]
            side = 0 if layer.censoring is None else layer.censoring[best]
            words = with_place(titled(name, layer.series), places[best], side)
            yield Hit(distances[best], words, layer.series)
        elif isinstance(layer, Line) and len(layer.x) > 1 and not layer.steps:
            path = offsets(plot.transform(layer), np.column_stack([layer.x, layer.y]))
            yield Hit(_to_path(path).min(), titled(layer.label, layer.series), layer.series)
        elif isinstance(layer, SubjectLines) and layer.y.size:
            subjects = drawn_subjects(layer)
            places = subject_paths(layer, subjects)
            paths = offsets(plot.axes.transData, places)
            distances = _to_path(paths)
            best = int(distances.argmin())
            name = titled(layer.names[subjects[best]], layer.series[subjects[best]])
            to_points = _lengths(paths[best])
            if to_points.min() <= _REACH:
                place, side = places[best, to_points.argmin()], 0
                if layer.censoring is not None:
                    times = np.broadcast_to(layer.x, layer.y.shape)[subjects[best]]
                    side = layer.censoring[subjects[best], (times == place[0]).argmax()]
                name = with_place(name, place, side)
            yield Hit(distances[best], name, int(layer.series[subjects[best]]))


def _lengths(offsets: Floats) -> Floats:
    return np.nan_to_num(np.hypot(offsets[..., 0], offsets[..., 1]), nan=np.inf)


def _to_path(paths: Floats) -> Floats:
    """The distance from the origin to each path of (…, points, 2), with a line's penalty."""
    starts, steps = paths[..., :-1, :], np.diff(paths, axis=-2)
    with np.errstate(invalid="ignore", divide="ignore"):
        along = np.clip(-(starts * steps).sum(axis=-1) / (steps**2).sum(axis=-1), 0, 1)
        to_segments = _lengths(starts + along[..., None] * steps).min(axis=-1, initial=np.inf)
    nearest = np.minimum(to_segments, _lengths(paths).min(axis=-1))
    return np.asarray(_LINE_PENALTY + nearest * (1 - _LINE_PENALTY / _REACH))
