"""What the Python functions return. The names of the fields are the keys of the JSON."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.imputation.imputations import Imputations

Interval = tuple[float, float]


@dataclass(frozen=True)
class Coefficient:
    estimate: float
    se: float
    lower: float
    upper: float


@dataclass(frozen=True, slots=True)
class Point:
    """The estimates are None where there are none, as after a group's last value."""

    time: float
    fitted: float | None
    se: float | None  # on the log scale where that was asked for
    pointwise: Interval | None
    simultaneous: Interval | None
    prediction: Interval | None = None  # for a curve; not for a difference or a velocity
    df: float | None = None
    p: float | None = None  # of a difference; adjusted for the number of differences
    span: Interval | None = None  # of a velocity that is an average rate
    n: int = 0  # the subjects measured then, in the groups concerned
    supported: bool = True
    adjusted: Interval | None = None  # of a difference: the limits that go with `p`


@dataclass(frozen=True)
class Curve:
    group: str | None
    coefficients: tuple[Coefficient, ...]
    points: tuple[Point, ...]
    velocity: tuple[Point, ...]


@dataclass(frozen=True)
class DegreeTest:
    degree: int
    p: float


@dataclass(frozen=True)
class PartTest:
    part: str  # "level", "trend" or "shape"
    f: float
    df1: float
    df2: float
    p: float


@dataclass(frozen=True)
class GroupTest:
    hypothesis: str  # "equal" or "parallel"
    p: float
    f: float = math.nan  # where there are `parts`, of the one with the least p
    df1: float = math.nan
    df2: float = math.nan
    parts: tuple[PartTest, ...] = ()
    times: Interval | None = None  # from and to


@dataclass(frozen=True)
class Difference:
    """`group` minus `versus`, or on the log scale their ratio."""

    group: str
    versus: str
    tests: tuple[GroupTest, ...]  # adjusted for the number of pairs
    points: tuple[Point, ...]
    velocity: tuple[Point, ...]


@dataclass(frozen=True)
class QuantityRecord:
    kind: str  # such as "value", "change" or "interaction"
    times: tuple[float, ...]
    group: str | None
    versus: str | None  # set for a difference between groups
    estimate: float | None
    se: float | None
    lower: float | None
    upper: float | None
    p: float | None  # for a difference; it and the limits allow for the number of comparisons
    supported: bool
    df: float | None


@dataclass(frozen=True)
class QuestionRecord:
    kind: str
    times: tuple[float, ...]
    rows: tuple[QuantityRecord, ...]


@dataclass(frozen=True)
class Effect:
    term: str  # such as "group", "group:time" or "group:factor:time"
    f: float
    df1: float
    df2: float
    p: float


@dataclass(frozen=True)
class CovariateEffect:
    """Per unit of a number, or of a category's `level` against its first. On the working scale."""

    name: str
    level: str | None
    time: float | None  # None for one effect at all times
    at: float  # the mean, or the level's share, at which the means are given
    estimate: float
    se: float
    df: float
    lower: float
    upper: float
    p: float


@dataclass(frozen=True)
class AfterDropout:
    assumption: str
    time: float
    group: str | None
    versus: str | None  # set for a difference
    estimate: float
    se: float
    se_anchored: float
    p: float | None  # of a difference, and not adjusted
    p_anchored: float | None


@dataclass(frozen=True)
class Parameter:
    """A number is None where the data do not show it, and a limit also where they set none."""

    name: str
    group: str | None
    versus: str | None  # set for a comparison between groups
    estimate: float | None
    se: float | None
    lower: float | None
    upper: float | None
    p: float | None  # of a comparison; adjusted for their number
    is_ratio: bool = False  # otherwise a comparison is a difference
    at: float | None = None  # the value to be reached, or the time of a growth inhibition
    supported: bool = True  # False for a plateau that is only an extrapolation


@dataclass(frozen=True)
class Subject:
    subject: str
    group: str | None
    parameters: Mapping[str, float | None] = field(hash=False)
    doubt: str | None  # why its numbers may mislead, or are missing


@dataclass(frozen=True)
class Cluster:
    name: str  # of its column
    count: int
    icc: float | None  # the intraclass correlation of the values, over all times


@dataclass(frozen=True)
class EndpointSubject:
    subject: str
    group: str | None
    time: float
    event: bool  # otherwise it was last seen then, without the endpoint


@dataclass(frozen=True)
class EndpointGroup:
    group: str | None
    n: int
    events: int
    median: float | None  # None where it is not reached
    median_lower: float | None
    median_upper: float | None
    restricted_mean: float
    restricted_mean_se: float  # the usual one, with no allowance for clusters or a small group


@dataclass(frozen=True)
class LogRankRecord:
    statistic: float
    df: int
    p: float


@dataclass(frozen=True)
class EndpointComparison:
    group: str
    versus: str
    p: float | None  # adjusted for the number of comparisons
    p_unadjusted: float | None


@dataclass(frozen=True)
class EndpointRecord:
    subjects: tuple[EndpointSubject, ...]
    groups: tuple[EndpointGroup, ...]
    logrank: LogRankRecord | None
    comparisons: tuple[EndpointComparison, ...]


@dataclass(frozen=True)
class Fit:
    model: str
    impute: str | None
    imputations: int  # 0 where nothing was filled
    seed: int | None
    question: QuestionRecord
    degree: int | None  # None where the curve is no polynomial
    degree_tests: tuple[DegreeTest, ...]
    loglik: float | None
    error_variance: float | None
    curves: tuple[Curve, ...]
    group_tests: tuple[GroupTest, ...]
    differences: tuple[Difference, ...]
    quantities: tuple[QuantityRecord, ...]
    notices: tuple[str, ...] = ()
    model_used: str = ""
    covariance: str | None = None
    effects: tuple[Effect, ...] = ()
    margins: tuple[Curve, ...] = ()  # of each factor's levels, over those of the other
    covariates: tuple[CovariateEffect, ...] = ()
    after_dropout: tuple[AfterDropout, ...] = ()
    curve: str | None = None
    parameters: tuple[Parameter, ...] = ()
    subjects: tuple[Subject, ...] = ()
    cluster: Cluster | None = None  # the independent unit, unless each row is one
    endpoint: EndpointRecord | None = None


@dataclass(frozen=True, eq=False)
class Imputed:
    method: str
    seed: int | None
    notices: tuple[str, ...]
    _values: Floats = field(repr=False)
    _draws: Imputations = field(repr=False)

    @property
    def imputations(self) -> int:
        return self._draws.count

    def completed(self, k: int = 0) -> Floats:
        """A new array: the values with imputation `k`, counted from 0, in their missing values."""
        if not 0 <= k < self.imputations:
            raise IndexError(f"k must be from 0 to {self.imputations - 1}, not {k}")
        values = np.array(self._values)
        values[self._draws.rows, self._draws.columns] = self._draws.draws[k]
        return values

    def limits(self) -> tuple[Floats, Floats]:
        """The lower and the upper limit of each filled value's interval, shaped like the data.

        Both equal an observed value, and are NaN where nothing was filled or the method has none.
        """
        cells, lower, upper = self._draws, np.array(self._values), np.array(self._values)
        if cells.lower is not None and cells.upper is not None:
            lower[cells.rows, cells.columns] = cells.lower
            upper[cells.rows, cells.columns] = cells.upper
        return lower, upper
