"""Columns by their names: as the user gives them, and by what they say of a role."""

from collections.abc import Callable, Iterable, Sequence

from longimpute_gui.engine.common.options import Choice
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.files.read.detection.numbers import is_number
from longimpute_gui.files.read.detection.time_labels import is_evident_time, is_time
from longimpute_gui.files.read.detection.words import REMARK_WORDS, group_rank, id_rank, words
from longimpute_gui.files.read.inquiry import quoted
from longimpute_gui.files.read.table import RawColumn, RawTable

Columns = Sequence[RawColumn]


def find_column(table: RawTable, name: str) -> RawColumn | None:
    """A name comes before a number, since a header may be a number. "#3" is always a number."""
    for matches in (
        lambda column: column.name == name,
        lambda column: name.casefold() in (column.name.casefold(), column.variable.name.casefold()),
        lambda column: name.removeprefix("#") in (str(column.position + 1), column.title),
    ):
        if column := next(filter(matches, table.columns), None):
            return column
    return None


def named_column(table: RawTable, name: str) -> RawColumn:
    if (column := find_column(table, name)) is not None:
        return column
    remedy = f"Choose from {titles(table.columns, most=12)}."
    raise DataProblem(f"There is no column {quoted(name)}.", remedy)


def titles(columns: Iterable[RawColumn], most: int = 6) -> str:
    return listed([quoted(column.title) for column in columns], most)


def named_columns(table: RawTable, names: str) -> list[RawColumn]:
    """With commas between them, unless the whole is one column's name."""
    if names and (column := find_column(table, names)) is not None:
        return [column]
    return [named_column(table, part.strip()) for part in names.split(",") if part.strip()]


def option_value(column: RawColumn) -> str:
    """What to give an option so that it means this column."""
    name = column.variable.name or column.name
    return name if name and "," not in name else f"#{column.position + 1}"


def as_choice(column: RawColumn) -> Choice:
    return Choice(column.variable.name or column.name or str(column.position + 1), column.title)


def rank_of(column: RawColumn, rank: Callable[[str], int]) -> int:
    """A package's label that is a whole sentence says nothing of a role."""
    is_sentence = bool(column.variable.name) and len(words(column.name)) > 4
    return rank(column.variable.name) or (0 if is_sentence else rank(column.name))


def label_rank(name: str) -> int:
    return id_rank(name) or group_rank(name) or bool(REMARK_WORDS.intersection(words(name)))


def best_named(columns: Columns, rank: Callable[[str], int]) -> RawColumn | None:
    best = max(columns, key=lambda column: rank_of(column, rank), default=None)
    return best if best is not None and rank_of(best, rank) else None


def is_timed(column: RawColumn) -> bool:
    """A package's label may hold any number, so there it takes a unit."""
    if column.variable.name not in ("", column.name):
        return is_time(column.variable.name) or is_number(column.name) or is_marked(column)
    return is_time(column.name)


def is_marked(column: RawColumn) -> bool:
    """Its name is a time beyond doubt, as "screen1" is not."""
    names = (column.name, column.variable.name)
    return any(is_number(name) or is_evident_time(name) for name in names if len(name) < 60)


def count_timed(columns: Columns) -> int:
    return sum(map(is_timed, columns))
