"""A second table's cells as a join: a plate's map, or a list with a row per ID."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from longimpute_gui.engine.common.options import hint, quoted_name
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.preparing_options import JOIN_SHEET
from longimpute_gui.engine.common.problems import DataProblem, Reply
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.sheet.columns import Column, Role, TextColumn
from longimpute_gui.engine.sheet.editing.factors import holds_labels
from longimpute_gui.engine.sheet.editing.lookup import are_crossed, keys_of, match_key, with_roles
from longimpute_gui.engine.sheet.sheet import Join, Sheet
from longimpute_gui.engine.sheet.wells import plate_maps, plate_of
from longimpute_gui.engine.study.unit_words import is_innate, is_surely_unit
from longimpute_gui.files.read.read_options import GROUP_COLUMN
from longimpute_gui.files.read.reading import text_rows
from longimpute_gui.files.read.table import padded

_SAMPLE = 300  # rows that decide which columns are worth matching in full
_TITLE_ROWS = 30
_MOST_SEARCHED = 2000  # rows, for a plate's map
_TREATMENT = re.compile(r"(?i)gro?up|grp|treat|trt|\barm\b|condition|behandl|traitement")
_NO_CONDITION = re.compile(r"(?i)(bio\w* |tech\w* )?rep(licate)?s?|row|col(umn)?|notes?|comments?")


def read_join(sheet: Sheet, file: str, worksheet: str | None, progress: Progress = SILENT) -> Join:
    """The table in this sheet of the file, or else in the one sheet that matches."""
    joins, refusal = [], None
    for name, rows in text_rows(Path(file), worksheet, progress).items():
        try:
            joins.append(join_from(sheet, rows, file, name))
        except DataProblem as problem:
            refusal = refusal or problem
    if len(joins) > 1:
        names = [each.worksheet for each in joins]
        raise DataProblem(
            f"Several sheets of “{Path(file).name}” could be joined: {listed(names)}.",
            f"Choose one{hint(JOIN_SHEET)}.",
            replies=[Reply(f"Join “{name}”", JOIN_SHEET.name, name) for name in names],
        )
    if not joins:
        raise refusal or DataProblem(f"“{Path(file).name}” is empty.", "Choose another file.")
    return joins[0]


def join_from(sheet: Sheet, rows: Sequence[Sequence[str]], file: str, worksheet: str) -> Join:
    """No column has a role yet."""
    title = f"“{worksheet or Path(file).name}”"
    width = max(map(len, rows), default=0)
    rows = [row if len(row) == width else padded(row, width) for row in rows]
    maps = plate_maps([[cell.strip() for cell in row] for row in rows[:_MOST_SEARCHED]])
    if maps:
        wells = list(dict.fromkeys(well for labels in maps.values() for well in labels))
        table = [["Well", *wells]]
        table += [[name, *(own.get(well, "") for well in wells)] for name, own in maps.items()]
    else:
        table = _with_wells(_columns(rows))
    own, place, key = _matching(sheet, table, title)
    if table[place][0] and match_key(table[place][0]) in keys_of(own):  # there is no header
        key = TextColumn.of(own.name, Role.ID, table[place])
        numbers = iter(range(1, len(table) + 1))
        table = [[f"Label {next(numbers)}" if c is not table[place] else "", *c] for c in table]
    key, *columns = _unique(key, table, place, title)
    if not columns:
        raise DataProblem(f"{title} has nothing beside its IDs.", "Choose another table.")
    return Join(key, tuple(columns), file, worksheet)


def conditions(sheet: Sheet, join: Join) -> list[TextColumn]:
    """The columns that may be the groups, the likeliest first."""
    is_plate = plate_of(sheet.labels(Role.ID)) is not None and plate_of(join.key) is not None
    most = len(join.key) if is_plate or len(join.key) < sheet.row_count / 2 else len(join.key) / 2
    found = [
        column
        for column in join.columns
        if 1 < len(column.levels()) <= most
        if not (is_surely_unit(column.name) or _NO_CONDITION.fullmatch(column.name))
    ]
    worded = [column for column in found if holds_labels(column)]
    if is_plate:
        return [*worded, *(column for column in found if column not in worded)]
    named = [column for column in found if _TREATMENT.search(column.name)]
    return named or [column for column in worded if not is_innate(column.name)] or worded


def with_likely_roles(sheet: Sheet, join: Join) -> Join:
    """A sheet with no groups takes them from the table. Raises a question if that is unclear."""
    found = conditions(sheet, join) if sheet.labels(Role.GROUP) is None else []
    names = [column.name for column in found]
    is_pair = len(found) == 2 and plate_of(join.key) is not None
    if len(found) < 2 or (is_pair and are_crossed(*(column.texts.tolist() for column in found))):
        return with_roles(join, *names) if names else join
    ways = {f"“{name}”": quoted_name(name) for name in names}
    ways["Each combination of them"] = ",".join(ways.values())
    raise DataProblem(
        f"Several columns of {join.title} could be the groups: {listed(list(ways)[:-1])}.",
        f"Say which{hint(GROUP_COLUMN)}.",
        replies=[Reply(text, GROUP_COLUMN.name, value) for text, value in ways.items()],
    )


def _columns(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    """Each column from its header down. Titles above the table are passed over."""
    counts = [sum(map(bool, row)) for row in rows[:_TITLE_ROWS]]
    least = max(2, (max(counts, default=0) + 1) // 2)
    top = next((number for number, count in enumerate(counts) if count >= least), 0)
    places = range(len(rows[0]) if rows else 0)
    columns = ([row[place].strip() for row in rows[top:]] for place in places)
    return [cells for cells in columns if any(cells[1:])]


def _with_wells(table: list[list[str]]) -> list[list[str]]:
    """A list may give a well's row and column apart."""
    by_name = {cells[0].casefold(): cells for cells in table}
    letters, numbers = by_name.get("row"), by_name.get("column", by_name.get("col"))
    if letters is None or numbers is None or "well" in by_name:
        return table
    return [["Well", *map(str.__add__, letters[1:], numbers[1:])], *table]


def _matching(sheet: Sheet, table: list[list[str]], title: str) -> tuple[Column, int, TextColumn]:
    """The sheet's column and the table's that match most rows: the IDs, or namesakes, as cages.

    The table's comes as its place, and as a column under the name of the sheet's.
    """
    ids = sheet.labels(Role.ID)
    labels = {c.name.casefold(): c for c in sheet.columns if c.time is None and not c.role.numeric}
    scores: dict[tuple[Column, int], tuple[bool, int, bool]] = {}
    found: dict[tuple[Column, int], TextColumn] = {}
    for place, cells in enumerate(table):
        sample = [key for key in map(match_key, cells[1:_SAMPLE]) if key]
        namesake = labels.get(cells[0].casefold())
        is_unique = len(set(sample)) == len(sample)
        for own in dict.fromkeys(filter(None, (ids, namesake if is_unique else None))):
            may_be_key = is_unique or own is namesake or not place
            if may_be_key and not set(sample).isdisjoint(keys_of(own)):
                found[own, place] = TextColumn.of(own.name, Role.ID, cells[1:])
                keys = set(keys_of(found[own, place])) - {""}
                count = sum(map(keys.__contains__, keys_of(own)))
                scores[own, place] = own is ids is namesake, count, own is ids
    if not scores:
        if ids is None or not any(ids.texts):
            raise DataProblem(
                f"The sheet has no IDs, so {title} cannot be matched.", "Give it an ID column."
            )
        raise DataProblem(
            f"No column of {title} holds the IDs, such as “{next(filter(None, ids.texts))}”.",
            "Give a list with a row per ID, or a plate's grid with 1, 2, 3… above and A, B, C… "
            "beside it.",
        )
    best = [pair for pair, score in scores.items() if score == max(scores.values())]
    if len({tuple(table[place][1:]) for own, place in best if own is ids}) > 1:
        names = listed([f"“{table[place][0]}”" for _, place in best])
        raise DataProblem(
            f"In {title}, {names} could each be the IDs.",
            f"Give the right one the header “{best[0][0].name}”.",
        )
    return *best[0], found[best[0]]


def _unique(key: TextColumn, table: list[list[str]], place: int, title: str) -> list[TextColumn]:
    """The key, then the other columns, with a row for each ID."""
    others = [cells for cells in table if cells is not table[place]]
    firsts: dict[str, int] = {}
    for row, text in enumerate(keys_of(key)):
        first = firsts.setdefault(text, row)
        if text and first != row and any(cells[first + 1] != cells[row + 1] for cells in others):
            raise DataProblem(
                f"“{key.texts[row]}” stands in two rows of {title}, with different entries.",
                "Keep one row for each ID. Measurements over time are added as outcomes.",
            )
    rows = np.array([row for text, row in firsts.items() if text], dtype=np.intp)
    columns = [key if len(rows) == len(key) else replace(key, texts=key.texts[rows])]
    for number, cells in enumerate(others, 2):
        header = cells[0] or "Label"
        if header.casefold() in (column.name.casefold() for column in columns):
            header = f"{header} {number}"
        columns.append(TextColumn(header, Role.IGNORED, np.array(cells[1:], dtype=object)[rows]))
    return columns
