"""How one group's parameters make a curve. Each method returns rows that multiply them."""

from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Choice, Kind, Option, Settings
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.numerics.linear import helmert
from longimpute_gui.engine.study.study import Study

CENTER = Option(
    "center",
    Kind.SWITCH,
    "Center the times",
    "Shows coefficients for the times minus their mean. The curve stays the same.",
    False,
)
BASIS = Option(
    "basis",
    Kind.CHOICE,
    "Coefficients of",
    "The polynomials whose coefficients are shown. The curve stays the same.",
    "powers",
    choices=(
        Choice("powers", "Powers of time"),
        Choice("orthogonal", "Orthogonal polynomials"),
        Choice("orthonormal", "Orthonormal polynomials"),
    ),
    rare=True,
)
_MOST_NODES = 500


def polynomials_for(study: Study, degree: int) -> Polynomials:
    times = study.distinct_times
    if len(times) > _MOST_NODES:
        times = np.quantile(times, np.linspace(0, 1, _MOST_NODES))
    return Polynomials.on(times, degree)


def shown_basis(basis: Polynomials, settings: Settings) -> Floats:
    """Turns orthonormal coefficients into those that the user asked to see."""
    if settings[BASIS] == "powers":
        return basis.to_powers(basis.nodes.mean() if settings[CENTER] else 0.0)
    return np.diag(basis.leading) if settings[BASIS] == "orthogonal" else np.eye(basis.size)


def shown_design(basis: Polynomials, settings: Settings) -> Floats:
    """The design matrix W that goes with the coefficients shown."""
    if settings[BASIS] == "powers":
        times = basis.nodes - (basis.nodes.mean() if settings[CENTER] else 0.0)
        return np.vander(times, basis.size, increasing=True).astype(float)
    return basis.at_nodes / np.diag(shown_basis(basis, settings))


def term_names(basis: Polynomials, settings: Settings) -> list[str]:
    if settings[BASIS] != "powers":
        return [f"Degree {k}" for k in range(basis.size)]
    middle = float(f"{basis.nodes.mean():.8g}")
    time = f"(t {'−' if middle >= 0 else '+'} {exact(abs(middle))})" if settings[CENTER] else "t"
    raised = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
    higher = [time + str(k).translate(raised) for k in range(2, basis.size)]
    return ["Constant", time, *higher][: basis.size]


@dataclass(frozen=True, eq=False)
class PolynomialShape:
    basis: Polynomials
    span: Floats  # orthonormal rows that give the coefficients in `basis`; the first is the level

    @classmethod
    def direct(cls, basis: Polynomials) -> "PolynomialShape":
        return cls(basis, np.eye(basis.size))

    @classmethod
    def through_means(cls, basis: Polynomials) -> "PolynomialShape":
        """The least-squares polynomial through the means at the basis's nodes."""
        return cls(basis, basis.at_nodes.T)

    def at(self, times: Floats) -> Floats:
        return self.basis.at(times) @ self.span

    def slopes(self, times: Floats) -> Floats:
        return self.basis.slopes(times) @ self.span

    def area(self, start: float, end: float) -> Floats:
        return self.basis.integrals(start, end) @ self.span


@dataclass(frozen=True, eq=False)
class MeansShape:
    """A free mean at each planned time, joined by straight lines."""

    times: Floats

    @property
    def span(self) -> Floats:
        return helmert(len(self.times))

    def at(self, times: Floats) -> Floats:
        return np.column_stack([np.interp(times, self.times, e) for e in np.eye(len(self.times))])

    def area(self, start: float, end: float) -> Floats:
        inside = self.times[(self.times > start) & (self.times < end)]
        corners = np.concatenate([[start], inside, [end]])
        return np.asarray(np.trapezoid(self.at(corners), corners, axis=0))


Shape = PolynomialShape | MeansShape
