"""SPSS, Stata and SAS files as rows, with their labels and declared missing values."""

import re
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

from longimpute_gui.engine.common.phrases import exact, listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.files import limits
from longimpute_gui.files.read.formats.typed import as_text, damage_reported
from longimpute_gui.files.read.inquiry import Inquiry, Topic
from longimpute_gui.files.read.source import PackageColumn, Source

# By the ending of pyreadstat's function.
_KINDS = {
    "sav": "an SPSS data file",
    "dta": "a Stata data file",
    "sas7bdat": "a SAS data file",
    "xport": "a SAS transport file",
}
_SAS_MARK = bytes(12) + b"\xc2\xea\x81\x60"
_DURATION = re.compile(r"(?i)[DM]?TIME|HHMM|HOUR|MMSS")
_FIRST_ROWS = 2000


def package_kind(start: bytes, suffix: str) -> str | None:
    """By a file's first 16 bytes."""
    if start.startswith((b"$FL2", b"$FL3")):
        return "sav"
    if start.startswith(b"<stata_dta>") or (suffix == ".dta" and b"\0" in start):
        return "dta"
    return {_SAS_MARK: "sas7bdat", b"HEADER RECORD***": "xport"}.get(start)


def package_source(path: Path, file: BinaryIO, ending: str, inquiry: Inquiry) -> Source:
    import pyreadstat

    def read(**how: object) -> tuple[dict[str, Any], Any]:
        with damage_reported(path.name, _KINDS[ending]):
            function = getattr(pyreadstat, f"read_{ending}")
            columns, about = function(str(path), output_format="dict", **how)
        return columns, about

    _require_end(file, ending, path.name)
    _, about = read(metadataonly=True, **({"user_missing": True} if ending == "sav" else {}))
    names: list[str] = about.column_names
    count: int = max(about.number_rows or 0, 0)  # SPSS need not declare it
    limits.check_table(count, len(names))
    limits.check_bytes(count * sum(about.variable_storage_width.values()))
    _note_declared_missing(about.missing_ranges, inquiry)
    labels = [label or name for label, name in zip(about.column_labels, names, strict=True)]

    durations = [n for n in names if _DURATION.match(about.original_variable_types.get(n) or "")]

    def part(most: int) -> Iterator[list[str]]:
        columns, _ = read(row_limit=most)
        if durations:  # as times of day, they would start again after 24 hours
            seconds, _ = read(row_limit=most, usecols=durations, disable_datetime_conversion=True)
            with damage_reported(path.name, _KINDS[ending]):
                columns |= {name: list(map(_duration, seconds[name])) for name in durations}
        if not most and len(columns[names[0]]) < count:
            raise _cut_off(path.name)
        return (list(map(as_text, row)) for row in zip(*columns.values(), strict=True))

    def rows() -> Iterator[list[str]]:
        yield labels if len(set(labels)) == len(labels) else names
        done = _FIRST_ROWS if count > 50 * _FIRST_ROWS else 0  # they may show it to be too large
        if done:
            yield from part(done)
        yield from islice(part(0 if count else limits.most_rows(len(names)) + 2), done, None)

    return Source(
        rows(),
        share_read=lambda done: done / (count or done),
        has_more_rows_than=lambda most: count + 1 > most,
        typed=True,
        variables=[_variable(name, about) for name in names],
    )


def _duration(seconds: float | None) -> timedelta | None:
    return None if seconds is None or seconds != seconds else timedelta(seconds=float(seconds))


def _require_end(file: BinaryIO, ending: str, name: str) -> None:
    """A newer Stata file closes with a tag, and a transport file is made of lines of 80 bytes."""
    is_tagged, size = file.read(11) == b"<stata_dta>", file.seek(0, 2)
    file.seek(max(0, size - 64))
    if (is_tagged and b"</stata_dta>" not in file.read()) or (ending == "xport" and size % 80):
        raise _cut_off(name)


def _cut_off(name: str) -> DataProblem:
    return DataProblem(
        f"“{name}” is cut off: it ends before its data do.",
        "Copy or download it again, or save it again from the program that made it.",
    )


def _variable(name: str, about: Any) -> PackageColumn:
    labels = about.variable_value_labels.get(name, {})
    return PackageColumn(name, {as_text(code): as_text(label) for code, label in labels.items()})


def _note_declared_missing(ranges: dict[str, list[dict[str, Any]]], inquiry: Inquiry) -> None:
    codes = {
        " to ".join(dict.fromkeys(end if isinstance(end, str) else exact(end) for end in ends))
        for declared in ranges.values()
        for ends in ((span["lo"], span["hi"]) for span in declared)
    }
    if codes:
        inquiry.note(
            f"These values count as missing, as the file declares: {listed(sorted(codes))}.",
            about=Topic.FILE,
        )
