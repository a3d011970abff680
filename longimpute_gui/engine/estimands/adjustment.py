"""Where a model keeps its covariates' effects, among each group's parameters."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.numerics.bases.basis import Basis
from longimpute_gui.engine.study.design import Covariate


@dataclass(frozen=True, eq=False)
class Adjustment:
    """The groups' estimates are not independent, even where there are no covariates."""

    covariates: tuple[Covariate, ...]  # in the model's order, of the subjects that it used
    basis: Basis  # of the effects that vary with time
    size: int  # a group's parameters, of which the effects are the last

    def rows(self, times: Floats) -> Iterator[tuple[Covariate, Floats]]:
        """Per covariate: its columns × the times, or just one × parameters."""
        functions = [
            self.basis.at(times) if c.by_time else np.ones((1, 1)) for c in self.covariates
        ]
        blocks = [
            np.kron(np.eye(len(each.labels)), own)
            for each, own in zip(self.covariates, functions, strict=True)
        ]
        start = self.size - sum(block.shape[1] for block in blocks)
        for each, block in zip(self.covariates, blocks, strict=True):
            rows = np.pad(block, [(0, 0), (start, self.size - start - block.shape[1])])
            start += block.shape[1]
            yield each, rows.reshape(len(each.labels), -1, self.size)
