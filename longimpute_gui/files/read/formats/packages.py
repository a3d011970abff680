"""SPSS and Stata files as rows, with their labels and declared missing values."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from longimpute_gui.engine.common.phrases import exact, listed
from longimpute_gui.files import limits
from longimpute_gui.files.read.formats.typed import damage_reported, spelled
from longimpute_gui.files.read.inquiry import Inquiry, Topic
from longimpute_gui.files.read.source import PackageColumn, Source, batched


def package_source(path: Path, spss: bool, inquiry: Inquiry) -> Source:
    import pyreadstat

    read: Any = pyreadstat.read_sav if spss else pyreadstat.read_dta
    kind = "an SPSS data file" if spss else "a Stata data file"
    with damage_reported(path.name, kind):
        _, about = read(str(path), metadataonly=True, user_missing=True, output_format="dict")
    names: list[str] = about.column_names
    count: int = max(about.number_rows or 0, 0)  # SPSS need not declare it
    limits.check_table(count, len(names))
    limits.check_bytes(count * sum(about.variable_storage_width.values()))
    _note_declared_missing(about.missing_ranges, inquiry)
    labels = [label or name for label, name in zip(about.column_labels, names, strict=True)]

    def rows() -> Iterator[list[str]]:
        yield labels if len(set(labels)) == len(labels) else names
        with damage_reported(path.name, kind):
            most = 0 if count else limits.most_rows(len(names)) + 2
            columns, _ = read(str(path), row_limit=most, output_format="dict")
            for row in zip(*columns.values(), strict=True):
                yield list(map(spelled, row))

    return Source(
        batched(rows()),
        share_read=lambda done: done / (count or done),
        has_more_rows_than=lambda most: count > most,
        typed=True,
        variables=[_variable(name, about) for name in names],
    )


def _variable(name: str, about: Any) -> PackageColumn:
    labels = about.variable_value_labels.get(name, {})
    return PackageColumn(name, {spelled(code): spelled(label) for code, label in labels.items()})


def _note_declared_missing(ranges: dict[str, list[dict[str, Any]]], inquiry: Inquiry) -> None:
    codes = {
        " to ".join(dict.fromkeys(end if isinstance(end, str) else exact(end) for end in ends))
        for declared in ranges.values()
        for ends in ((span["lo"], span["hi"]) for span in declared)
    }
    if codes:
        inquiry.note(
            f"The values that the file declares missing are holes: {listed(sorted(codes))}.",
            about=Topic.FILE,
        )
