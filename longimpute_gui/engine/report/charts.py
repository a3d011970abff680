"""Charts as data: lines, points and bands, with no word on how they look.

A layer's `note` is its sentence for the caption, which has it only while the layer is drawn.
"""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

from longimpute_gui.engine.common.arrays import Codes, Floats, Ints, Mask, Texts

STARS = (0.05, 0.01, 0.001)  # a p-value gets a star for each of these that it is below


class Feature(StrEnum):
    """What a layer shows. The user can switch every feature but MAIN."""

    MAIN = "main"
    POINTWISE = "pointwise"
    SIMULTANEOUS = "simultaneous"
    PREDICTION = "prediction"
    MEANS = "means"  # the observed means
    SUBJECTS = "subjects"  # each subject's values, joined
    SUBJECT_CURVES = "subject_curves"  # each subject's fitted curve
    SYMBOLS = "symbols"  # the curve's own values at the measured times
    LANDMARKS = "landmarks"  # such as a named curve's lag, midpoint and plateau
    CENTILES = "centiles"  # a line for each, whose label ends in its number
    SIGNIFICANCE = "significance"
    UNSUPPORTED = "unsupported"  # estimates at times with too few subjects


class PlotKind(StrEnum):
    """What a fit's main figure can be. Each is the key of its graph."""

    CURVE = "curve"
    MEAN_SEM = "mean-sem"
    MEAN_SD = "mean-sd"
    SUBJECTS = "subjects"
    DIFFERENCE = "difference"
    DOSE = "dose"
    DOTS = "dots"
    WATERFALL = "waterfall"
    SURVIVAL = "survival"


@dataclass(frozen=True, eq=False)
class Line:
    x: Floats
    y: Floats
    label: str = ""  # what the layer is, for the legend; the same for every series
    series: int = 0  # an index into the chart's `series`: it picks colour, dash and marker
    feature: Feature = Feature.MAIN
    steps: bool = False
    tentative: bool = False  # an extrapolation: thin and broken, whatever its series
    joining: bool = False  # it only leads the eye from point to point, and estimates nothing
    note: str = ""


@dataclass(frozen=True, eq=False)
class Points:
    x: Floats
    y: Floats
    label: str = ""
    series: int = 0
    feature: Feature = Feature.MAIN
    hollow: bool = False
    names: Texts | None = None  # per point, for tooltips
    tentative: bool = False  # resting on too little: pale
    every: int = 1  # where symbols would hide the line, only one in so many is drawn
    note: str = ""
    censoring: Ints | None = None  # per point: −1 if the true value lies below it, +1 if above
    tags: Texts | None = None  # per point, a few characters to write beside it
    bar_from: float | None = None  # each point is drawn as a bar from this height


@dataclass(frozen=True, eq=False)
class Band:
    x: Floats
    lower: Floats
    upper: Floats
    label: str = ""
    series: int = 0
    feature: Feature = Feature.MAIN
    bars: bool = False  # an interval at each x, not a region between them
    note: str = ""


@dataclass(frozen=True, eq=False)
class SubjectLines:
    """One line per subject. NaN is passed over, and filled points are hollow."""

    x: Floats  # one row for all, or like `y`
    y: Floats  # subjects × points
    names: Texts
    series: Ints  # per subject
    sheet_rows: Ints  # per subject
    filled: Mask | None = None  # like `y`
    label: str = ""
    feature: Feature = Feature.SUBJECTS
    note: str = ""
    censoring: Ints | None = None  # like `y`, as for points

    def of_subjects(self, chosen: Mask) -> "SubjectLines":
        return replace(
            self,
            x=self.x if self.x.ndim == 1 else self.x[chosen],
            y=self.y[chosen],
            names=self.names[chosen],
            series=self.series[chosen],
            sheet_rows=self.sheet_rows[chosen],
            filled=None if self.filled is None else self.filled[chosen],
            censoring=None if self.censoring is None else self.censoring[chosen],
        )


@dataclass(frozen=True, eq=False)
class Rule:
    """A reference line across the chart."""

    at: float
    vertical: bool = False
    label: str = ""
    feature: Feature = Feature.MAIN
    note: str = ""


@dataclass(frozen=True, eq=False)
class Counts:
    """How many subjects of a series were measured at each x."""

    x: Floats
    counts: Floats
    series: int = 0
    subjects: int | None = None  # in the model; None where each point rests on its own count
    feature: Feature = Feature.MAIN
    note: str = ""
    units: str = ""  # such as "8 litters", where those are what counts
    at_risk: bool = False  # of an endpoint, and so under the axis unless the user says otherwise


@dataclass(frozen=True, eq=False)
class Significance:
    """The p-values of one series against another. NaN where there is no test."""

    x: Floats
    p: Floats
    series: int
    versus: int
    spans: bool = False  # the times are too close for stars, so a line spans the significant ones
    feature: Feature = Feature.SIGNIFICANCE
    note: str = ""


@dataclass(frozen=True, eq=False)
class CellMap:
    """Subjects down, times across. Code 0 is the quiet background, the observed cells."""

    codes: Codes  # subjects × times, indices into `legend`
    legend: tuple[str, ...]
    row_names: Texts
    column_names: tuple[str, ...]
    sheet_rows: Ints
    sheet_columns: Ints
    feature: Feature = Feature.MAIN


Layer = Line | Points | Band | SubjectLines | Rule | Counts | Significance | CellMap


@dataclass(frozen=True, eq=False)
class Chart:
    key: str  # stable across runs, such as "curve": graph settings are stored under it
    title: str
    x_title: str
    y_title: str
    layers: tuple[Layer, ...]
    series: tuple[str, ...] = ()  # names of the groups or methods that the layers tell apart
    hidden: tuple[Feature, ...] = ()  # off until the user switches them on
    x_categories: tuple[str, ...] = ()  # names for x = 0, 1, 2…
    caption: str = ""
    # With two factors, per series: the level that its colour shows, and that which its dash does.
    series_levels: tuple[tuple[int, ...], ...] = ()
    level_names: tuple[tuple[str, ...], ...] = ()  # of each of the two factors
    log_offset: float | None = None  # if given, the y axis is by default that of log(y + this)
    # Other plots of the same data, which can take this one's place. They have no figure number.
    alternatives: tuple["Chart | Panels", ...] = ()
    y_range: tuple[float, float] = (-math.inf, math.inf)  # of the outcome: bars and axis keep to it
    series_doses: tuple[float, ...] = ()  # per series, where a factor is a dose: they get a ramp
    dose_title: str = ""  # over the ramp's legend
    x_doses: tuple[float, ...] = ()  # rising. The x axis is then logarithmic, with 0 set apart.


@dataclass(frozen=True, eq=False)
class Panels:
    """Small charts in a grid, on shared axes."""

    key: str
    title: str
    x_title: str
    y_title: str
    charts: tuple[Chart, ...]
    caption: str = ""


Graph = Chart | Panels
