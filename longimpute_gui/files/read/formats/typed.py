"""What the readers of workbooks and of statistics packages' files share."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta

from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Cancelled

NO_RESULT = "(formula with no result)"
_EXCEL_DAY_ZERO = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}  # its two calendars


def as_text(value: object) -> str:
    """A stored value as the text that reads back as it."""
    if isinstance(value, float):
        return exact(value) if value == value else ""
    if isinstance(value, date) and value.year in _EXCEL_DAY_ZERO and value.month < 3:
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        value = moment - _EXCEL_DAY_ZERO[value.year]  # hours past a day, styled as a clock
    if isinstance(value, datetime):
        return _without_zeros(value.isoformat(" ", "milliseconds")).removesuffix(" 00:00:00")
    if isinstance(value, time):
        return _without_zeros(value.isoformat("milliseconds"))
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds()), 3), 60)
        sign = "-" if value.total_seconds() < 0 else ""
        return _without_zeros(f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}")
    return "" if value is None else str(value).replace("\0", "")


def _without_zeros(clock: str) -> str:
    return clock.rstrip("0").rstrip(".")


def as_percentage(share: float) -> str:
    """As a spreadsheet shows the stored 0.203, with all its digits: 20.3%."""
    return f"{100 * share:.15g}%"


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
