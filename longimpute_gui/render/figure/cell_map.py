"""The map of missing values.

Where subjects are too many for a row each, neighbours share a stripe. Each cell of a stripe is
then a bar, as long as the share of its subjects that have a missing value there.
"""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.report.charts import CellMap
from longimpute_gui.render.figure.appearance import Appearance
from longimpute_gui.render.figure.strokes import Stroke

_THINNEST_ROW = 1.5  # points
_STRIPE = 3.0
_THINNEST_GAPPED = 4.0  # cells at least this large have a gap between them
_SHORTEST_BAR = 0.8  # so that a single missing value among thousands of subjects shows
_GREYS = (0.48, 0.95, 0.7, 0.28)


def cell_fill(code: int, appearance: Appearance) -> Stroke:
    """The fill of a kind of cell. The kinds differ in darkness as well as in hue."""
    if code == 0:
        return {"facecolor": appearance.tint(appearance.ink, 0.09), "linewidth": 0}
    kind = (code - 1) % len(_GREYS)
    colours = (
        appearance.tint(appearance.colour(1), 0.7),
        appearance.colour(0),
        appearance.ink,
        appearance.tint(appearance.colour(2), 0.35),
    )
    colour = (
        appearance.tint(appearance.ink, _GREYS[kind]) if appearance.monochrome else colours[kind]
    )
    return {"facecolor": colour, "linewidth": 0}


def rows_per_stripe(rows: float, height: float) -> int:
    """How many subjects share a stripe: 1, or a round number."""
    if height / rows >= _THINNEST_ROW:
        return 1
    least = _STRIPE * rows / height
    power = 10 ** math.floor(math.log10(least))
    return int(next(step * power for step in (1, 2, 3, 5, 10) if step * power >= least))


class MapPlot:
    def __init__(self, axes: Axes, layer: CellMap, appearance: Appearance) -> None:
        self.axes = axes
        self.layer = layer
        self.per_stripe = 1
        self.incomplete_rows = np.flatnonzero(layer.codes.any(axis=1))
        self._appearance = appearance
        self._patches: list[PathPatch] = []
        self._highlighted: Ints = np.empty(0, np.intp)

    def highlight(self, sheet_rows: Ints) -> None:
        self._highlighted = np.flatnonzero(np.isin(self.layer.sheet_rows, sheet_rows))

    def fit(self, top: float, bottom: float, width: float, height: float) -> None:
        """Draw the rows from `top` to `bottom`, in a space of this many points."""
        subjects, times = self.layer.codes.shape
        row_height, column_width = height / (bottom - top), width / times
        self.per_stripe = rows_per_stripe(bottom - top, height)
        first = max(0, int(top + 0.5)) // self.per_stripe * self.per_stripe
        last = min(subjects, math.ceil(bottom + 0.5))
        starts = np.arange(first, last, self.per_stripe)
        sizes = np.diff(starts, append=last)
        gap_x = 1 / column_width if column_width >= _THINNEST_GAPPED else 0
        gap_y = 0.8 / row_height if row_height >= _THINNEST_GAPPED else 0
        lefts = np.broadcast_to(np.arange(times) - 0.5 + gap_x / 2, (len(starts), times))
        tops = np.broadcast_to((starts - 0.5 + gap_y / 2)[:, None], lefts.shape)
        heights = np.broadcast_to((sizes - gap_y)[:, None], lefts.shape)

        while self._patches:
            self._patches.pop().remove()
        quiet = cell_fill(0, self._appearance)
        if gap_y:
            self._add(lefts, tops, np.full(lefts.shape, 1 - gap_x), heights, quiet)
        else:
            whole = np.ones(times)
            self._add(lefts[0], tops[0], whole - gap_x, whole * (last - first), quiet)
        for code, share in self._shares(first, last, starts, sizes, column_width).items():
            widths = share * (1 - gap_x)
            some = widths > 0
            fill = cell_fill(code, self._appearance)
            self._add(lefts[some], tops[some], widths[some], heights[some], fill)
            lefts = lefts + widths
        if 0 < len(self._highlighted) < subjects:
            self._outline_highlights(times)

    def _shares(
        self, first: int, last: int, starts: Ints, sizes: Ints, column_width: float
    ) -> dict[int, Floats]:
        codes = self.layer.codes[first:last]
        shares = {}
        for code in range(1, len(self.layer.legend)):
            counts = np.add.reduceat(codes == code, starts - first, axis=0, dtype=np.int32)
            visible = np.maximum(counts / sizes[:, None], min(0.3, _SHORTEST_BAR / column_width))
            shares[code] = np.where(counts > 0, visible, 0)
        total = np.maximum(1, sum(shares.values(), np.zeros(1)))
        return {code: share / total for code, share in shares.items()}

    def _outline_highlights(self, times: int) -> None:
        stripes = np.unique(self._highlighted // self.per_stripe)
        runs = np.split(stripes, np.flatnonzero(np.diff(stripes) > 1) + 1)[:200]
        tops = np.array([run[0] for run in runs]) * self.per_stripe - 0.5
        heights = np.array([len(run) for run in runs], dtype=float) * self.per_stripe
        stroke = {"facecolor": "none", "edgecolor": self._appearance.ink, "linewidth": 1.2}
        self._add(np.full(len(runs), -0.5), tops, np.full(len(runs), times), heights, stroke)

    def _add(self, left: Floats, top: Floats, width: Floats, height: Floats, fill: Stroke) -> None:
        right, bottom = left + width, top + height
        corners = np.stack([left, top, right, top, right, bottom, left, bottom], axis=-1)
        path = Path.make_compound_path_from_polys(corners.reshape(-1, 4, 2))
        # add_patch would walk the whole path in Python to update limits that are not used.
        patch = PathPatch(path, snap=False if self.per_stripe == 1 else None, **fill)
        self.axes.add_artist(patch)
        self._patches.append(patch)

    def _place(self, x: float, y: float) -> tuple[Ints, int] | None:
        subjects, times = self.layer.codes.shape
        row, column = math.floor(y + 0.5), math.floor(x + 0.5)
        if not (0 <= row < subjects and 0 <= column < times):
            return None
        first = row // self.per_stripe * self.per_stripe
        return np.arange(first, min(subjects, first + self.per_stripe)), column

    def cells_at(self, x: float, y: float) -> tuple[Cell, ...]:
        """The cell at this point.

        For a stripe, its missing cells, or all its cells if none is missing.
        """
        if (place := self._place(x, y)) is None:
            return ()
        rows, column = place
        missing = rows[self.layer.codes[rows, column] > 0]
        sheet_rows = self.layer.sheet_rows[missing if len(missing) else rows]
        sheet_column = int(self.layer.sheet_columns[column])
        return tuple(Cell(row, sheet_column) for row in np.sort(sheet_rows).tolist())

    def describe(self, x: float, y: float) -> str:
        if (place := self._place(x, y)) is None:
            return ""
        rows, column = place
        layer = self.layer
        codes, time = layer.codes[rows, column], layer.column_names[column]
        if len(rows) == 1:
            return f"{layer.row_names[rows[0]]}, at {time}\n{layer.legend[codes[0]]}"
        counts = np.bincount(codes, minlength=len(layer.legend))
        kinds = [f"{name}: {n:,}" for name, n in zip(layer.legend, counts, strict=True) if n]
        return "\n".join([f"{counted(len(rows), 'subject')}, at {time}", *kinds])
