"""Rows that are no data: notes and totals. And rows of the wrong length."""

import re
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.options import hint
from longimpute_gui.engine.common.phrases import counted, listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.cells import read_cell, read_cells
from longimpute_gui.files.read.detection.mean_rows import odd_rows, rows_of_means
from longimpute_gui.files.read.detection.roles import Roles
from longimpute_gui.files.read.detection.words import SPREAD_WORDS, SUMMARY_WORDS, words
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
from longimpute_gui.files.read.read_options import (
    SEPARATOR,
    SHORT_ROWS,
    SKIP_ROWS,
    TOTALS,
    Ambiguity,
)
from longimpute_gui.files.read.table import BETWEEN, RawColumn, RawTable

_MOST_NOTES = 20
_SUMMARY = re.compile("|".join(sorted(SUMMARY_WORDS)))
_QUALIFIERS = frozenset({"grand", "group", "column", "overall", "of", "all", "standard"})


def without_notes(table: RawTable, inquiry: Inquiry) -> RawTable:
    first = table.used[0]
    notes = _notes(table, first)
    if not notes.any():
        return table
    texts = [quoted(cell) for cell in np.array(first.cells(), dtype=object)[notes][:3]]
    shown = listed(texts, total=int(notes.sum()))
    inquiry.note(f"Passed over as notes, in {table.name_rows(notes)}: {shown}.", about=Topic.FILE)
    return table.only(~notes)


def tidied(table: RawTable, header_width: int, inquiry: Inquiry) -> RawTable:
    """A rectangle with no column that is wholly empty."""
    _require_rectangle(table, header_width, inquiry)
    kept = [column for column in table.columns if column.name or column.sample]
    if not header_width:  # an empty column between others is a time at which no one was measured
        between = range(table.used[0].position, kept[-1].position)
        kept = [c for c in table.columns if c.position in between or c in kept]
    return replace(table, columns=tuple(kept))


def _notes(table: RawTable, first: RawColumn) -> Mask:
    """Comment lines, and sentences that stand alone below the table."""
    notes = np.zeros(len(table), dtype=bool)
    if len(table.columns) < 2:
        return notes
    place = table.columns.index(first)
    usual = max(len(cell.split()) for cell in first.sample[:3])
    for back, row in enumerate(reversed(table.last_rows(_MOST_NOTES)), 1):
        text, alone = row[place], not any(row[place + 1 :])
        if not (alone and (len(text.split()) > usual + 1 or re.match(r"[*†]|\w+: ", text))):
            break
        notes[-back] = True
    if "#" in first.joined:
        cells = first.cells()
        marked = np.array([cell.startswith("#") for cell in cells])
        spaced = np.array([cell == "#" or cell.startswith("# ") for cell in cells])
        notes |= marked & ((table.widths == 1) | (spaced & (spaced.mean() < 0.5)))
    return notes & ~notes.all()


def _require_rectangle(table: RawTable, header_width: int, inquiry: Inquiry) -> None:
    usual = int(np.bincount(table.widths).argmax())
    if not header_width and (table.widths == table.widths.max()).sum() >= len(table) / 3:
        usual = int(table.widths.max())
    width = header_width or usual
    if inquiry[SHORT_ROWS] and not header_width:
        return
    reference = "the header has" if header_width else "other rows have"
    if stray := [column for column in table.used if column.position >= width]:
        rows = stray[0].filled()
        raise DataProblem(
            f"There are too many cells in {table.name_rows(rows)}: {table.widths[rows][0]}, "
            f"where {reference} {width}.",
            "Look there for a stray separator or a decimal comma, or set the separator"
            f"{hint(SEPARATOR)} and the number of title rows{hint(SKIP_ROWS)}.",
        )
    within = [column for column in table.columns if column.position < width]
    needed = 1 + max(column.position for column in within if column.name or column.sample)
    short = table.widths < needed
    if short.any() and not inquiry[SHORT_ROWS]:
        raise Ambiguity(
            f"There are too few cells in {table.name_rows(short)}: {table.widths[short][0]}, "
            f"where {reference} {needed}. It cannot be told which are lacking.",
            SHORT_ROWS,
            otherwise="Mark each missing value in the file with a period",
        )


def summary_rows(table: RawTable, roles: Roles, inquiry: Inquiry) -> Mask:
    """The rows of totals or means to leave out. Asks if there seem to be any."""
    found = np.zeros(len(table), dtype=bool)
    if inquiry[TOTALS] == "keep":
        return found
    label = ""
    for column in filter(None, dict.fromkeys((table.columns[0], roles.group, roles.id))):
        lowered = column.joined.lower()
        if any(word in lowered for word in SUMMARY_WORDS):
            cells = column.cells()
            named = _named_summaries(cells, repeats=column is roles.group and roles.id is not None)
            found |= named
            label = cells[int(named.argmax())] if named.any() else label
    found |= rows_of_means(roles, len(table))
    if not found.any() and _last_row_sums_up(table, roles):
        found[-1] = True
    is_sure = found.any()
    found |= odd_rows(roles, len(table))
    if not found.any() or found.all():
        return np.zeros_like(found)
    if not label and roles.id is not None:
        label = roles.id.cells()[int(found.argmax())]
    where = table.name_rows(found) + (f" ({quoted(label)})" if label else "")
    if inquiry[TOTALS] is None and not is_sure:
        question = Ambiguity(f"What stands in {where} is unlike the subjects.", TOTALS)
        inquiry.doubt(question, "It was read as they were.")
        return np.zeros_like(found)
    if inquiry[TOTALS] is None:
        raise Ambiguity(f"Totals or means, and no subject, seem to stand in {where}.", TOTALS)
    inquiry.note(
        f"Left out {counted(int(found.sum()), table.noun)} "
        f"{'of totals or means' if is_sure else 'unlike the subjects'}: {where}.",
        about=Topic.FILE,
    )
    return found


def _named_summaries(cells: list[str], repeats: bool) -> Mask:
    """ "Max" or "N" may well be a subject, so those count only beside a "Mean" or a "Total"."""
    labels = {cell for cell in set(cells) if _SUMMARY.search(cell.lower())}
    labels = {cell for cell in labels if SUMMARY_WORDS & set(words(cell)) and len(words(cell)) < 5}
    found = np.array([cell in labels for cell in cells])
    if repeats and found[:-3].any():  # a group may be called "average"
        return np.zeros_like(found)
    for start in np.flatnonzero(found)[:1000]:
        for step in (-1, 1):
            row = start + step
            while 0 <= row < len(cells) and not found[row] and _names_spread(cells[row]):
                found[row], row = True, row + step
    return found


def _names_spread(cell: str) -> bool:
    return bool(cell) and set(words(cell)) <= SPREAD_WORDS | _QUALIFIERS


def _last_row_sums_up(table: RawTable, roles: Roles) -> bool:
    """With no label: it equals the sums, or the means, of the rows above, to its own decimals."""
    if len(table) < 4 or len(roles.measured) < (1 if roles.id else 2):
        return False
    nameless = roles.id is None or roles.id.joined.endswith(BETWEEN)
    as_sums, as_means = True, nameless
    for column in roles.measured:
        last = column.joined.rpartition(BETWEEN)[2]
        number = read_cell(last)[0]
        if not abs(number) < 1e100 or (not nameless and abs(number) < _least_sum(column)):
            return False
        above = read_cells(column.cells()[:-1])[0]
        above = above[np.abs(above) < 1e100]
        if len(above) < 3 or np.ptp(above) == 0:
            return False
        digits, _, exponent = last.lower().partition("e")
        decimals = len(re.split("[.,]", digits + ".")[1]) - max(-300, min(int(exponent or 0), 100))
        slack = 0.51 * 10.0**-decimals + 1e-12 * abs(above.sum())
        as_sums &= abs(above.sum() - number) <= slack
        as_means &= abs(above.mean() - number) <= slack
        if roles.id is None:  # a subject may lie at the mean, but not to more decimals than others
            as_means &= bool((above.round(max(decimals - 1, 0)) == above).all()) and decimals > 0
        if not (as_sums or as_means):
            return False
    return as_means or nameless or len(roles.measured) > 2


def _least_sum(column: RawColumn) -> float:
    """A bound from the first few values, which spares reading a long column twice."""
    first = read_cells(column.sample[: len(column.sample) // 2])[0]
    return 0 if "-" in column.joined else 0.9 * float(np.sum(first[first < 1e100]))
