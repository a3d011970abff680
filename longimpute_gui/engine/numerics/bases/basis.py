"""What a basis is."""

from typing import Protocol

from longimpute_gui.engine.common.arrays import Floats


class Basis(Protocol):
    """Piecewise polynomials in time, so that areas under them can be exact."""

    @property
    def size(self) -> int: ...

    @property
    def degree(self) -> int:
        """Of each piece."""

    @property
    def corners(self) -> Floats:
        """Where the pieces meet."""

    def at(self, times: Floats) -> Floats:
        """The shape of `times`, with one more axis for the functions."""

    def slopes(self, times: Floats) -> Floats: ...
