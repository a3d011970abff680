"""Prism's tables as rows: a data set is a group, a subcolumn a subject, and a row a time."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import BinaryIO, NamedTuple
from zipfile import ZipFile

from longimpute_gui.engine.common.options import hint
from longimpute_gui.engine.common.phrases import counted, exact, listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.files.read.filled_values import as_left_out
from longimpute_gui.files.read.formats.prism_files import (
    PrismTable,
    Subcolumn,
    xml_tables,
    zipped_tables,
)
from longimpute_gui.files.read.formats.typed import damage_reported
from longimpute_gui.files.read.meanings.time_labels import is_evident_time
from longimpute_gui.files.read.notes import Notes, quoted
from longimpute_gui.files.read.read_options import SHEET
from longimpute_gui.files.read.table import Book, DataFile, PackageColumn, Source, padded

_OVER_TIME = ("xy", "grouped")
_ROW_PER_SUBJECT = ("column", "multivariable", "multiplevariables", "multiple variables")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


class _Subject(NamedTuple):
    group: str
    name: str
    values: Sequence[str]


def is_prism(file: BinaryIO) -> bool:
    start = file.read(1000)
    found = start.startswith(b"PCFF") or b"<GraphPadPrismFile" in start
    if start.startswith(b"PK"):
        with suppress(Exception):  # the workbooks' reader reports a damaged archive
            found = "document.json" in ZipFile(file).namelist()
    file.seek(0)
    return found


def prism_book(file: BinaryIO, data: DataFile) -> Book:
    """The tables are the file's sheets."""
    tables = _tables(file, data.name)
    usable = [name for name, table in tables.items() if not _refusal(table)]
    usable.sort(key=lambda name: tables[name].kind not in _OVER_TIME)

    def source(name: str) -> Source:
        if not (refusal := _refusal(tables[name])):
            return _source(tables[name])
        remedy = "Open a table with a subcolumn for each subject, or the records that it came from."
        if usable:
            remedy = f"Choose another{hint(SHEET)}: {listed([quoted(each) for each in usable])}."
        raise DataProblem(f"The table {quoted(name)} {refusal}.", remedy)

    return Book(source, tuple(tables), tuple(usable))


def _tables(file: BinaryIO, file_name: str) -> dict[str, PrismTable]:
    start = file.read(4)
    file.seek(0)
    if start == b"PCFF":
        raise DataProblem(
            f"“{file_name}” is in Prism's binary format (.pzf), which only Prism reads.",
            "Open it in Prism, and save it as .pzfx or .prism.",
        )
    with damage_reported(file_name, "a Prism file"):
        found = zipped_tables(ZipFile(file)) if start.startswith(b"PK") else xml_tables(file)
    if not found:
        raise DataProblem(f"“{file_name}” holds no table.", "Choose a file that holds data.")
    titles = (table.title or f"Data {number}" for number, table in enumerate(found, 1))
    return dict(zip(_distinct(titles), found, strict=True))


def _refusal(table: PrismTable) -> str:
    if not any(any(each.cells) for data in table.data_sets for each in data.subcolumns):
        return "is empty"
    if not table.is_raw:
        return "holds means with their SDs, errors or limits, and not each subject's values"
    if table.kind not in (*_OVER_TIME, *_ROW_PER_SUBJECT):
        return f"is a {table.kind} table, which has no values over time"
    return ""


def _source(table: PrismTable) -> Source:
    notes = Notes()
    x = table.x.subcolumns[0] if table.x and table.x.subcolumns else Subcolumn([])
    count = 0
    for each in (each for data in table.data_sets for each in data.subcolumns):
        each.cells = list(map(_plain, each.cells))
        for row in each.excluded | x.excluded:  # Prism analyses no value whose X is excluded
            if row < len(each.cells) and each.cells[row]:
                each.cells[row] = as_left_out(each.cells[row])
                count += 1
    if count:
        notes.note(
            f"Excluded in Prism, and so left out of the analysis here: {counted(count, 'value')}.",
        )
    rows = _measurements(table, x) if table.kind in _OVER_TIME else _as_it_stands(table)
    variables = [PackageColumn(label) for label in rows[0]]
    if table.x and table.x.title and any(x.cells):
        rows[0][-2] = table.x.title
    return Source(
        iter(rows),
        share_read=lambda done: done / len(rows),
        has_more_rows_than=lambda most: len(rows) > most,
        typed=True,
        variables=variables,
        notes=notes,
    )


def _plain(cell: str) -> str:
    """Prism writes 100 as "100.", and 3.5 with its computer's decimal mark."""
    return exact(float(cell.replace(",", "."))) if _NUMBER.fullmatch(cell) else cell


def _as_it_stands(table: PrismTable) -> list[list[str]]:
    columns = [[data.title, *each.cells] for data in table.data_sets for each in data.subcolumns]
    if any(table.row_titles):
        columns.insert(0, ["id", *table.row_titles])
    elif table.kind == "column":  # or its first values might pass for IDs
        rows = list(zip_longest(*columns))[1:]
        columns.insert(0, ["id", *(str(n) if any(row) else "" for n, row in enumerate(rows, 1))])
    return [list(row) for row in zip_longest(*columns, fillvalue="")]


def _measurements(table: PrismTable, x: Subcolumn) -> list[list[str]]:
    """A row for each subject at each time, under a header."""
    times = list(map(_plain, x.cells)) if any(x.cells) else table.row_titles
    titles = [data.title or f"Data set {n}" for n, data in enumerate(table.data_sets, 1)]
    if not any(x.cells) and _share_of_times(titles) > _share_of_times(times):
        times, subjects = titles, list(_along_rows(table))
    else:
        subjects = [
            _Subject(title, each.title, each.cells)
            for title, data in zip(titles, table.data_sets, strict=True)
            for each in data.subcolumns
        ]
    subjects = [subject for subject in subjects if any(subject.values)]  # the others pad a group
    groups = Counter(subject.group for subject in subjects)
    has_groups = 1 < len(groups) < len(subjects)
    rows = [["id", *(["group"] if has_groups else []), "time", "value"]]
    for subject, label in zip(subjects, _ids(subjects, len(groups)), strict=True):
        labels = [label, subject.group] if has_groups else [label]
        pairs = zip_longest(times, subject.values, fillvalue="")
        rows += [[*labels, *pair] for pair in pairs if any(pair)]
    return rows


def _share_of_times(labels: Sequence[str]) -> float:
    return sum(map(is_evident_time, labels)) / max(sum(map(bool, labels)), 1)


def _along_rows(table: PrismTable) -> Iterator[_Subject]:
    """A grouped table whose data sets are the times: each subcolumn of a row is a subject."""
    sets = [data.subcolumns for data in table.data_sets]
    height = max(len(each.cells) for subcolumns in sets for each in subcolumns)
    places = [
        [padded(each.cells, height) for each in at_times]
        for at_times in zip_longest(*sets, fillvalue=Subcolumn([]))
    ]
    for row, title in enumerate(padded(table.row_titles, height)[:height]):
        for at_times in places:
            yield _Subject(title or f"Row {row + 1}", "", [cells[row] for cells in at_times])


def _ids(subjects: Sequence[_Subject], group_count: int) -> list[str]:
    """The subjects' own names, with their group's where names start again in each."""
    names = [subject.name for subject in subjects]
    if all(names) and len(set(names)) == len(names):
        return names
    if group_count == len(subjects):
        return [subject.group for subject in subjects]
    counts: Counter[str] = Counter()
    ids = []
    for group, name, _ in subjects:
        counts[group] += 1
        ids.append(f"{group} {name or counts[group]}")
    return _distinct(ids)


def _distinct(names: Iterable[str]) -> list[str]:
    """A name that comes again gets a number: "Data", "Data (2)"."""
    counts: Counter[str] = Counter()
    distinct = []
    for name in names:
        counts[name.casefold()] += 1
        count = counts[name.casefold()]
        distinct.append(name if count == 1 else f"{name} ({count})")
    return distinct
