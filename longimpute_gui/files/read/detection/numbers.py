"""Columns of numbers: the decimal mark, separators of thousands, and codes for missing values."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import filterfalse

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Texts
from longimpute_gui.engine.common.phrases import counted, exact, listed
from longimpute_gui.engine.common.value_options import DEAD, MISSING
from longimpute_gui.engine.sheet.cells import (
    EXCEL_ERRORS,
    WAS_FILLED,
    answer_of,
    is_missing,
    limits_among_numbers,
    read_cell,
    read_cells,
    refuse_limits,
    split_limit,
)
from longimpute_gui.engine.sheet.editing.codes import is_scoped, split_codes
from longimpute_gui.engine.sheet.sheet import LIMIT_SIGNS, Column, NumberColumn, Role, State
from longimpute_gui.engine.sheet.stand_ins import CODE_LIKE
from longimpute_gui.files.formula_escape import unescaped
from longimpute_gui.files.read.filled_values import with_filled
from longimpute_gui.files.read.formats.typed import NO_RESULT
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
from longimpute_gui.files.read.percentages import are_doses, are_percentages
from longimpute_gui.files.read.read_options import DECIMAL, VALUE_UNIT, Ambiguity
from longimpute_gui.files.read.table import BETWEEN, RawColumn, RawTable

_SPACES = " \xa0\u202f\u2009'’"
_SEPARATORS = {"point": "," + _SPACES, "comma": "." + _SPACES, "both": _SPACES}
_MARKS = {"point": ".", "comma": ",", "both": ".,"}
_GROUPED = {
    name: re.compile(
        rf"(?:[<>≤≥]=? ?)?[+\-−]?[1-9]\d{{0,2}}(?:[{_SEPARATORS[name]}]\d{{3}})+(?:[{marks}]\d+)?"
    )
    for name, marks in _MARKS.items()
}
_PLAIN = re.compile(r"-?[0-9]{1,20}([.,][0-9]+)?")  # most are, and this is quicker


def is_number(text: str) -> bool:
    """Under any convention. A limit, as in <0.5, counts."""
    if _PLAIN.fullmatch(text) or read_cell(text)[1] in (State.OBSERVED, *LIMIT_SIGNS):
        return True
    return any(pattern.fullmatch(text) for pattern in _GROUPED.values())


def are_answers(cells: Iterable[str]) -> bool:
    """Whether most of those that are not missing are words such as yes and no."""
    known = [answer_of(cell) is not None for cell in cells if not is_missing(cell)]
    return 2 * sum(known) > len(known)


def is_text(cell: str) -> bool:
    return not is_missing(cell) and not is_number(cell)


def bounded_numbers(columns: Iterable[Sequence[str]]) -> Floats:
    """A row of numbers for each column of cells, with NaN for any whose square could overflow."""
    numbers = np.array([read_cells(cells)[0] for cells in columns])
    return np.where(np.abs(numbers) < 1e100, numbers, np.nan)


def death_words(inquiry: Inquiry) -> list[str]:
    return split_codes(inquiry[DEAD])


def declared_codes(inquiry: Inquiry) -> list[str]:
    codes: list[str] = []
    for part in filterfalse(is_scoped, split_codes(inquiry[MISSING])):
        codes += part.split() if all(map(is_number, part.split())) else [part]
    return codes


def holds_numbers(column: RawColumn, inquiry: Inquiry) -> bool | None:
    """Whether most of its cells do. None if it has nothing but missing values."""
    codes = {code.casefold() for code in declared_codes(inquiry) if not is_number(code)}
    codes |= {word.casefold() for word in (*death_words(inquiry), NO_RESULT)}
    sample = column.sample[:: len(column.sample) // 100 + 1]
    cells = [cell for cell in sample if not is_missing(cell) and cell.casefold() not in codes]
    if are_doses(cells):
        return False
    limits = limits_among_numbers(cells)
    numbers = [c for c in cells if c in limits or (is_number(c) and split_limit(c)[1] == c)]
    return 2 * len(numbers) >= len(cells) if cells else None


class NumberReader:
    """Reads a table's columns of numbers under one convention, and keeps count of what it met."""

    def __init__(
        self,
        table: RawTable,
        columns: Sequence[RawColumn],
        typed: bool,
        inquiry: Inquiry,
        peers: Sequence[RawColumn] = (),
    ) -> None:
        """`peers` are the columns that hold one variable, where not all do."""
        self._table, self._inquiry, self._peers = table, inquiry, peers or columns
        self._spelled = () if typed else columns  # a workbook's numbers have no spelling
        self._convention = inquiry[DECIMAL] or self._detect(columns, typed)
        inquiry.origin["decimal"] = inquiry.settle(DECIMAL, self._convention)
        if typed and self._convention == "comma":
            self._convention = "both"
        self._codes = declared_codes(inquiry)
        self._coded: Counter[str] = Counter()
        self._errors: list[tuple[str, RawColumn, int]] = []  # each with its column and row

    def _detect(self, columns: Sequence[RawColumn], typed: bool) -> str:
        commas = self._numbers_with(",", columns)
        semicolons = self._inquiry.origin.get("separator") == "semicolon"
        if not commas and not semicolons and (typed or not self._has_period_for_thousands()):
            return "point"
        points = self._numbers_with(".", columns)
        # A number that only one convention can read is evidence for it.
        for_comma = [t for t in commas if not _GROUPED["point"].fullmatch(t)]
        for_point = [t for t in points if not _GROUPED["comma"].fullmatch(t)]
        if for_comma and (for_point or typed):
            if for_point and not typed:
                self._inquiry.note(
                    f"Both decimal marks occur, as in {quoted(for_point[0])} and "
                    f"{quoted(for_comma[0])}. Both were read as such.",
                    about=Topic.FILE,
                )
            return "both"
        if any(text.count(".") > 1 for text in points) or any("." in t for t in for_comma):
            return "comma"
        if for_comma:
            return "comma" if not points or self._nearer_as_thousands(points, for_comma) else "both"
        if any(text.count(",") > 1 or "." in text for text in commas):
            return "point"
        if commas and for_point and self._nearer_as_thousands(commas, for_point):
            return "point"
        has_hundreds = any(re.fullmatch(r"\d{3}", c) for column in columns for c in column.sample)
        if commas or (points and not for_point and has_hundreds):
            raise self._ambiguity(commas or points, "both" if commas and points else "comma")
        return "point"

    def _has_period_for_thousands(self) -> bool:
        """As 1.041 may have beside 999, where no number has other decimals."""
        cells = {cell for column in self._peers[:50] for cell in column.sample}
        cells -= set(declared_codes(self._inquiry))
        marked = [cell for cell in cells if "." in cell and is_number(cell)]
        if not marked or not all(map(_GROUPED["comma"].fullmatch, marked)):
            return False
        hundreds = {cell for cell in cells if re.fullmatch(r"-?\d{3}", cell)}
        if self._inquiry.origin.get("separator") != "tab":
            hundreds = {cell for cell in hundreds if not CODE_LIKE.fullmatch(cell)}
        return bool(hundreds) or any(cell.count(".") > 1 for cell in marked)

    def _numbers_with(self, mark: str, columns: Sequence[RawColumn]) -> dict[str, RawColumn]:
        """Enough examples to tell the convention, each with its column."""
        found: dict[str, RawColumn] = {}
        for column in columns:
            if mark in column.joined:
                cells = [cell for cell in column.sample if mark in cell and is_number(cell)]
                if not cells:
                    marked = {cell for cell in column.cells() if mark in cell}
                    cells = [cell for cell in sorted(marked)[:1000] if is_number(cell)]
                found |= dict.fromkeys(cells, column)
        return found

    @staticmethod
    def _nearer_as_thousands(unclear: Iterable[str], clear: Iterable[str]) -> bool:
        """Whether "1,020" stands among values like 980.5, and not among values like 1.1."""
        sizes = [abs(read_cell(text)[0]) for text in clear]
        largest = max((size for size in sizes if size == size), default=0)
        return all(largest > 30 * abs(read_cell(text)[0]) for text in list(unclear)[:1])

    def _ambiguity(self, examples: Mapping[str, RawColumn], as_decimal: str) -> Ambiguity:
        text, column = next(iter(examples.items()))
        row = column.cells().index(text)
        whole, fraction = re.sub("[.,]", "", text), exact(read_cell(text)[0])
        ways = [c for c in DECIMAL.choices if c.value in ("point", as_decimal)]
        meanings = (whole, fraction) if "," in text else (fraction, whole)
        return Ambiguity(
            f"{quoted(text)} ({self._place(column, row)}) could be {whole} or {fraction}.",
            DECIMAL,
            [way._replace(label=f"It is {n}") for way, n in zip(ways, meanings, strict=True)],
        )

    def read(
        self, column: RawColumn, role: Role, time: float | None = None, is_covariate: bool = False
    ) -> NumberColumn:
        cells = column.cells()
        marks = _MARKS[self._convention]
        numbers, states = read_cells(cells, marks)
        odd = np.flatnonzero(states == State.UNREADABLE)
        if len(odd):
            odd_cells = [cells[i] for i in odd.tolist()]
            ungrouped = {text: self._ungrouped(text) for text in set(odd_cells)}
            if any(text != plain for text, plain in ungrouped.items()):
                numbers[odd], states[odd] = read_cells([ungrouped[t] for t in odd_cells], marks)
        if role is not Role.TIME:
            for code in self._codes:
                number, state = read_cell(code)
                coded = (numbers == number) & (states == state)
                coded[[i for i in odd if cells[i].casefold() == code.casefold()]] = True
                numbers[coded], states[coded] = np.nan, State.MISSING
                self._coded[code] += int(coded.sum())
        if is_covariate or role is Role.TIME:
            refuse_limits(numbers, states)
        if role.numeric and "#" in column.joined:
            rows = (row for row, cell in enumerate(cells) if cell.lower() in EXCEL_ERRORS)
            self._errors += ((cells[row], column, row) for row in rows)
        texts: Texts | None = None
        if len(odd := np.flatnonzero(states == State.UNREADABLE)):
            texts = np.full(len(cells), "", dtype=object)
            kept = [cells[i] for i in odd.tolist()]
            texts[odd] = list(map(unescaped, kept)) if "'" in column.joined else kept
        read = NumberColumn(column.name, role, numbers, states, texts, time)
        return with_filled(read, cells) if WAS_FILLED in column.joined else read

    def _place(self, column: RawColumn, row: int) -> str:
        number = self._table.numbers[row]
        if self._table.noun == "row":
            return f"row {number}, column {quoted(column.title)}"
        return f"row {quoted(column.title)}, column {number}"

    def _ungrouped(self, text: str) -> str:
        if _GROUPED[self._convention].fullmatch(text):
            return re.sub(f"[{_SEPARATORS[self._convention]}]", "", text)
        return text

    def report(self, columns: Mapping[RawColumn, Column]) -> None:
        """Tells what was met, and records how a text file spells what became these `columns`."""
        for code, count in self._coded.items():
            self._inquiry.note(f"The code {code} marks {counted(count, 'missing value')}.")
        if places := [f"{text} ({self._place(c, row)})" for text, c, row in self._errors[:10]]:
            shown = listed(places, most=10, total=len(self._errors))
            self._inquiry.warn(f"Spreadsheet errors were read as missing: {shown}.")
        analysed = [raw for raw, c in columns.items() if c.role in (Role.MEASUREMENT, Role.VALUE)]
        if are_percentages(analysed):
            self._inquiry.settle(VALUE_UNIT, "%")
        if self._spelled:
            origin = self._inquiry.origin
            origin["formats"] = {columns[raw].name: _number_format(raw) for raw in self._spelled}
            origin["hole"] = _missing_spelling(self._peers, self._codes)


def _number_format(column: RawColumn) -> dict[str, int | bool]:
    """The most decimals that its values have, and whether nearly all are written with as many."""
    cells = [c for c in set(column.sample) if is_number(c) and not CODE_LIKE.fullmatch(c)]
    cells = [cell for cell in cells if split_limit(cell)[1] == cell]
    if not cells or "e" in "".join(cells).lower():
        return {}
    decimals = {len(f"{cell}.".replace(",", ".").split(".")[1]) for cell in cells}
    return {"decimals": max(decimals), "padded": len(decimals) == 1}


def _missing_spelling(columns: Sequence[RawColumn], codes: Sequence[str]) -> str | None:
    counts = Counter(cell for c in columns for cell in c.joined[:4000].split(BETWEEN)[:500])
    spellings = [text for text in counts if text in codes or (is_missing(text) and "#" not in text)]
    spellings = [text for text in spellings if WAS_FILLED not in text]
    return max(spellings, key=counts.__getitem__, default=None)
