"""An incomplete normal sample, reduced to its sufficient statistics.

The likelihood depends on the subjects of one pattern only through their cross-products. So a
crowded pattern is replaced by the few rows of its QR factor, which have the same cross-products,
and all later work costs the same for a thousand such subjects as for a dozen.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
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
        design = np.eye(group_count)[groups]
        if columns is not None:
            design = (design[:, :, None] * columns[:, None]).reshape(len(values), -1)
        lead = design.shape[1]
        width = lead + times
        patterns, of_subject = find_patterns(missing)
        counts = np.bincount(of_subject)
        ends = np.cumsum(counts)
        is_crowded = counts > 2 * width
        subjects = np.hstack([design, np.where(missing, 0, values)])
        order = stable_order(of_subject)
        kept = order[np.repeat(~is_crowded, counts)]
        tables, masks = [subjects[kept]], [missing[kept]]
        ranks, dfs = [np.full(len(kept), -1)], [np.zeros(len(kept))]
        sizes = [np.ones(len(kept))]
        step = max(width, BATCH_NUMBERS // width)
        for pattern in np.flatnonzero(is_crowded):
            used = np.flatnonzero(np.append(np.ones(lead, bool), ~patterns[pattern]))
            factor = np.empty((0, len(used)))
            for start in range(ends[pattern] - counts[pattern], ends[pattern], step):
                progress.check()
                piece = subjects[order[start : min(start + step, ends[pattern])]][:, used]
                factor = np.asarray(np.linalg.qr(np.vstack([factor, piece]), mode="r"))
            reduced = np.zeros((width, width))
            reduced[: len(used), used] = factor
            tables.append(reduced)
            masks.append(np.broadcast_to(patterns[pattern], (width, times)))
            ranks.append(np.maximum(np.arange(width) - len(used), -1))
            dfs.append(counts[pattern] - np.arange(width, dtype=float))
            sizes.append(counts[pattern] * (np.arange(width) == 0.0))
        table = np.vstack(tables)
        (size, rank, df) = map(np.concatenate, (sizes, ranks, dfs))
        parts = tuple(
            Part(
                batch,
                table[batch.rows, lead:],
                table[batch.rows, :lead],
                size[batch.rows],
                rank[batch.rows],
                df[batch.rows],
            )
            for batch in batches(np.vstack(masks), times * max(times, 20))
        )
        group_sizes = np.bincount(groups, minlength=group_count).astype(float)
        return cls(parts, group_sizes, times, int(values.size - missing.sum()))
