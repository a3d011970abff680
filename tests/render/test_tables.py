import re

import numpy as np
import pytest

from longimpute_gui.engine.report.blocks import Style, Table, numbers, texts
from longimpute_gui.render.tables import fit_to_width, format_for_paper, format_table
from tests.render.reports import matrix_table


def cells(values, style=Style.NUMBER):
    return format_table(Table("", (numbers("x", values, style),))).columns[0].cells


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ([48.655, 49.62, 50.57], ["48.66", "49.62", "50.57"]),
        ([41, 36, 12], ["41", "36", "12"]),
        ([47.8, 48.0, np.nan], ["47.8", "48.0", ""]),
        ([33.74761, 6.3723, -0.46012], ["33.748", "6.372", "-0.460"]),
        ([120.51234, 3.21234, 0.0000123456], ["120.51", "3.21", "1.23e-05"]),
        ([12345678.9, 22345678.1], ["12345679", "22345678"]),
        ([1.23456e15, 2e-300], ["1.235e+15", "0"]),
        ([1.23456e-9, 2.5e-9], ["1.23e-09", "2.50e-09"]),
        ([0.70710678, -3e-17, -0.0], ["0.707", "0.000", "0.000"]),
        ([np.inf, -np.inf, 0], ["∞", "-∞", "0"]),
        ([], []),
    ],
)
def test_estimates_get_sensible_digits(values, shown):
    assert cells(values) == shown


def test_coefficients_of_several_groups_keep_their_digits():
    shown = cells([41.19448, 2.70099, 0.239338, -0.0033781, -0.00034712] * 4)
    assert shown[:5] == ["41.194", "2.701", "0.239", "-0.00338", "-0.000347"]


def test_groups_of_rows_are_set_apart():
    assert format_table(Table("", (texts("Group", "aaabbbccc"),))).sections == {3, 6}
    assert not format_table(Table("", (texts("ID", "aabcdefgh"),))).sections


def test_no_p_reads_as_zero():
    assert cells([0, 1e-300, 0.00004, 0.00012, 1], Style.P) == [
        *["< 0.0001"] * 3,
        "0.0001",
        "1.0000",
    ]


def test_times_and_counts_have_no_trailing_zeros():
    values = [7, 7.5, 0.1 + 0.2, 2019.25, 17.3456789012, 1 / 3, 4294967295]
    assert cells(values, Style.EXACT) == [
        "7",
        "7.5",
        "0.3",
        "2019.25",
        "17.35",
        "0.333",
        "4294967295",
    ]


def test_a_percentage_reads_0_or_100_only_if_it_is():
    shown = cells([0, 1e-6, 0.125, 0.99999, 1], Style.PERCENT)
    assert shown == ["0.0%", "< 0.1%", "12.5%", "> 99.9%", "100.0%"]


def test_the_ends_of_an_interval_have_the_same_decimals():
    table = Table("", (numbers("Lower", [99.51234]), numbers("Upper", [100.48766])))
    assert [column.cells for column in format_table(table).columns] == [["99.51"], ["100.49"]]


@pytest.mark.parametrize("seed", range(25))
def test_every_number_of_a_short_table_reads_back_to_two_digits_or_more(seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=6) * 10.0 ** (rng.integers(-12, 12) + rng.integers(-3, 3, 6))
    assert [float(cell) for cell in cells(values)] == pytest.approx(values, rel=0.05, abs=0)


@pytest.mark.parametrize("seed", range(10))
def test_no_number_of_a_long_table_reads_as_zero(seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=300) * 10.0 ** rng.integers(-5, 1, 300)
    assert not [cell for cell in cells(values) if re.fullmatch(r"-?0\.?0*", cell)]


def test_a_table_that_is_cut_short_says_so_and_keeps_its_digits():
    table = matrix_table(3000, 4)
    cut, whole = format_for_paper(table), format_table(table)
    assert "first 2,000 of 3,000 rows" in cut.note
    assert table.note in cut.note
    assert cut.columns[2].cells == whole.columns[2].cells[:2000]
    assert whole.note == table.note


@pytest.mark.parametrize("room", [40, 61, 100, 1000])
def test_a_wide_table_splits_with_its_labels_and_loses_no_column(room):
    table = format_table(matrix_table(5, 30))
    parts = fit_to_width(table, room, 2, len)
    assert all(sum(part.widths) <= room + 1e-9 for part in parts)
    assert all(part.columns[0] is table.columns[0] for part in parts)
    assert [column for part in parts for column in part.columns[1:]] == list(table.columns[1:])
    assert (len(parts) == 1) == (room == 1000)


def test_long_text_wraps_before_a_table_splits():
    table = Table("", (texts("A", ["word " * 80]), texts("B", ["x" * 500]), numbers("C", [1])))
    (part,) = fit_to_width(format_table(table), 100, 2, len)
    assert sum(part.widths) <= 100
