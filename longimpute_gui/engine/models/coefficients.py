"""The polynomial: its degree and its coefficients."""

import numpy as np

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.estimands.fields import interval_fields, test_fields
from longimpute_gui.engine.models.base import Curves
from longimpute_gui.engine.models.shapes import BASIS, shown_basis, term_names
from longimpute_gui.engine.numerics.inference.estimates import Intervals
from longimpute_gui.engine.report.blocks import Style, Table, numbers, texts
from longimpute_gui.engine.study.method import ALPHA, LEVEL, LOG
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.tables import group_fields

_BASIS_NOTES = {
    "powers": "",
    "orthogonal": "The polynomials are orthogonal on the times, with leading coefficient 1.",
    "orthonormal": "The polynomials are orthonormal on the times.",
}


def coefficient_intervals(curves: Curves, settings: Settings) -> Intervals:
    """Group by group."""
    rows = shown_basis(curves.polynomial.basis, settings) @ curves.polynomial.span
    return curves.estimates.intervals(curves.in_every_group(rows), settings[LEVEL])


def coefficient_table(study: Study, curves: Curves, settings: Settings) -> Table:
    terms = term_names(curves.polynomial.basis, settings)
    intervals = coefficient_intervals(curves, settings)
    groups = np.repeat(np.arange(study.group_count), len(terms))
    labels = [*group_fields(study, groups), texts("Term", terms * study.group_count)]
    fields = (
        *labels,
        numbers("Estimate", intervals.estimate),
        numbers("SE", intervals.se),
        *interval_fields(intervals.lower, intervals.upper, settings),
        numbers("Half-width", intervals.half_width),
    )
    notes = [_BASIS_NOTES[settings[BASIS]], "They describe the logarithms." * settings[LOG]]
    title = "Coefficients of the summary curve" if curves.degree is None else "Coefficients"
    return Table(title, fields, " ".join(filter(None, notes)), len(labels))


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
        note += f" None passed, so the full degree, {curves.degree}, was used."
    return (Table("Step-up tests of the degree", fields, note),)
