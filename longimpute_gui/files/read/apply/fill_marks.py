"""The columns that an export adds to say which values were filled, and their limits."""

from dataclasses import replace
from itertools import chain
from statistics import fmean

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.sheet.cells import answer_of, is_missing, read_cell
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.files.fill_names import added_column
from longimpute_gui.files.read.filled_values import as_filled
from longimpute_gui.files.read.meanings.column_names import rank_of
from longimpute_gui.files.read.meanings.numbers import are_answers, holds_numbers
from longimpute_gui.files.read.meanings.words import role_rank
from longimpute_gui.files.read.notes import Notes, quoted
from longimpute_gui.files.read.read_options import ROLE_OPTIONS
from longimpute_gui.files.read.table import FillRecord, RawColumn, RawTable


def with_marks_applied(
    table: RawTable, fill: FillRecord, settings: Settings, notes: Notes
) -> tuple[RawTable, FillRecord]:
    """The table without those columns. The cells that they mark carry their mark instead."""
    named = (settings[option] or "" for option in (VARIABLE, *ROLE_OPTIONS))
    spared = {name.strip().casefold() for names in named for name in names.split(",")}
    added: dict[str, dict[str, RawColumn]] = {}
    for column in table.columns:
        if (found := added_column(column.name)) and column.name.casefold() not in spared:
            kind, level, of = found
            added.setdefault(of, {})[kind] = column
            fill = replace(fill, level=level or fill.level)
    flags = {of: _flags(own["filled"]) or [] for of, own in added.items() if "filled" in own}
    added = {of: own for of, own in added.items() if flags.get(of)}
    if not added:
        return table, fill
    extra = {column for own in added.values() for column in own.values()}
    rest = [column for column in table.columns if column not in extra]
    targets = {of: _named(rest, of) for of in added if of}
    if "" in added:
        free = [column for column in rest if column not in targets.values()]
        targets[""] = _values(free, added[""]["filled"], flags[""])
    columns = dict(zip(table.columns, table.columns, strict=True))
    for of, target in targets.items():
        if target is not None:
            if not fill.is_listed:
                columns[target] = _marked(target, flags[of], added[of])
            for column in added[of].values():
                del columns[column]
        elif of and any(flags[of]) and not fill.is_listed:
            notes.warn(
                f"{quoted(added[of]['filled'].name)} seems to mark filled values, but there is no "
                f"column {quoted(of)}. They count as measured until the two names agree."
            )
    return replace(table, columns=tuple(columns.values())), fill


def _flags(column: RawColumn) -> list[bool] | None:
    """Whether each row is marked. None if the column holds more than 0 and 1."""
    cells = column.cells()
    meanings = {cell: answer_of(cell) for cell in set(cells)}
    numbers = {c: read_cell(c)[0] if answer is None else answer for c, answer in meanings.items()}
    if all(number in (0, 1) or is_missing(cell) for cell, number in numbers.items()):
        return [numbers[cell] == 1 for cell in cells]
    return None


def _named(columns: list[RawColumn], name: str) -> RawColumn | None:
    """SPSS and R put a letter before a name that begins with a digit."""
    spellings = (name, f"t{name}", f"t_{name}", f"X{name}")
    same_time = (c for c in columns if read_cell(c.name)[0] == read_cell(name)[0])
    named = (c for each in spellings for c in columns if c.name == each)
    return next(chain(named, same_time), None)


def _values(columns: list[RawColumn], marks: RawColumn, flags: list[bool]) -> RawColumn | None:
    """With one row per measurement, the column that a bare "filled" speaks of."""
    if (column := _named(columns, "value")) is not None:
        return column

    def extra_digits(column: RawColumn) -> float:
        sizes: tuple[list[int], list[int]] = ([], [])
        for cell, is_marked in zip(column.cells(), flags, strict=True):
            if cell or is_marked:
                sizes[is_marked].append(len(cell))
        return fmean(sizes[True] or [0]) - fmean(sizes[False] or [0])

    # Earlier releases did not say which of several outcomes was meant. Estimates are longer.
    numeric = [c for c in columns if holds_numbers(c, Settings()) or are_answers(c.sample)]
    numeric = [c for c in numeric if not rank_of(c, role_rank)]
    numeric.sort(key=lambda column: abs(column.position - marks.position))
    return max(numeric, key=lambda column: round(extra_digits(column)), default=None)


def _marked(column: RawColumn, flags: list[bool], added: dict[str, RawColumn]) -> RawColumn:
    limits = [added[end].cells() for end in ("lower", "upper") if end in added]
    return column.with_cells(
        as_filled(cell, *ends) if is_marked else cell
        for cell, is_marked, *ends in zip(column.cells(), flags, *limits, strict=True)
    )
