"""A block that is to be read: its rows of the wrong length, its carried labels and its means."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import listed, noun_for
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.files.read.apply.gathering import block_table
from longimpute_gui.files.read.cells import Cells, Page
from longimpute_gui.files.read.guess.blocks import Found
from longimpute_gui.files.read.guess.carrying import carried_columns
from longimpute_gui.files.read.guess.summaries import MOST_SERIES, summaries, to_leave_out
from longimpute_gui.files.read.meanings.column_names import titles
from longimpute_gui.files.read.meanings.time_labels import is_time
from longimpute_gui.files.read.meanings.words import (
    group_rank,
    id_rank,
    names_summary,
    role_rank,
    time_rank_unless_age,
)
from longimpute_gui.files.read.notes import Notes, quoted
from longimpute_gui.files.read.plan import Block
from longimpute_gui.files.read.questions import Ambiguity, choices_of
from longimpute_gui.files.read.read_options import (
    HIDDEN,
    IGNORE_ROWS,
    SEPARATOR,
    SHORT_ROWS,
    SKIP_ROWS,
)
from longimpute_gui.files.read.table import RawTable, letters

_MOST_COLUMNS = 12


def tidied(cells: Cells, found: Found, settings: Settings, notes: Notes) -> Block:
    if found.question is not None:
        raise found.question
    notes += found.remarks
    block = found.block
    page = cells.page(block.worksheet)
    table = block_table(page, block, settings)
    if not table.used:
        return block
    if not page.source.typed and len(block.columns) >= len(page.grid.used):
        _require_rectangle(table, bool(block.header), settings)
    _note_hidden(page, block, settings, notes)
    whole = block_table(page, block, settings.without([IGNORE_ROWS, HIDDEN]))
    if carried := carried_columns(whole, settings):
        notes.note(f"In {titles(carried)}, each label was carried down to the rows below it.")
        block = replace(block, carried=tuple(column.position for column in carried))
        table = block_table(page, block, settings)
    return replace(block, skipped=(*block.skipped, *_summary_rows(table, found, settings, notes)))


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
    span = range(block.columns[0], block.columns[-1] + 1)
    if hidden := [
        c.position for c in grid.used if c.position in source.hidden_columns and c.position in span
    ]:
        shown = listed([quoted(names.get(position) or letters(position)) for position in hidden])
        places.append(f"{noun_for(len(hidden), 'column')} {shown}")
    cause = f"The sheet {quoted(page.name)} hides {', and '.join(places)}."
    if places and settings[HIDDEN] is None:
        notes.doubt(Ambiguity(cause, choices_of(HIDDEN)), "What is hidden was read.")
    elif places and settings[HIDDEN] == "skip":
        notes.note(f"{cause} What is hidden was left out.")


def _summary_rows(table: RawTable, found: Found, settings: Settings, notes: Notes) -> list[int]:
    used = table.used
    measured = [c for c in used if c.position in found.numeric and not role_rank(c.name)]
    labels = [column for column in used if column not in measured][:6]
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
    groups = sorted(
        labels[1:],
        key=lambda c: (any(map(names_summary, c.last(40))), group_rank(c.name)),
        reverse=True,
    )
    names, others = (
        [*(c.cells() for c in each[:1]), [""] * len(table)][0] for each in (labels, groups)
    )
    series = list(zip(*(column.cells() for column in measured[:_MOST_COLUMNS]), strict=True))

    def where(rows: Mask) -> str:
        label = names[rows.argmax()] or others[rows.argmax()]
        return table.name_rows(rows) + (f" ({quoted(label)})" if label else "")

    left_out = to_leave_out(summaries(series, names, others), where, settings, notes)
    return [*map(int, table.numbers[left_out])]
