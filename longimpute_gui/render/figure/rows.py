"""Rows of text along the time axis: marks of significance above it, and n below."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Transform

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.report.charts import STARS, Counts, Layer, Significance
from longimpute_gui.render.figure.appearance import Font
from longimpute_gui.render.figure.strokes import Stroke, Strokes
from longimpute_gui.render.figure.ticks import Span, spaced_apart

# In font sizes.
_ROW_HEIGHT, _SPAN_HEIGHT = 1.15, 0.75
_DIGIT_MIDDLE, _STAR_MIDDLE = 0.35, 0.55  # above the baseline


@dataclass(frozen=True, eq=False)
class AxisRow:
    keys: tuple[Stroke, ...]  # the symbols of its series, or of the two that it compares
    colour: str
    x: Floats
    labels: Sequence[str]
    spans: Sequence[Span] | None = None


def in_points(figure: Figure) -> Transform:
    return Affine2D().scale(1 / 72) + figure.dpi_scale_trans


def rows_height(rows: Sequence[AxisRow], font: Font) -> float:
    return sum(_ROW_HEIGHT if row.spans is None else _SPAN_HEIGHT for row in rows) * font.size


def count_rows(
    layers: Sequence[Layer], order: Mapping[int, int], strokes: Strokes
) -> list[AxisRow]:
    counts = sorted(
        (x for x in layers if isinstance(x, Counts)), key=lambda x: order.get(x.series, 0)
    )
    return [
        AxisRow(
            (strokes.symbol(each.series),) if len(counts) > 1 else (),
            strokes.appearance.ink,
            each.x,
            [f"{count:.0f}" for count in each.counts],
        )
        for each in counts
    ]


def significance_rows(
    layers: Sequence[Layer], order: Mapping[int, int], strokes: Strokes
) -> list[AxisRow]:
    tests = [layer for layer in layers if isinstance(layer, Significance)]
    against_one = len({test.versus for test in tests}) == 1
    rows = []
    for test in sorted(tests, key=lambda x: (order.get(x.versus, 0), order.get(x.series, 0))):
        compared = (test.series,) if against_one else (test.series, test.versus)
        keys = tuple(map(strokes.symbol, compared)) if len(tests) > 1 else ()
        colour = (
            strokes.appearance.colour(test.series)
            if against_one and keys
            else strokes.appearance.ink
        )
        if not (test.p < STARS[0]).any():
            words = "no test" if np.isnan(test.p).all() else "not significant at any time tested"
            middle = (test.x[:1] + test.x[-1:]) / 2
            rows.append(AxisRow(keys, colour, middle, [words for _ in middle]))
        elif test.spans:
            rows.append(AxisRow(keys, colour, test.x[:0], (), _significant_spans(test)))
        else:
            stars = ["–" if np.isnan(p) else "*" * sum(p < s for s in STARS) for p in test.p]
            rows.append(AxisRow(keys, colour, test.x, stars))
    return rows


def _significant_spans(test: Significance) -> list[Span]:
    edges = np.flatnonzero(np.diff(test.p < STARS[0], prepend=False, append=False))
    return [(test.x[start], test.x[end - 1]) for start, end in edges.reshape(-1, 2)]


def draw_rows(
    figure: Figure, rows: Sequence[AxisRow], font: Font, view: Span, ends: Span, top: float
) -> list[Artist]:
    """Draws the rows below `top`. `view` is the axis's range, and `ends` are its ends in points."""

    def place(x: Floats) -> Floats:
        return ends[0] + (x - view[0]) / (view[1] - view[0]) * (ends[1] - ends[0])

    def text(x: float, y: float, words: str, colour: str) -> Text:
        is_stars = words.startswith("*")
        own = stars if is_stars else font
        drop = (_STAR_MIDDLE if is_stars else _DIGIT_MIDDLE) * own.size
        return Text(x, y - drop, words, color=colour, fontproperties=own.properties, ha="center")

    closest = min((np.diff(place(row.x)).min(initial=np.inf) for row in rows), default=np.inf)
    stars = font.scaled(float(np.clip(0.8 * closest / font.width("***"), 0.55, 1.1)))

    artists: list[Artist] = []
    shown = _without_overlaps(rows, [place(row.x) for row in rows], ends, font)
    for index, (row, labels) in enumerate(zip(rows, shown, strict=True)):
        y = top - rows_height(rows[:index], font) - rows_height([row], font) / 2
        for at, key in enumerate(reversed(row.keys)):
            x = ends[0] - (1.1 + 2.2 * at) * font.size
            artists.append(Line2D([x], [y], **key))
            if at:
                artists.append(text(x + 1.1 * font.size, y, "vs", row.colour))
        artists += [text(x, y, words, row.colour) for x, words in labels]
        for span in row.spans or ():
            if span[1] >= view[0] and span[0] <= view[1]:
                x0, x1 = np.clip(place(np.array(span)), *ends)
                artists.append(Line2D([x0 - 0.7, x1 + 0.7], [y, y], color=row.colour, lw=1.6))
                artists[-1].set(solid_capstyle="butt")
    transform = in_points(figure)
    for artist in artists:
        artist.set_transform(transform)
        figure.add_artist(artist)
    return artists


def _without_overlaps(
    rows: Sequence[AxisRow], places: Sequence[Floats], ends: Span, font: Font
) -> list[list[tuple[float, str]]]:
    """Each row's visible labels with their positions. Counts that would overlap are left out."""
    labelled = [
        [(x, words) for x, words in zip(own, row.labels, strict=True) if ends[0] <= x <= ends[1]]
        for row, own in zip(rows, places, strict=True)
    ]
    counts = [(x, words) for own in labelled for x, words in own if words.isdigit()]
    if not counts:
        return [[(x, words) for x, words in own if words] for own in labelled]
    gap = max(font.width(words) for _, words in counts) + 0.45 * font.size
    return [[own[k] for k in spaced_apart(np.array([x for x, _ in own]), gap)] for own in labelled]
