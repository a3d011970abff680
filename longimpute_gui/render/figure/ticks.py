"""The range of an axis, and ticks whose labels do not collide."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator

from longimpute_gui.engine.common.arrays import Floats, Ints, Texts
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.report.charts import (
    Band,
    Counts,
    Layer,
    Line,
    Points,
    Rule,
    SubjectLines,
)
from longimpute_gui.render.figure.appearance import LINE_SPACING, Font

Span = tuple[float, float]

MOST_TICKS = 60  # a spacing that would give more is passed over
UPRIGHT = 90  # degrees
_SLANT = 40
_NEAR_ZERO = 0.15
_LONGEST_NAME = 10  # in font sizes
_LONGEST_SLANTED = 13


@dataclass(frozen=True)
class Ticks:
    places: list[float]
    labels: list[str]
    slant: int = 0  # degrees
    minor: tuple[float, ...] = ()


def coordinates(layer: Layer) -> tuple[list[Floats], list[Floats]]:
    """The arrays that the horizontal and the vertical axis must hold."""
    match layer:
        case Line() | Points() | SubjectLines():
            return [layer.x], [layer.y]
        case Band():
            return [layer.x], [layer.lower, layer.upper]
        case Rule():
            return ([np.array([layer.at])], []) if layer.vertical else ([], [np.array([layer.at])])
    return [], []


def span_of(arrays: Iterable[Floats], spare: float = 0.04) -> Span:
    """The range of the finite values, with this share of it as a margin at each end."""
    low, high = math.inf, -math.inf
    for array in arrays:
        if len(finite := array[np.isfinite(array)]):
            low, high = min(low, float(finite.min())), max(high, float(finite.max()))
    if low > high:
        return 0.0, 1.0
    size = max(abs(low), abs(high))
    margin = spare * (high - low) if high - low > 1e-10 * size else 0.05 * size or 1.0
    return low - margin, high + margin


def from_zero(span: Span) -> Span:
    """The range, extended to zero if it starts near zero."""
    return (0.0, span[1]) if 0 < span[0] < _NEAR_ZERO * span[1] else span


def limited(span: Span, low: float | None, high: float | None) -> Span:
    """The range with the user's limits. A single limit beyond the data shifts the whole range."""
    length = span[1] - span[0]
    start = span[0] if low is None else low
    end = span[1] if high is None else high
    if start >= end:
        length = max(length, 1e-6 * max(abs(start), abs(end)))
        return (start, start + length) if high is None else (end - length, end)
    return start, end


def planned_times(layers: Iterable[Layer]) -> Floats:
    """The times of all the points, if they are few and round. Otherwise an empty array."""
    layers = list(layers)
    places = [x.x for x in layers if isinstance(x, Counts) and x.at_risk]
    places = places or [
        np.ravel(x.x)[:2000] for x in layers if isinstance(x, Points | SubjectLines)
    ]
    times = np.unique(np.concatenate([np.empty(0), *places]))
    return times if 2 < len(times) <= 16 and (times == times.round(2)).all() else times[:0]


def time_ticks(times: Floats, span: Span, room: float, font: Font) -> Ticks:
    """Ticks at the planned times if they span the axis and fit, or else at round numbers."""
    length = span[1] - span[0]
    times = times[(times >= span[0]) & (times <= span[1])]
    if len(times) > 2 and np.ptp(times) > 0.7 * length:
        labels = [exact(time).replace("-", "−") for time in times]
        if max(map(font.width, labels)) + 0.6 * font.size < room * np.diff(times).min() / length:
            return Ticks(times.tolist(), labels)
    return number_ticks(span, room, font, horizontal=True)


def number_ticks(
    span: Span, room: float, font: Font, horizontal: bool, step: float | None = None
) -> Ticks:
    if step is not None and 1 <= (span[1] - span[0]) / step <= MOST_TICKS:
        return _spaced_ticks(span, step, room, font, horizontal)
    whole = span[1] - span[0] >= 3
    roomy, tight = room / (font.size * (3.2 if horizontal else 2.6)), room / (font.size * 1.6)
    bins = int(np.clip(max(roomy, min(tight, 5)), 2, 11))
    while True:
        locator = MaxNLocator(bins, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=2)
        every = np.asarray(locator.tick_values(*span))
        slack = 1e-9 * (span[1] - span[0])
        places = every[(every >= span[0] - slack) & (every <= span[1] + slack)].tolist()
        step = float(every[1] - every[0])
        labels = _number_labels(places, step)
        widest = max(map(font.width, labels), default=0)
        if (
            not horizontal
            or bins == 1
            or widest + 0.6 * font.size < room * step / (span[1] - span[0])
        ):
            return Ticks(places, labels)
        bins -= 1


def _spaced_ticks(span: Span, step: float, room: float, font: Font, horizontal: bool) -> Ticks:
    """Ticks at the user's spacing. Some lose their labels where those would collide."""
    counts = range(math.ceil(span[0] / step - 1e-9), math.floor(span[1] / step + 1e-9) + 1)
    places = [count * step for count in counts]
    labels = _number_labels(places, step)
    needed = max(map(font.width, labels), default=0) + 0.5 * font.size if horizontal else font.size
    stride = math.ceil(needed * (span[1] - span[0]) / (room * step))
    numbered = zip(counts, labels, strict=True)
    return Ticks(places, [label if count % stride == 0 else "" for count, label in numbered])


def _number_labels(places: list[float], step: float) -> list[str]:
    digits, power = f"{step:.3e}".split("e")
    order = int(power) - len(digits.rstrip("0")) + 2  # of the step's last digit
    largest = max([step, *map(abs, places)])
    if 1e-4 <= largest < 1e7:
        labels = [f"{place:z.{max(0, -order)}f}" for place in places]
    else:
        decimals = math.floor(math.log10(largest * 1.01)) - order
        labels = [f"{p:.{decimals}e}" if abs(p) > step / 2 else "0" for p in places]
    return [label.replace("-", "−") for label in labels]


def row_ticks(names: Texts, notable: Ints, span: Span, room: float, font: Font) -> Ticks:
    """Ticks for a map's rows. If not all fit and the `notable` rows are few, those are named."""
    regular = name_ticks(names, span, room, font, horizontal=False)
    low, high = sorted(span)
    notable = notable[(notable >= low) & (notable <= high)]
    spacing = font.size * (high - low) / room
    if spacing <= 1 or not 0 < len(notable) <= len(regular.places):
        return regular
    places = notable[spaced_apart(notable, spacing)].tolist()
    return Ticks(places, [font.elided(names[p], _LONGEST_NAME * font.size) for p in places])


def name_ticks(
    names: Sequence[str] | Texts, span: Span, room: float, font: Font, horizontal: bool
) -> Ticks:
    """Ticks for names at 0, 1, 2… The names wrap, slant or are thinned out to fit."""
    low, high = sorted(span)
    slot = room / (high - low)
    places = range(max(0, math.ceil(low)), min(len(names) - 1, math.floor(high)) + 1)
    line = LINE_SPACING * font.size

    def every(spacing: float, slant: int = 0) -> Ticks:
        chosen = places[:: math.ceil(spacing / slot)]
        lines = int(np.clip(slot * math.sin(math.radians(slant)) / (0.9 * line), 1, 3))
        longest = (_LONGEST_SLANTED if slant == _SLANT else _LONGEST_NAME) * font.size
        labels = [font.wrapped(names[place], longest, lines) for place in chosen]
        return Ticks(list(chosen), labels, slant)

    if not horizontal:
        return every(0.9 * line if slot > 0.4 * line else 1.6 * line)
    sample = [names[place] for place in places[:: max(1, len(places) // 40)]]
    word = max((font.width(word) for name in sample for word in name.split()), default=0)
    if word < slot - 0.4 * font.size:
        labels = [font.wrapped(names[place], slot - 0.4 * font.size, 3) for place in places]
        return Ticks(list(places), labels)
    widest = max(map(font.width, sample), default=0)
    if widest < 3 * font.size and slot < 0.9 * font.size:
        return every(widest + font.size)
    return every(1.6 * line, _SLANT) if slot >= 1.6 * line else every(0.9 * font.size, UPRIGHT)


def spaced_apart(places: Floats | Ints, gap: float) -> list[int]:
    """The indexes of the rising `places` that lie at least `gap` beyond the last one kept."""
    kept: list[int] = []
    for index in np.flatnonzero(np.isfinite(places)).tolist():
        if not kept or places[index] - places[kept[-1]] >= gap:
            kept.append(index)
    return kept
