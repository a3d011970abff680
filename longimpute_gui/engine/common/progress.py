"""Progress and cancellation for long work."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import TypeVar

T = TypeVar("T")


class Cancelled(Exception):
    """The user stopped the work."""


@dataclass(frozen=True)
class Progress:
    """Long work calls `at` or `check` between batches. `listener` stops it by raising."""

    listener: Callable[[float], None] | None = None
    start: float = 0.0
    end: float = 1.0

    def at(self, fraction: float) -> None:
        if self.listener is not None:
            self.listener(self._overall(fraction))

    def check(self) -> None:
        """Allows cancelling where the share done is unknown. Listeners keep the highest share."""
        self.at(0.0)

    def over(self, items: Sequence[T]) -> Iterator[T]:
        """The items, which cost alike."""
        for done, item in enumerate(items):
            self.at(done / len(items))
            yield item

    def part(self, start: float, end: float) -> "Progress":
        return replace(self, start=self._overall(start), end=self._overall(end))

    def share(self, index: int, count: int) -> "Progress":
        return self.part(index / count, (index + 1) / count)

    def stages(self, *costs: float) -> list["Progress"]:
        """One after another, each with a part in proportion to its cost."""
        ends = [total / (sum(costs) or 1) for total in accumulate(costs, initial=0)]
        return [self.part(start, end) for start, end in pairwise(ends)]

    def _overall(self, fraction: float) -> float:
        return self.start + min(fraction, 1.0) * (self.end - self.start)


SILENT = Progress()
