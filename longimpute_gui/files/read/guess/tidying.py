"""A block that is to be read: its rows of the wrong length, its carried labels and its means."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.options import NONE, Option, Settings, hint
from longimpute_gui.engine.common.phrases import listed, noun_for
from longimpute_gui.engine.common.preparing_options import WHERE
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.cells import is_missing
from longimpute_gui.files.read.apply.gathering import DITTOS, block_table
from longimpute_gui.files.read.cells import Cells, Page
from longimpute_gui.files.read.guess.blocks import Found
from longimpute_gui.files.read.guess.summaries import MOST_SERIES, summaries, to_leave_out
from longimpute_gui.files.read.meanings.column_names import condition, option_value, titles
from longimpute_gui.files.read.meanings.numbers import is_number, is_text
from longimpute_gui.files.read.meanings.sample_names import subjects_and_times
from longimpute_gui.files.read.meanings.time_labels import is_evident_time, is_time
from longimpute_gui.files.read.meanings.time_scale import running_hours
from longimpute_gui.files.read.meanings.words import (
    REMARK_WORDS,
    group_rank,
    id_rank,
    is_place,
    names_summary,
    role_rank,
    time_rank,
    time_rank_unless_age,
    words,
)
from longimpute_gui.files.read.notes import Notes, Topic, quoted
from longimpute_gui.files.read.plan import Block
from longimpute_gui.files.read.questions import Ambiguity, choices_of
from longimpute_gui.files.read.read_options import (
    GROUP_COLUMN,
    HIDDEN,
    ID_COLUMN,
    IGNORE_ROWS,
    SEPARATOR,
    SHORT_ROWS,
    SKIP_ROWS,
    TIME_COLUMN,
)
from longimpute_gui.files.read.table import BETWEEN, RawColumn, RawTable, letters

_MOST_COLUMNS = 12
_LOOKED_AT = 5000  # rows
_LEADING = 3  # columns that may hold labels under any name


def tidied(cells: Cells, found: Found, settings: Settings, notes: Notes) -> Block:
    if found.question is not None:
        raise found.question
    notes += found.remarks
    block = found.block
    page = cells.page(block.worksheet)
    table = block_table(page, block, settings)
    if not table.used or block.grids:
        return block
    if not page.source.typed and len(block.columns) >= len(page.grid.used):
        _require_rectangle(table, bool(block.header), settings)
    _note_hidden(page, block, settings, notes)
    whole = block_table(page, block, settings.without([IGNORE_ROWS, HIDDEN]))
    if carried := carried_columns(whole, settings):
        notes.note(f"In {titles(carried)}, each label was carried down to the rows below it.")
        block = replace(block, carried=tuple(column.position for column in carried))
        table = block_table(page, block, settings)
    if clock := _clock_over_days(table):
        notes.warn(
            f"The times of day in {titles([clock])} were taken to go on past midnight.",
            Topic.TIMES,
        )
        block = replace(block, overnight=(clock.position,))
    if names := _timed_names(table):
        notes.note(f"The subjects and the times were read from the names in {titles([names])}.")
        block = replace(block, split=(names.position,))
    return replace(block, skipped=(*block.skipped, *_summary_rows(table, found, settings, notes)))


def sharing_means(blocks: Sequence[Block]) -> list[Block]:
    """A "Mean" in the margin also names the row of a block with no labels beside its own."""
    first, *others = blocks
    rows = first.worksheet, first.top, first.bottom
    level = (b for b in others if (b.worksheet, b.top, b.bottom) == rows)
    beside = [block for block in level if all(map(is_time, block.names))]
    return [replace(b, skipped=(*b.skipped, *first.skipped)) if b in beside else b for b in blocks]


def _clock_over_days(table: RawTable) -> RawColumn | None:
    """A logger's first column, beside its channels and no labels."""
    clock, *channels = table.used
    if len(channels) < 2 or any(role_rank(c.name) or is_text(c.sample[0]) for c in channels[:9]):
        return None
    is_clock = running_hours(clock.first(3)) and running_hours(clock.last(3))
    hours = is_clock and running_hours(clock.cells())
    return clock if hours and hours[-1] - hours[0] >= 24 else None


def _timed_names(table: RawTable) -> RawColumn | None:
    """Where nothing else tells the time: names that each hold a subject and one of its times."""
    if any(time_rank(c.name) > 1 or is_evident_time(c.name) for c in table.used[:40]):
        return None
    for column in (column for column in table.used[:4] if is_text(column.sample[0])):
        names = column.first(300)
        subjects, times = subjects_and_times(names)
        are_distinct = len(set(names)) > 0.8 * len(names) and all(subjects)
        if are_distinct and all(1 < len(set(own)) <= len(names) / 2 for own in (subjects, times)):
            return column
    return None


def _require_rectangle(table: RawTable, has_header: bool, settings: Settings) -> None:
    usual = int(np.bincount(table.widths).argmax())
    if has_header:
        named = [column.position + 1 for column in table.columns if column.name]
        width = max(*named, usual if (table.widths >= usual).all() else 0, 1)
    elif settings[SHORT_ROWS]:
        return
    else:
        is_common = (table.widths == table.widths.max()).sum() >= len(table) / 3
        width = int(table.widths.max()) if is_common else usual
    reference = "the header has" if has_header else "other rows have"
    stray = [column for column in table.used if column.position >= max(width, usual)]
    if stray:
        rows = stray[0].filled()
        raise DataProblem(
            f"There are too many cells in {table.name_rows(rows)}: {table.widths[rows][0]}, "
            f"where {reference} {width}.",
            "Look there for a stray separator or a decimal comma, or set the separator"
            f"{hint(SEPARATOR)} and the number of title rows{hint(SKIP_ROWS)}.",
        )
    needed = 1 + max(c.position for c in table.columns if c.name or c.sample)
    if (short := table.widths < needed).any() and not settings[SHORT_ROWS]:
        raise Ambiguity(
            f"There are too few cells in {table.name_rows(short)}: {table.widths[short][0]}, "
            f"where {reference} {needed}. It cannot be told which are lacking.",
            choices_of(SHORT_ROWS),
            otherwise="Mark each missing value in the file with a period",
        )


def _note_hidden(page: Page, block: Block, settings: Settings, notes: Notes) -> None:
    source, grid = page.source, page.grid
    rows = np.isin(grid.numbers, list(source.hidden_rows)) & (grid.numbers >= block.top)
    rows &= grid.numbers <= (block.bottom or grid.numbers[-1])
    places = [grid.name_rows(rows)] if rows.any() else []
    names = dict(zip(block.columns, block.names, strict=True))
    own = (c.position for c in grid.used if block.columns[0] <= c.position <= block.columns[-1])
    if hidden := [position for position in own if position in source.hidden_columns]:
        shown = listed([quoted(names.get(position) or letters(position)) for position in hidden])
        places.append(f"{noun_for(len(hidden), 'column')} {shown}")
    cause = f"The sheet {quoted(page.name)} hides {', and '.join(places)}."
    if places and settings[HIDDEN] is None:
        notes.doubt(Ambiguity(cause, choices_of(HIDDEN)), "What is hidden was read.")
    elif places and settings[HIDDEN] == "skip":
        notes.note(f"{cause} What is hidden was left out.")


def _summary_rows(table: RawTable, found: Found, settings: Settings, notes: Notes) -> list[int]:
    used = table.used
    numeric = set(found.numeric)
    measured = [c for c in used if c.position in numeric and not role_rank(c.name)]
    labels = [c for c in used if c.position not in numeric or role_rank(c.name)][:6]
    if used[0] in measured and found.tiers and not is_time(used[0].name):
        labels.insert(0, measured.pop(0))
    if time_rank_unless_age(used[0].name) > 3 and not any(id_rank(c.name) for c in used[:12]):
        measured = []  # its rows may be times
    if len(table) > MOST_SERIES:
        measured = []
        ends = {c: (c.joined[:100_000] + c.joined[-100_000:]).lower() for c in labels[:3]}
        labels = [c for c in ends if any(word in ends[c] for word in ("total", "mean", "av"))]
        if not labels:
            return []
    labels.sort(key=lambda c: (id_rank(c.name) > 1, len(set(c.sample))), reverse=True)
    names = labels[0].cells() if labels else [""] * len(table)
    merits = {c: (any(map(names_summary, c.last(40))), group_rank(c.name)) for c in labels[1:]}
    others = max(merits, key=merits.__getitem__).cells() if merits else [""] * len(table)
    series = list(zip(*(column.cells() for column in measured[:_MOST_COLUMNS]), strict=True))

    def where(rows: Mask) -> str:
        label = names[rows.argmax()] or others[rows.argmax()]
        return table.name_rows(rows) + (f" ({quoted(label)})" if label else "")

    sureness = summaries(series, names, others)
    if labels and condition(option_value(table, labels[0]), [""], keep=False) in settings[WHERE]:
        sureness[[not name for name in names]] = 0  # the user has left those out
    left_out = to_leave_out(sureness, where, settings, notes)
    return [*map(int, table.numbers[left_out])]


def carried_columns(table: RawTable, settings: Settings) -> list[RawColumn]:
    """A measurement with missing values must never pass for labels."""
    used = table.used
    chosen = []
    for place, column in enumerate(used):
        start = column.joined[:4000]
        if not is_time(column.name) and not DITTOS.isdisjoint(column.sample):
            is_label = place < _LEADING and not any(map(is_number, column.sample))
            if is_label or group_rank(column.name) or id_rank(column.name):
                chosen.append(column)
        elif not start.startswith(BETWEEN) and 2 * BETWEEN in start:
            is_remark = settings[GROUP_COLUMN] == NONE and may_be_remarks(column, used[0])
            if not is_remark and _is_named_once(column, place, used, settings):
                chosen.append(column)
    return chosen


def may_be_remarks(column: RawColumn, first: RawColumn) -> bool:
    """It has no role, and its labels stand once each, at uneven steps, past the first column."""
    _, labels, lengths = _runs(column.first(_LOOKED_AT))
    is_uneven = len(set(lengths)) > 1 and len(set(labels)) == len(labels)
    return is_uneven and column.position != first.position and not role_rank(column.name)


def _runs(cells: Sequence[str]) -> tuple[list[slice], list[str], list[int]]:
    """The rows that each label would hold for, its text, and the number of those rows."""
    starts = [row for row, cell in enumerate(cells) if cell]
    runs = [slice(*ends) for ends in pairwise([*starts, len(cells)])]
    return runs, [cells[row] for row in starts], [run.stop - run.start for run in runs]


def _is_named_once(
    column: RawColumn, place: int, used: Sequence[RawColumn], settings: Settings
) -> bool:
    def is_given(option: Option[str | None]) -> bool:
        own = {column.name, str(column.position + 1), f"#{column.position + 1}"} - {""}
        return not own.isdisjoint((settings[option] or "").split(","))

    name = column.name
    is_group = group_rank(name) or is_given(GROUP_COLUMN)
    is_id = id_rank(name) or is_given(ID_COLUMN)
    is_when = time_rank_unless_age(name) or is_given(TIME_COLUMN)
    has_role = is_group or is_id or is_when or is_place(name)
    if not has_role and (is_time(name) or REMARK_WORDS & set(words(name))):
        return False
    cells = column.first(_LOOKED_AT)
    while cells and names_summary(cells[-1]):
        cells.pop()
    runs, labels, lengths = _runs(cells)
    if not runs or len(runs) > 0.67 * len(cells) or any(map(is_missing, labels)):
        return False
    if len(runs) == 1:
        return bool(is_group) or (place == 0 and is_text(labels[0]) and len(cells) > 2)
    if any(a == b and n == 1 for (a, b), n in zip(pairwise(labels), lengths, strict=False)):
        return False  # it is repeated on every row, so an empty cell means something else
    if not has_role:
        if place >= _LEADING and (len(set(lengths)) > 1 or lengths[0] < 3):
            return False  # remarks stand there too, but not at even steps
        are_ids = place == 0 and name and all(map(str.isdigit, labels))
        is_headed = name or (place == 0 and any(other.name for other in used))
        are_words = is_headed and all(any(map(str.isalpha, t)) and not is_number(t) for t in labels)
        if not (are_ids or are_words) or sorted(lengths)[len(lengths) // 4] < 2:
            return False
    others = {other: other.first(len(cells)) for other in used[:12] if other is not column}
    differing = [c for c, own in others.items() if [len(set(own[r])) for r in runs] == lengths]
    if any(_starts_again(others[other], runs) for other in differing):
        return True
    if is_id and not is_place(name):  # subjects' own times, under a name that says so
        is_wide = sum(is_time(other.name) for other in used) > 1
        return not is_wide and any(time_rank(other.name) for other in differing)
    is_regular = len(set(lengths)) == 1 and len(set(labels)) > 1
    is_once = len(set(labels)) == len(labels)
    if is_when:  # as where a day is merged over its subjects
        return min(lengths) > 1 and (is_once or is_regular)
    if has_role:
        return is_once or (is_regular and lengths[0] > 2)
    return is_once and min(lengths) > 1 and not any(map(is_number, labels))


def _starts_again(cells: Sequence[str], runs: Sequence[slice]) -> bool:
    """As the times do for each subject: 0 2 4, 0 2 4."""
    firsts = {cells[run.start] for run in runs}
    longest = max(run.stop - run.start for run in runs)
    return all(cells) and len(firsts) <= max(1, len(runs) / 3) and len(set(cells)) <= 1.5 * longest
