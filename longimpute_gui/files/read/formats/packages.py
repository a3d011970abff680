"""SPSS, Stata and SAS files as rows, with their labels and declared missing values."""

import codecs
import io
import mmap
import re
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from longimpute_gui.engine.common.phrases import exact, listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.files import limits
from longimpute_gui.files.read.formats.package_dates import dates_as_text
from longimpute_gui.files.read.formats.text import settled_encoding, wrong_encoding
from longimpute_gui.files.read.formats.typed import as_text, damage_reported
from longimpute_gui.files.read.notes import Notes
from longimpute_gui.files.read.read_options import ENCODING
from longimpute_gui.files.read.table import Book, DataFile, PackageColumn, Source

# By the ending of pyreadstat's function.
_KINDS = {
    "sav": "an SPSS data file",
    "dta": "a Stata data file",
    "sas7bdat": "a SAS data file",
    "xport": "a SAS transport file",
}
_SAS_MARK = bytes(12) + b"\xc2\xea\x81\x60"
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8)  HEADER RECORD!{7}")
_IMPUTATION_NUMBERS = ("imputation_", "_imputation_", "_mi_m")  # in SPSS, SAS and Stata
_FIRST_ROWS = 2000


def package_kind(start: bytes, suffix: str) -> str | None:
    """By a file's first 16 bytes."""
    if start.startswith((b"$FL2", b"$FL3")):
        return "sav"
    if start.startswith(b"<stata_dta>") or (suffix == ".dta" and b"\0" in start):
        return "dta"
    return {_SAS_MARK: "sas7bdat", b"HEADER RECORD***": "xport"}.get(start)


def package_book(path: Path, file: BinaryIO, ending: str, data: DataFile) -> Book:
    """A transport file may hold several data sets, which are its sheets."""
    start = file.read(31)
    _require_end(file, start, ending, path.name)
    members = _members(file) if ending == "xport" else {}
    if len(members) < 2:
        return Book(lambda _: _source(path, start, None, ending, data))

    def source(name: str) -> Source:
        """From that data set as a file of its own."""
        file.seek(0)
        header = file.read(min(span.start for span in members.values()))
        file.seek(members[name].start)
        return _source(path, start, header + file.read(len(members[name])), ending, data)

    return Book(source, tuple(members), tuple(members))


def _source(path: Path, start: bytes, member: bytes | None, ending: str, data: DataFile) -> Source:
    import pyreadstat

    notes = Notes()
    # Transport files and Stata's up to version 13 do not declare their encoding.
    is_old_stata = ending == "dta" and (not start.startswith(b"<") or start.endswith(b"117"))
    as_bytes = ending == "xport" or is_old_stata or bool(data.settings[ENCODING])
    encoding = ""

    def read(**how: object) -> tuple[dict[str, Any], Any]:
        with damage_reported(path.name, _KINDS[ending]):
            columns, about = getattr(pyreadstat, f"read_{ending}")(
                io.BytesIO(member) if member else str(path),
                output_format="dict",
                disable_datetime_conversion=True,  # it knows only some of their formats
                encoding="ISO-8859-1" if as_bytes else None,  # a letter for each byte
                **how,
            )
        return columns, about

    def decoded(values: Iterable[object]) -> list[str]:
        nonlocal encoding
        texts = list(map(as_text, values))
        if not as_bytes or all(map(str.isascii, texts)):
            return texts
        with damage_reported(path.name, _KINDS[ending]):
            stored = [text.encode("latin-1") for text in texts]
        encoding = encoding or settled_encoding(b"\n".join([*stored, b""]), data, notes)
        try:  # a text that was cut to its column's width may end within a letter
            return [codecs.getincrementaldecoder(encoding)().decode(text) for text in stored]
        except UnicodeError:
            raise wrong_encoding(f"“{path.name}” holds what", encoding) from None

    _, about = read(metadataonly=True, **({"user_missing": True} if ending == "sav" else {}))
    names = sorted(about.column_names, key=lambda name: name.lower() not in _IMPUTATION_NUMBERS)
    count: int = max(about.number_rows or 0, 0)  # SPSS need not declare it
    limits.check_table(count, len(names))
    limits.check_bytes(count * sum(about.variable_storage_width.values()))
    _note_declared_missing(about.missing_ranges, notes)
    labels = [about.column_names_to_labels.get(name) or name for name in names]
    header = decoded(labels if len(set(labels)) == len(labels) else names)
    if names and names[0].lower() in _IMPUTATION_NUMBERS:
        header[0] = "Imputation_"

    def cells(name: str, values: list[Any]) -> Iterable[str]:
        kind = about.readstat_variable_types[name]
        if kind == "string":
            return decoded(values)
        if dates := dates_as_text(values, ending, about.original_variable_types.get(name) or ""):
            return dates
        if kind == "float":  # the fewest digits that give these four bytes: 20.3, not 20.299999
            distinct, places = np.unique(np.array(values, np.float32), return_inverse=True)
            texts = list(map(as_text, distinct.astype(str).astype(float).tolist()))
            return map(texts.__getitem__, places.tolist())
        return map(as_text, values)

    def part(most: int) -> Iterator[list[str]]:
        columns, _ = read(row_limit=most)
        if not most and len(columns[names[0]]) < count:
            raise _cut_off(path.name)
        return map(list, zip(*(cells(name, columns[name]) for name in names), strict=True))

    def rows() -> Iterator[list[str]]:
        yield header
        done = _FIRST_ROWS if count > 50 * _FIRST_ROWS else 0  # they may show it to be too large
        if done:
            yield from part(done)
        yield from islice(part(0 if count else limits.most_rows(len(names)) + 2), done, None)

    def variable(name: str) -> PackageColumn:
        coded = about.variable_value_labels.get(name, {})
        value_labels = dict(zip(decoded(coded), decoded(coded.values()), strict=True))
        return PackageColumn(decoded([name])[0], value_labels)

    return Source(
        rows(),
        share_read=lambda done: done / (count or done),
        has_more_rows_than=lambda most: count + 1 > most,
        typed=True,
        variables=list(map(variable, names)),
        notes=notes,
    )


def _members(file: BinaryIO) -> dict[str, range]:
    """Where each data set of a transport file lies."""
    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        starts = [found.start() for found in _MEMBER.finditer(content)]
        width = 32 if content[20:25] == b"LIBV8" else 8
        return {
            content[start + 168 : start + 168 + width].decode("latin-1").strip(): range(start, stop)
            for start, stop in pairwise([*starts, len(content)])
        }


def _require_end(file: BinaryIO, start: bytes, ending: str, name: str) -> None:
    """A newer Stata file closes with a tag, and a transport file is made of lines of 80 bytes."""
    file.seek(max(0, (size := file.seek(0, io.SEEK_END)) - 64))
    lacks_tag = start.startswith(b"<stata_dta>") and b"</stata_dta>" not in file.read()
    if lacks_tag or (ending == "xport" and size % 80):
        raise _cut_off(name)


def _cut_off(name: str) -> DataProblem:
    return DataProblem(
        f"“{name}” is cut off: it ends before its data do.",
        "Copy or download it again, or save it again from the program that made it.",
    )


def _note_declared_missing(ranges: dict[str, list[dict[str, Any]]], notes: Notes) -> None:
    codes = {
        " to ".join(dict.fromkeys(end if isinstance(end, str) else exact(end) for end in ends))
        for declared in ranges.values()
        for ends in ((span["lo"], span["hi"]) for span in declared)
    }
    if codes:
        notes.note(
            f"These values count as missing, as the file declares: {listed(sorted(codes))}.",
        )
