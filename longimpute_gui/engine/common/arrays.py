"""Names for the kinds of array that the program passes around."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]
Codes = NDArray[np.uint8]
Texts = NDArray[np.object_]  # every element is a str

_AnyArray = TypeVar("_AnyArray", bound=NDArray[Any])


def read_only(array: _AnyArray) -> _AnyArray:
    array.flags.writeable = False
    return array


def evenly_spaced(count: int, most: int) -> Ints:
    """At most `most` of the positions below `count`, evenly spread from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def scattered(numbers: Ints) -> Floats:
    """A fraction for each, such that those of any run, or of every second or third, fall evenly."""
    return numbers * (5**0.5 - 1) / 2 % 1


def extent(values: Floats) -> Floats:
    """The range of each row, ignoring NaN."""
    return np.asarray(np.fmax.reduce(values, axis=1) - np.fmin.reduce(values, axis=1))
