"""A polynomial's degree and coefficients, in the basis that the user asked to see."""

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Choice, Kind, Option, Settings
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.shared_options import ALPHA, LEVEL, LOG
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.fields import interval_fields, test_fields
from longimpute_gui.engine.estimands.table import EstimateTable
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.report.blocks import Style, Table, numbers, texts
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.tables import group_fields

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
_BASIS_NOTES = {
    "powers": "",
    "orthogonal": "The polynomials are orthogonal on the times, with leading coefficient 1.",
    "orthonormal": "The polynomials are orthonormal on the times.",
}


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


def coefficient_intervals(curves: Curves, settings: Settings) -> EstimateTable:
    """Groups × terms; there are none where there is no polynomial."""
    if curves.polynomial is None:
        nothing = np.empty((4, len(curves.groups), 0))
        return EstimateTable.of_limits(Contrasts.each_group(curves.groups), *nothing)
    rows = shown_basis(curves.polynomial.basis, settings)
    return curves.coefficients(rows).table(settings[LEVEL])


def coefficient_table(study: Study, curves: Curves, settings: Settings) -> Table:
    assert curves.polynomial is not None
    terms = term_names(curves.polynomial.basis, settings)
    intervals = coefficient_intervals(curves, settings)
    groups = np.repeat(np.arange(study.group_count), len(terms))
    labels = [*group_fields(study, groups), texts("Term", terms * study.group_count)]
    fields = (
        *labels,
        numbers("Estimate", intervals.estimate.ravel()),
        numbers("SE", intervals.se.ravel()),
        *interval_fields(intervals.lower, intervals.upper, settings),
        numbers("Half-width", intervals.half_width.ravel()),
    )
    notes = [_BASIS_NOTES[settings[BASIS]]]
    if settings[LOG]:
        notes.append("They describe the logarithms.")
    title = "Coefficients"
    if curves.degree is None:
        title += " of a summary polynomial"
        notes.append("It is fitted through the supported estimates. No other result rests on it.")
    return Table(title, fields, " ".join(notes).strip(), len(labels))


def degree_table(curves: Curves, settings: Settings) -> tuple[Table, ...]:
    if not curves.degree_tests:
        return ()
    degrees, tests = zip(*curves.degree_tests, strict=True)
    verdicts = ["adequate" if test.p >= settings[ALPHA] else "too low" for test in tests]
    fields = (
        numbers("Degree", degrees, Style.EXACT),
        *test_fields(tests),
        texts("Verdict", verdicts),
    )
    note = "Each row tests that all terms above that degree are zero."
    if curves.degree not in degrees:
        note += f" No degree passed, so the full one, {curves.degree}, was used."
    return (Table("Step-up tests of the degree", fields, note),)
