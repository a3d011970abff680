"""Columns of numbers: the decimal mark, thousands, percentages and codes for missing values."""

import re
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from itertools import filterfalse

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Texts
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.value_options import DEAD, MISSING
from longimpute_gui.engine.sheet.cells import (
    WAS_FILLED,
    answer_of,
    is_missing,
    limits_among_numbers,
    read_cell,
    read_cells,
    refuse_limits,
    split_limit,
)
from longimpute_gui.engine.sheet.columns import LIMIT_SIGNS, NumberColumn, Role, State
from longimpute_gui.engine.sheet.editing.codes import is_scoped, split_codes
from longimpute_gui.engine.sheet.stand_ins import CODE_LIKE
from longimpute_gui.files.formula_escape import unescaped
from longimpute_gui.files.read.filled_values import with_filled
from longimpute_gui.files.read.formats.typed import NO_RESULT
from longimpute_gui.files.read.notes import quoted
from longimpute_gui.files.read.questions import Ambiguity, Answer
from longimpute_gui.files.read.read_options import DECIMAL, MARKED, SEPARATOR
from longimpute_gui.files.read.table import RawColumn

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
_MARKED = re.compile(
    r"[*†‡(\[]{0,3}(?P<number>[-+−]?\d[\d.,]*) ?"
    r"(?:[*†‡§¶#?!^)\]¹²³ᵃᵇᶜ]{0,4}|(?P<letters>\(?[^\W\d_][^\d\s]{0,5}))"
)


@lru_cache(maxsize=8192)
def is_number(text: str) -> bool:
    """Under any convention. A limit, as in <0.5, counts."""
    if _PLAIN.fullmatch(text) or read_cell(text)[1] in (State.OBSERVED, *LIMIT_SIGNS):
        return True
    return any(pattern.fullmatch(text) for pattern in _GROUPED.values())


def are_answers(cells: Collection[str]) -> bool:
    """Whether most of those that are not missing are words such as yes and no."""
    if all(map(_PLAIN.fullmatch, cells)):
        return False
    known = [answer_of(cell) is not None for cell in cells if not is_missing(cell)]
    return 2 * sum(known) > len(known)


def is_text(cell: str) -> bool:
    return not is_missing(cell) and not is_number(cell)


def rough_numbers(cells: Sequence[str]) -> Floats:
    """Good enough to judge a table by, before its decimal mark is known. NaN for all else."""
    numbers, states = read_cells(cells)
    for index in np.flatnonzero(states == State.UNREADABLE).tolist():
        text = cells[index]
        if marked := marked_number(text, symbols_only=True):
            numbers[index] = read_cell(marked)[0]
        elif text[-1].isdigit() and (marks := [m for m in _GROUPED if _GROUPED[m].fullmatch(text)]):
            numbers[index] = read_cell(_ungrouped(text, marks[0]))[0]
    return np.where(np.abs(numbers) < 1e100, numbers, np.nan)


def _ungrouped(text: str, mark: str) -> str:
    return re.sub(f"[{_SEPARATORS[mark]}]", "", text) if _GROUPED[mark].fullmatch(text) else text


def marked_number(text: str, symbols_only: bool = False) -> str:
    """The number in "55*", "*55", "(55)" or "55 g". Empty for any other text."""
    found = _MARKED.fullmatch(text)
    if found is None or (symbols_only and found["letters"]) or found["number"] == text:
        return ""
    return found["number"] if is_number(found["number"]) else ""


def declared_codes(settings: Settings) -> list[str]:
    codes: list[str] = []
    for part in filterfalse(is_scoped, split_codes(settings[MISSING])):
        codes += part.split() if all(map(is_number, part.split())) else [part]
    return codes


def holds_numbers(column: RawColumn, settings: Settings) -> bool | None:
    """Whether most of its cells do. None if it has nothing but missing values."""
    codes = {code.casefold() for code in declared_codes(settings) if not is_number(code)}
    codes |= {word.casefold() for word in (*split_codes(settings[DEAD]), NO_RESULT)}
    sample = column.sample[:: len(column.sample) // 100 + 1]
    if sample and all(map(_PLAIN.fullmatch, sample)):
        return True
    cells = [cell for cell in sample if not is_missing(cell) and cell.casefold() not in codes]
    if all(cell.endswith("%") for cell in cells) and 0 < 2 * len(set(cells)) <= len(cells):
        return False  # a few percentages that come again and again name groups
    limits = limits_among_numbers(cells)
    numbers = [
        cell
        for cell in cells
        if cell in limits
        or (is_number(cell) and split_limit(cell)[1] == cell)
        or marked_number(cell, True)
    ]
    return 2 * len(numbers) >= len(cells) if cells else None


def decimal_mark(
    columns: Sequence[RawColumn], peers: Sequence[RawColumn], typed: bool, settings: Settings
) -> str:
    """A choice of `DECIMAL`. `peers` are those of the columns that hold one variable."""
    if given := settings[DECIMAL]:
        return given
    commas = _numbers_with(",", columns)
    is_plain = not commas and settings[SEPARATOR] != "semicolon"
    if is_plain and (typed or not _has_period_for_thousands(peers, settings)):
        return "point"
    points = _numbers_with(".", columns)
    # A number that only one convention can read is evidence for it.
    for_comma = [t for t in commas if not _GROUPED["point"].fullmatch(t)]
    for_point = [t for t in points if not _GROUPED["comma"].fullmatch(t)]
    if for_comma and (for_point or typed):
        return "both"
    if any(text.count(".") > 1 for text in points) or any("." in t for t in for_comma):
        return "comma"
    if for_comma:
        return "comma" if not points or _nearer_as_thousands(points, for_comma) else "both"
    if any(text.count(",") > 1 or "." in text for text in commas):
        return "point"
    if commas and for_point and _nearer_as_thousands(commas, for_point):
        return "point"
    has_hundreds = any(re.fullmatch(r"\d{3}", c) for column in columns for c in column.sample)
    if not commas and not (points and not for_point and has_hundreds):
        return "point"
    text, column = next(iter((commas or points).items()))
    whole = re.sub("[.,]", "", text)
    fraction = exact(read_cell(text)[0])
    meanings = (whole, fraction) if "," in text else (fraction, whole)
    marks = ("point", "both" if commas and points else "comma")
    raise Ambiguity(
        f"{quoted(text)}, in column {quoted(column.title)}, could be {whole} or {fraction}.",
        [Answer(f"It is {n}", {DECIMAL: mark}) for n, mark in zip(meanings, marks, strict=True)],
    )


def _has_period_for_thousands(columns: Sequence[RawColumn], settings: Settings) -> bool:
    """As 1.041 may have beside 999, where no number has other decimals."""
    cells = {cell for column in columns[:50] for cell in column.sample}
    cells -= set(declared_codes(settings))
    marked = [cell for cell in cells if "." in cell and is_number(cell)]
    if not marked or not all(map(_GROUPED["comma"].fullmatch, marked)):
        return False
    hundreds = {cell for cell in cells if re.fullmatch(r"-?\d{3}", cell)}
    if settings[SEPARATOR] != "tab":
        hundreds = {cell for cell in hundreds if not CODE_LIKE.fullmatch(cell)}
    return bool(hundreds) or any(cell.count(".") > 1 for cell in marked)


def _numbers_with(mark: str, columns: Sequence[RawColumn]) -> dict[str, RawColumn]:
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


def _nearer_as_thousands(unclear: Iterable[str], clear: Iterable[str]) -> bool:
    """Whether "1,020" stands among values like 980.5, and not among values like 1.1."""
    sizes = [abs(read_cell(text)[0]) for text in clear]
    largest = max((size for size in sizes if size == size), default=0)
    return largest > 30 * min(abs(read_cell(text)[0]) for text in unclear)


def number_column(
    column: RawColumn, role: Role, mark: str, settings: Settings, limits: bool = True
) -> NumberColumn:
    """`mark` is the decimal mark. Cells such as <0.5 are read only with `limits`."""
    cells = column.cells()
    numbers, states = read_cells(cells, _MARKS[mark])
    odd = np.flatnonzero(states == State.UNREADABLE)
    odd_cells = [cells[i] for i in odd.tolist()]
    bare = {text: settings[MARKED] and marked_number(text) for text in set(odd_cells)}
    plain = {text: _ungrouped(number or text, mark) for text, number in bare.items()}
    if any(text != each for text, each in plain.items()):
        numbers[odd], states[odd] = read_cells([plain[t] for t in odd_cells], _MARKS[mark])
    if settings[MARKED] == "drop" and limits:
        marked = odd[[bool(bare[text]) for text in odd_cells]]
        states[marked[states[marked] == State.OBSERVED]] = State.LEFT_OUT
    for code in declared_codes(settings) if role is not Role.TIME else ():
        number, state = read_cell(code)
        coded = (numbers == number) & (states == state)
        coded[[i for i in odd if cells[i].casefold() == code.casefold()]] = True
        numbers[coded] = np.nan
        states[coded] = State.MISSING
    if not limits:
        refuse_limits(numbers, states)
    texts: Texts | None = None
    if len(odd := np.flatnonzero(states == State.UNREADABLE)):
        texts = np.full(len(cells), "", dtype=object)
        kept = [cells[i] for i in odd.tolist()]
        texts[odd] = list(map(unescaped, kept)) if "'" in column.joined else kept
    read = NumberColumn(column.name, role, numbers, states, texts)
    return with_filled(read, cells) if WAS_FILLED in column.joined else read


def are_percentages(columns: Sequence[RawColumn]) -> bool:
    """Raises where fractions stand among them, as in a workbook that is only partly formatted."""
    if not any("%" in column.joined for column in columns):
        return False
    cells = [cell for column in columns for cell in dict.fromkeys(column.cells())]
    sizes = np.abs(read_cells(cells)[0])
    signed = np.array([cell.endswith("%") for cell in cells])
    shown, bare = (np.flatnonzero((sizes > 0) & chosen) for chosen in (signed, ~signed))
    if len(shown) and len(bare) and np.median(sizes[bare]) < np.median(sizes[shown]) / 10:
        raise DataProblem(
            f"Some values are percentages, such as {quoted(cells[shown[0]])}, and others seem to "
            f"be fractions, such as {quoted(cells[bare[0]])}.",
            "Give all their cells the same number format in a spreadsheet program.",
        )
    return bool(len(shown))
