"""An incomplete normal sample, reduced to its sufficient statistics.

The likelihood depends on the subjects of one pattern only through their cross-products. So a
crowded pattern is replaced by the few rows of its QR factor, which have the same cross-products,
and all later work costs the same for a thousand such subjects as for a dozen.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.numerics.patterns import (
    BATCH_NUMBERS,
    Batch,
    batches,
    find_patterns,
    stable_order,
)


@dataclass(frozen=True, eq=False)
class Part:
    batch: Batch
    values: Floats  # rows × times, 0 in the missing values
    design: Floats  # rows × (groups × columns); a real subject has its group's columns only
    subjects: Floats  # per row; all that a reduced pattern stands for count in its first
    # A reduced pattern with k missing values ends in k empty rows. A simulation draws on them
    # the scatter of the vanished subjects' missing values: a Wishart matrix, by Bartlett's rule.
    spare_rank: Ints  # per row: 0…k − 1 for those, else −1
    spare_df: Floats  # per row

    @cached_property
    def counts(self) -> Floats:
        """Per pattern, the subjects that its rows stand for."""
        return self.batch.sum_by_pattern(self.subjects)


@dataclass(frozen=True, eq=False)
class Sample:
    parts: tuple[Part, ...]
    group_sizes: Floats
    time_count: int
    value_count: int

    @property
    def size(self) -> int:
        return int(self.group_sizes.sum())

    @property
    def group_count(self) -> int:
        return len(self.group_sizes)

    @property
    def column_count(self) -> int:
        return int(self.parts[0].design.shape[1])

    @classmethod
    def of(
        cls,
        values: Floats,
        groups: Ints,
        group_count: int,
        progress: Progress = SILENT,
        columns: Floats | None = None,
    ) -> "Sample":
        """`values` should be near 0 and of a size near 1. `columns` are a design's."""
        progress.check()
        missing = np.isnan(values)
        times = values.shape[1]
        design = np.eye(group_count).take(groups, axis=0)
        if columns is not None:
            design = (design[:, :, None] * columns[:, None]).reshape(len(values), -1)
        lead = design.shape[1]
        table = np.hstack([design, np.where(missing, 0, values)])
        table, masks, size, rank, df = _reduced(table, missing, progress)
        parts = tuple(
            Part(
                batch,
                table[batch.rows, lead:],
                table[batch.rows, :lead],
                size[batch.rows],
                rank[batch.rows],
                df[batch.rows],
            )
            for batch in batches(masks, times * max(times, 20))
        )
        group_sizes = np.bincount(groups, minlength=group_count).astype(float)
        return cls(parts, group_sizes, times, values.size - int(np.count_nonzero(missing)))


def _reduced(
    table: Floats, missing: Mask, progress: Progress
) -> tuple[Floats, Mask, Floats, Ints, Floats]:
    """The rows of design and values, their missing values, and a `Part`'s last three fields."""
    width = table.shape[1]
    patterns, of_subject = find_patterns(missing)
    counts, order = np.bincount(of_subject), stable_order(of_subject)
    is_crowded, ends = counts > 2 * width, np.cumsum(counts)
    kept, crowded = order[np.repeat(~is_crowded, counts)], np.flatnonzero(is_crowded)
    is_used = np.ones((len(crowded), width), dtype=bool)
    is_used[:, width - missing.shape[1] :] = ~patterns[crowded]
    factors, step = np.zeros((len(crowded), width, width)), max(width, BATCH_NUMBERS // width)
    for factor, used, end, count in zip(
        factors, is_used, ends[crowded], counts[crowded], strict=True
    ):
        root = np.empty((0, np.count_nonzero(used)))
        for start in range(end - count, end, step):
            progress.check()
            piece = table.take(order[start : min(start + step, end)], axis=0)[:, used]
            root = np.asarray(np.linalg.qr(np.concatenate([root, piece]), mode="r"))
        factor[: len(root), used] = root
    rows, sizes = np.arange(width), counts[crowded, None]
    return (
        np.concatenate([table[kept], factors.reshape(-1, width)]),
        np.concatenate([missing[kept], patterns[crowded].repeat(width, axis=0)]),
        np.append(np.ones(len(kept)), sizes * (rows == 0)),
        np.append(np.full(len(kept), -1), np.maximum(rows - is_used.sum(axis=1)[:, None], -1)),
        np.append(np.zeros(len(kept)), sizes - rows),
    )
