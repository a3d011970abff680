"""The sizes past which a file is refused, before it can exhaust the memory."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO
from zipfile import ZipFile

from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.sheet import MAX_CELLS, MAX_COLUMNS, MAX_SUBJECTS, MAX_TIMES

MAX_BYTES = 1_000_000_000


def too_large(what: str) -> DataProblem:
    return DataProblem(
        f"The file is too large: {what}. The limits are {MAX_SUBJECTS:,} subjects, "
        f"{MAX_TIMES:,} times, {MAX_CELLS:,} cells and 1 GB unpacked.",
        "Split the file, or remove what the analysis does not need.",
    )


def most_rows(columns: int) -> int:
    """The limit on rows. The ID and the group count as no cells, unless they are most of a row."""
    return MAX_CELLS // max(columns - 2, min(columns, 3), 1)


def check_table(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise too_large(f"it has {columns:,} columns")
    if rows - 1 > most_rows(columns):  # one may be the header
        raise too_large(f"it has at least {rows:,} rows of {columns:,} cells")


def check_study(subjects: int, times: int) -> None:
    if subjects > MAX_SUBJECTS:
        raise too_large(f"it has more than {MAX_SUBJECTS:,} subjects")
    if times > MAX_TIMES:
        raise too_large(f"it has {times:,} times")
    if subjects * times > MAX_CELLS:
        raise too_large(f"it has at least {subjects:,} subjects at {times:,} times")


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise too_large(f"it holds {size / 1e9:,.2f} GB")


def check_archive(archive: ZipFile) -> None:
    """Refuses an archive by its declared sizes, which `zipfile` never reads past."""
    check_bytes(sum(member.file_size for member in archive.infolist()))


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """A file to read that is neither empty nor too large."""
    try:
        if path.exists() and not path.is_file():
            raise DataProblem(f"“{path}” is not a file.", "Choose a data file or a project.")
        with path.open("rb") as file:
            if not (size := path.stat().st_size):
                raise DataProblem(f"“{path.name}” is empty.", "Choose a file that holds data.")
            check_bytes(size)
            yield file
    except FileNotFoundError:
        raise DataProblem(f"There is no file “{path}”.", "Check its name and folder.") from None
    except OSError as error:
        raise DataProblem(
            f"“{path}” could not be read: {(error.strerror or str(error)).lower()}.",
            "Close it in other programs, and check that you may read it.",
        ) from error
