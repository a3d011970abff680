"""Charts as data: lines, points and bands, with no word on how they look."""

from dataclasses import dataclass
from enum import StrEnum

from longimpute_gui.engine.common.arrays import Codes, Floats, Ints, Mask, Texts


class Feature(StrEnum):
    """What a layer shows. The user can switch every feature but MAIN."""

    MAIN = "main"
    POINTWISE = "pointwise"
    SIMULTANEOUS = "simultaneous"
    PREDICTION = "prediction"
    MEANS = "means"  # the observed means
    SUBJECTS = "subjects"  # each subject's values, joined
    SUBJECT_CURVES = "subject_curves"  # each subject's fitted curve


@dataclass(frozen=True, eq=False)
class Line:
    x: Floats
    y: Floats
    label: str = ""  # what the layer is, for the legend; the same for every series
    series: int = 0  # an index into the chart's `series`: it picks colour, dash and marker
    feature: Feature = Feature.MAIN
    steps: bool = False
    tentative: bool = False  # an extrapolation: thin and broken, whatever its series


@dataclass(frozen=True, eq=False)
class Points:
    x: Floats
    y: Floats
    label: str = ""
    series: int = 0
    feature: Feature = Feature.MAIN
    hollow: bool = False
    names: Texts | None = None  # per point, for tooltips


@dataclass(frozen=True, eq=False)
class Band:
    x: Floats
    lower: Floats
    upper: Floats
    label: str = ""
    series: int = 0
    feature: Feature = Feature.MAIN
    bars: bool = False  # an interval at each x, not a region between them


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


@dataclass(frozen=True, eq=False)
class Rule:
    """A reference line across the chart."""

    at: float
    vertical: bool = False
    label: str = ""
    feature: Feature = Feature.MAIN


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


Layer = Line | Points | Band | SubjectLines | Rule | CellMap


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
