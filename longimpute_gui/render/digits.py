"""How many digits a table's numbers get. Every output shows the same ones."""

import math
from collections.abc import Sequence

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.phrases import p_value, rounded
from longimpute_gui.engine.report.blocks import Field, Style

_DIGITS = 4  # of a column's typical value; one fewer if that is below 1
_MOST_DECIMALS = 7
_LARGEST_PLAIN = 1e10  # from here on, numbers get an exponent
_ROUNDING_ERROR = 1e-13  # relative to a column's largest value: rounding error around a true zero
_SHORT_COLUMN = 12


def decimals_for(fields: Sequence[Field]) -> list[int]:
    """The decimals of each field.

    Neighbours of like size, such as two limits, get the same number.
    """
    decimals = [0] * len(fields)
    runs: list[list[int]] = []
    for index, field in enumerate(fields):
        if field.style is not Style.NUMBER:
            continue
        decimals[index] = _column_decimals(np.asarray(field.values, dtype=float))
        if runs and _alike(decimals, [*runs[-1], index]):
            runs[-1].append(index)
        else:
            runs.append([index])
    for run in runs:
        shared = max(decimals[index] for index in run)
        needed = max(_decimals_needed(np.asarray(fields[i].values, float), shared) for i in run)
        for index in run:
            decimals[index] = needed
    return decimals


def cell_texts(field: Field, decimals: int, rows: int) -> list[str]:
    """The first `rows` cells of a field."""
    values = field.values[:rows].tolist()
    match field.style:
        case Style.TEXT:
            return [str(value) for value in values]
        case Style.NUMBER:
            return _estimates(np.asarray(field.values, dtype=float), decimals, rows)
        case Style.TENTHS:
            places = 1 if np.nan_to_num(np.asarray(field.values, dtype=float) % 1).any() else 0
            return [f"{x:.{places}f}" if math.isfinite(x) else _not_finite(x) for x in values]
    formatter = {Style.EXACT: _exact, Style.P: p_value, Style.PERCENT: _percent}[field.style]
    return [formatter(value) if math.isfinite(value) else _not_finite(value) for value in values]


def _alike(decimals: list[int], run: list[int]) -> bool:
    return max(decimals[index] for index in run) - min(decimals[index] for index in run) <= 1


def _sizes(values: Floats) -> Floats:
    sizes = np.abs(values[np.isfinite(values)])
    return np.extract(sizes > _ROUNDING_ERROR * sizes.max(initial=0), sizes)


def _decimals_showing(digits: int, size: float) -> int:
    return max(0, digits - 1 - math.floor(math.log10(size)))


def _small_and_typical(sizes: Floats) -> tuple[float, float]:
    small = np.quantile(sizes, 0.2, method="lower")
    return float(small), float(np.quantile(sizes, 0.75, method="higher"))


def _column_decimals(values: Floats) -> int:
    if not len(sizes := _sizes(values)):
        return 0
    small, typical = _small_and_typical(sizes)
    decimals = _decimals_showing(_DIGITS - 1 if typical < 1 else _DIGITS, typical)
    if len(values) <= _SHORT_COLUMN and _decimals_showing(_DIGITS - 1, small) > decimals:
        decimals += 1
    return min(decimals, _MOST_DECIMALS)


def _decimals_needed(values: Floats, most: int) -> int:
    """The fewest decimals, up to `most`, that show every value exactly."""
    sizes = _sizes(values)
    sizes = sizes[sizes < _LARGEST_PLAIN]
    exact = (d for d in range(most) if np.allclose(sizes.round(d), sizes, rtol=1e-12, atol=0))
    return next(exact, most)


def _estimates(values: Floats, decimals: int, rows: int) -> list[str]:
    sizes = _sizes(values)
    shown = np.where(np.abs(values[:rows]) < sizes.min(initial=math.inf), 0.0, values[:rows])
    # Among numbers of unlike sizes, such as coefficients, a small one keeps digits of its own.
    # Among many of like size, it only must not read as zero.
    small, typical = _small_and_typical(sizes) if len(sizes) else (0, 0)
    if small < typical / 50:
        threshold, digits = 100.0, _DIGITS - 1
    elif len(values) <= _SHORT_COLUMN:
        threshold, digits = 10.0, _DIGITS - 1
    else:
        threshold, digits = 0.51, 1
    plain = (np.abs(shown) >= threshold * 10.0**-decimals) & (np.abs(shown) < _LARGEST_PLAIN)
    texts = [f"{value:.{decimals}f}" for value in shown.tolist()]
    for row in np.flatnonzero(~plain):
        value = float(shown[row])
        if not math.isfinite(value):
            texts[row] = _not_finite(value)
        elif abs(value) >= _LARGEST_PLAIN:
            texts[row] = rounded(value, _DIGITS)
        elif not math.isclose(float(texts[row]), value):
            texts[row] = rounded(value, digits)
    return texts


def _not_finite(value: float) -> str:
    if math.isnan(value):
        return ""
    return "∞" if value > 0 else "-∞"


def _exact(value: float) -> str:
    if value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    short = f"{value:.8g}"
    if math.isclose(float(short), value, rel_tol=1e-13):
        return short
    # No short decimal holds it: a third of a year, or approximate degrees of freedom.
    return f"{value:.2f}" if 10 <= abs(value) < _LARGEST_PLAIN else rounded(value, _DIGITS - 1)


def _percent(fraction: float) -> str:
    if 0 < fraction < 0.0005:
        return "< 0.1%"
    return "> 99.9%" if 0.9995 <= fraction < 1 else f"{100 * fraction:z.1f}%"
