"""What the readers of workbooks and of statistics packages' files share."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta

from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Cancelled

NO_RESULT = "(formula with no result)"
_EXCEL_DAY_ONE = datetime(1900, 1, 1)


def as_text(value: object) -> str:
    """A stored value as the text that reads back as it."""
    if isinstance(value, float):
        return exact(value) if value == value else ""
    if type(value) is date and value.year == 1900:
        value = datetime.combine(value, time())
    if isinstance(value, datetime) and 0 <= (value - _EXCEL_DAY_ONE).days < 59:
        value = value - _EXCEL_DAY_ONE + timedelta(days=1)  # hours past a day, styled as a clock
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, time):
        return value.isoformat("seconds")
    if isinstance(value, timedelta):
        seconds = round(abs(value.total_seconds()))
        sign = "-" if value.total_seconds() < 0 else ""
        return f"{sign}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return "" if value is None else str(value).replace("\0", "")


@contextmanager
def damage_reported(file_name: str, kind: str) -> Iterator[None]:
    """Libraries meet a damaged file with any exception, and calamine even with a Rust panic."""
    try:
        yield
    except (DataProblem, Cancelled, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        raise DataProblem(
            f"“{file_name}” is damaged, is protected by a password, or is not {kind}.",
            "Open it in the program that made it, and save it again with no password, or as CSV.",
        ) from error
