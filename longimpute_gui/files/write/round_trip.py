"""Whether a data file can be saved over: its unedited sheet is written aside, and compared."""

import csv
import filecmp
from collections.abc import Iterator, Mapping
from itertools import islice, zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZipFile

from longimpute_gui.engine.common.phrases import exact, listed, noun_for
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.read.formats.separators import DELIMITERS
from longimpute_gui.files.read.formats.typed import damage_reported
from longimpute_gui.files.read.inquiry import quoted
from longimpute_gui.files.write.layout import WorkbookTemplate
from longimpute_gui.files.write.workbook_cells import StoredBook, StoredCell
from longimpute_gui.files.write.writing import write_back

_CHECK_EVERY = 2000
_SAMPLE_CELLS = 10_000


def overwrite_losses(path: Path, unedited: Sheet, progress: Progress = SILENT) -> list[str]:
    """What saving over the file would lose or change, by example. Empty if nothing."""
    if not unedited.origin:
        return ["Its table was rearranged to be read, so its layout would be lost."]
    try:
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            trial = Path(folder, f"trial{path.suffix}")
            write_back(trial, unedited, template_of(path), progress.part(0, 0.6))
            if filecmp.cmp(path, trial, shallow=False):
                return []
            if path.suffix.lower() == ".xlsx":
                with damage_reported(path.name, "a workbook"):
                    return _of_workbook(path, trial, progress.part(0.6, 1))
            if "separator" not in unedited.origin:
                return ["It is not the text file that its name promises."]
            return _of_text(path, trial, unedited.origin, progress.part(0.6, 1))
    except DataProblem as problem:
        return [problem.cause]
    except (OSError, UnicodeError, csv.Error):
        return ["It could not be checked that all its cells would be kept."]


def template_of(path: Path) -> WorkbookTemplate:
    if path.suffix.lower() != ".xlsx":
        return WorkbookTemplate()
    with damage_reported(path.name, "a workbook"), ZipFile(path) as archive:
        book = StoredBook(archive)
        sample = islice(book.cells(next(iter(book.pages))), _SAMPLE_CELLS)
        numbers = (cell.column for cell in sample if isinstance(cell.value, float))
        return WorkbookTemplate(tuple(book.pages), frozenset(numbers))


def _of_text(path: Path, trial: Path, origin: Mapping[str, Any], progress: Progress) -> list[str]:
    rows = zip_longest(_rows(path, origin), _rows(trial, origin), fillvalue=[""])
    for row, (old, new) in enumerate(rows, 1):
        if not row % _CHECK_EVERY:
            progress.at(0.5)
        for column, (was, becomes) in enumerate(zip_longest(old, new, fillvalue=""), 1):
            if was != becomes:
                return [_change(f"Row {row}, column {column}", was, becomes)]
    return []


def _rows(path: Path, origin: Mapping[str, Any]) -> Iterator[list[str]]:
    with path.open(encoding=origin["encoding"], newline="") as file:
        if (separator := origin["separator"]) in DELIMITERS:
            for row in csv.reader(file, delimiter=DELIMITERS[separator], skipinitialspace=True):
                yield [cell.strip() for cell in row]
        else:  # in columns of fixed width, the spaces say which cell is which
            yield from (line.split() if separator == "space" else [line.rstrip()] for line in file)


def _of_workbook(path: Path, trial: Path, progress: Progress) -> list[str]:
    found, emptied = [], []
    with ZipFile(path) as old_archive, ZipFile(trial) as new_archive:
        old, new = StoredBook(old_archive), StoredBook(new_archive)
        for page in old.pages:
            pairs = zip_longest(old.cells(page), new.cells(page))
            for count, (was, becomes) in enumerate(pairs):
                if not count % _CHECK_EVERY:
                    progress.at(0.5)
                if was == becomes:
                    continue
                if count == 0 and becomes is None:
                    emptied.append(quoted(page))
                else:
                    found.append(_cell_change(was, becomes))
                break
    if emptied:
        noun = noun_for(len(emptied), "sheet")
        found.append(f"Everything on the {noun} {listed(emptied)} would be lost.")
    if extras := sorted(old.extras - new.extras):
        found.append(f"It would lose {listed(extras)}.")
    return found


def _cell_change(was: StoredCell | None, becomes: StoredCell | None) -> str:
    if was is None:
        assert becomes is not None
        return _change(f"Cell {becomes.address}", "", _shown(becomes))
    place = f"Cell {was.address}".strip()
    if was.formula:
        return f"{place}: the formula would be lost."
    if becomes is None or becomes.address != was.address:
        return f"{place}: {quoted(_shown(was))} and the cells around it would move or be lost."
    if isinstance(was.value, float) and isinstance(becomes.value, str):
        return f"{place}: a number or a date would become the text {quoted(becomes.value)}."
    if _shown(was) == _shown(becomes):
        return f"{place}: the text {quoted(_shown(was))} would become a number."
    return _change(place, _shown(was), _shown(becomes))


def _shown(cell: StoredCell) -> str:
    return exact(cell.value) if isinstance(cell.value, float) else cell.value


def _change(place: str, was: str, becomes: str) -> str:
    if not becomes:
        return f"{place}: {quoted(was)} would be lost."
    return f"{place}: {quoted(was) if was else 'an empty cell'} would become {quoted(becomes)}."
