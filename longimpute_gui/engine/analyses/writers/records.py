"""Estimates as the public records, whose fields are the keys of the JSON."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.estimands.bands import Bands
from longimpute_gui.engine.estimands.comparisons import INTERACTION
from longimpute_gui.engine.estimands.question import Times
from longimpute_gui.engine.estimands.table import Estimate, EstimateTable
from longimpute_gui.engine.results import AfterDropout, Parameter, Point, QuantityRecord


def quantity_record(row: Estimate, times: Times) -> QuantityRecord:
    kind = "interaction" if row.family == INTERACTION else row.quantity.name
    return QuantityRecord(kind, times, *_shared(row), row.supported, finite(row.df))


def parameter_record(row: Estimate) -> Parameter:
    name, at = row.quantity.name, row.quantity.at
    return Parameter(name, *_shared(row), row.is_ratio, at, row.supported)


_Number = float | None


def _shared(
    row: Estimate,
) -> tuple[str | None, str | None, _Number, _Number, _Number, _Number, _Number]:
    estimate, se, lower, upper, p = map(finite, (row.estimate, row.se, row.lower, row.upper, row.p))
    return row.group or None, row.versus, estimate, se, lower, upper, p if row.versus else None


def finite(number: float) -> _Number:
    return number if math.isfinite(number) else None


def point_records(
    bands: Bands, measured: Ints, progress: Progress, prediction: EstimateTable | None = None
) -> Iterator[tuple[Point, ...]]:
    """Those of each contrast in turn. `measured` is groups × times."""
    table, tested = bands.pointwise, bands.adjusted
    unknown = np.full((3, *table.estimate.shape), np.nan)
    shown = table.shown
    columns = (
        np.broadcast_to(bands.times, table.estimate.shape),
        shown[0],
        table.se,
        _pairs(shown[1:]),
        _pairs(bands.simultaneous.shown[1:]),
        _pairs((unknown if prediction is None else prediction.shown)[1:]),
        table.df,
        unknown[0] if tested is None else tested.p,
        _pairs(np.where(table.start < table.end, [table.start, table.end], np.nan)),
        table.contrasts.involved @ measured,
        table.supported,
        _pairs((unknown if tested is None else tested.shown)[1:]),
    )
    for k in range(len(table.contrasts)):
        progress.check()
        yield tuple(map(Point, *(_listed(column[k]) for column in columns)))


def _pairs(ends: Floats) -> Floats:
    return np.moveaxis(ends, 0, -1)


def _listed(array: Floats | Ints | Mask) -> list[Any]:
    """Numbers or pairs of them, with None for NaN."""
    items: list[Any] = array.tolist() if array.ndim == 1 else list(map(tuple, array.tolist()))
    for place in np.flatnonzero(np.isnan(array.reshape(len(array), -1)[:, 0])):
        items[place] = None
    return items


def interval_record(row: Estimate) -> dict[str, float]:
    return {"estimate": row.estimate, "lower": row.lower, "upper": row.upper}


def dropout_record(assumption: str, time: float, row: Estimate, anchored: Estimate) -> AfterDropout:
    p = (row.p, anchored.p) if row.versus else (None, None)
    who = row.group or None, row.versus
    return AfterDropout(assumption, time, *who, row.estimate, row.se, anchored.se, *p)
