"""What a growth-curve model is, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Kind, Option, Settings
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.models.datasets import Datasets, ModelFit
from longimpute_gui.engine.models.shapes import MeansShape, PolynomialShape, Shape
from longimpute_gui.engine.numerics.inference.estimates import Estimates, Test
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.study.method import Method

ML = Option(
    "ml",
    Kind.SWITCH,
    "Maximum likelihood, not REML",
    "For comparing log-likelihoods between degrees. REML gives better intervals.",
    False,
    rare=True,
)
OWN_COVARIANCE = Option(
    "own_covariance",
    Kind.SWITCH,
    "Each group has its own covariance",
    "For groups that differ in spread. Each group must then be large enough by itself.",
    False,
    rare=True,
)
_NOTHING = Findings()


@dataclass(frozen=True, eq=False)
class Curves:
    """A curve per group, on the working scale. The estimates run group by group."""

    fit: ModelFit
    shape: Shape  # what the intervals and tests are about
    polynomial: PolynomialShape  # the same, or the summary drawn through free means
    degree_tests: tuple[tuple[int, Test], ...] = ()

    @property
    def estimates(self) -> Estimates:
        return self.fit.estimates

    @property
    def findings(self) -> Findings:
        return self.fit.findings

    @property
    def degree(self) -> int | None:
        return None if isinstance(self.shape, MeansShape) else self.shape.basis.degree

    @property
    def group_count(self) -> int:
        return len(self.estimates.values) // int(self.shape.span.shape[1])

    def noting(self, before: Findings = _NOTHING, after: Findings = _NOTHING) -> "Curves":
        return replace(self, fit=replace(self.fit, findings=before + self.findings + after))

    def rows(self, rows: Floats, group: int, minus: int | None = None) -> Floats:
        """A shape's rows, applied to one group or to the difference between two."""
        groups = np.eye(self.group_count)
        weights = groups[group] if minus is None else groups[group] - groups[minus]
        return np.asarray(np.kron(weights, np.atleast_2d(rows)))

    def in_every_group(self, rows: Floats) -> Floats:
        return np.asarray(np.kron(np.eye(self.group_count), rows))

    def fitted(self, times: Floats) -> Floats:
        """Groups × times."""
        return self.estimates.values.reshape(self.group_count, -1) @ self.shape.at(times).T


@dataclass(frozen=True, kw_only=True)
class CurveModel(Method):
    """`fit` gets data that passed `check`, on the working scale."""

    fit: Callable[[Datasets, Settings, Progress], Curves]
    needs_complete_data: bool = False
