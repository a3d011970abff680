"""Columns of labels, and columns by their names: as the user gives them, or by their roles."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from longimpute_gui.engine.common.options import NONE, Settings
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.cells import WAS_FILLED
from longimpute_gui.engine.sheet.columns import Role, TextColumn
from longimpute_gui.engine.sheet.filters import condition_of
from longimpute_gui.engine.sheet.sheet import Filter
from longimpute_gui.files.formula_escape import unescaped
from longimpute_gui.files.read.meanings.numbers import is_number
from longimpute_gui.files.read.meanings.time_labels import is_evident_time, is_time
from longimpute_gui.files.read.meanings.words import words
from longimpute_gui.files.read.notes import quoted, quoted_list
from longimpute_gui.files.read.questions import Ambiguity, Answer, choices_of
from longimpute_gui.files.read.read_options import IGNORE, LETTER_CASE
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


def option_value(table: RawTable, *columns: RawColumn) -> str:
    """What to give an option so that it means these columns."""

    def one(column: RawColumn) -> str:
        for name in (column.variable.name, column.name):
            found = find_column(table, name) if name and name != NONE else None
            if found and found.position == column.position and not re.search("[,=]", name):
                return name
        return f"#{column.position + 1}"

    return ",".join(map(one, columns))


def rank_of(column: RawColumn, rank: Callable[[str], int]) -> int:
    """A package's label that is a whole sentence says nothing of a role."""
    is_sentence = bool(column.variable.name) and len(words(column.name)) > 4
    return rank(column.variable.name) or (0 if is_sentence else rank(column.name))


def is_timed(column: RawColumn) -> bool:
    """A package's label may hold any number, so there it takes a unit."""
    if column.variable.name not in ("", column.name):
        return is_time(column.variable.name) or is_number(column.name) or is_marked(column)
    return is_time(column.name)


def is_marked(column: RawColumn) -> bool:
    """Its name is a time beyond doubt, as "screen1" is not."""
    names = (column.name, column.variable.name)
    return any(is_number(name) or is_evident_time(name) for name in names if len(name) < 60)


def ignoring(text: str, table: RawTable, columns: Columns, settings: Settings) -> Answer:
    """An answer that adds these columns to the ignored ones."""
    names = filter(None, [settings[IGNORE], option_value(table, *columns)])
    return Answer(text, {IGNORE: ",".join(names)})


def text_column(column: RawColumn, role: Role, typed: bool) -> TextColumn:
    cells = column.cells()
    if WAS_FILLED in column.joined:
        cells = ["" if cell.startswith(WAS_FILLED) else cell for cell in cells]
    if not typed and "'" in column.joined:
        cells = list(map(unescaped, cells))
    if labels := column.variable.value_labels:
        cells = [labels.get(cell, cell) for cell in cells]
    shared: dict[str, str] = {}  # one string for each label, however many rows have it
    name = column.name or ("" if role is Role.IGNORED else role.value)
    return TextColumn.of(name or column.title, role, list(map(shared.setdefault, cells, cells)))


def with_one_spelling(column: TextColumn, settings: Settings) -> TextColumn:
    """Labels that look the same become the same. Those that nearly do are asked about."""
    counts = Counter(column.texts.tolist())
    alike: dict[str, list[str]] = {}
    for label in counts:
        alike.setdefault(_loosely(label), []).append(label)
    merged: dict[str, str] = {}
    for spellings in (group for group in alike.values() if len(group) > 1):
        looks = {t: unicodedata.normalize("NFC", t).replace("\xa0", " ") for t in spellings}
        differ = len(set(looks.values())) > 1
        if differ and settings[LETTER_CASE] is None:
            kind = {Role.GROUP: "group names", Role.ID: "IDs"}.get(column.role, "labels")
            raise Ambiguity(
                f"The {kind} {quoted_list(spellings)} in column "
                f"{quoted(column.name)} differ only in letter case, spacing or a period.",
                choices_of(LETTER_CASE),
            )
        if differ and settings[LETTER_CASE] == "merge":
            looks = dict.fromkeys(spellings, max(spellings, key=counts.__getitem__))
        merged |= looks
    if not merged:
        return column
    return TextColumn.of(column.name, column.role, [merged.get(t, t) for t in column.texts])


def _loosely(label: str) -> str:
    plain = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
    return plain.removesuffix(".") or label


def stem(name: str) -> str:
    """The "WT" of "WT 1" and "WT_2"."""
    return re.sub(r"(?i)[ _.,#-]*(?:[ _.-](?:rep|r|no|n)[ _.]?)?\(?\d+\)?$", "", name)


def condition(column: str, labels: Sequence[str], keep: bool = True) -> str:
    """A value for `WHERE`."""
    return condition_of(Filter(column, tuple(labels), keep))
