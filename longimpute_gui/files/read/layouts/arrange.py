"""From a file's rows to one plain table, by way of every layout that it needs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.files.read.detection.header import find_header, note_titles, plain_name
from longimpute_gui.files.read.detection.rows import tidied, without_notes
from longimpute_gui.files.read.inquiry import Inquiry, quoted
from longimpute_gui.files.read.layouts import crop
from longimpute_gui.files.read.layouts.carry import carried_down
from longimpute_gui.files.read.layouts.direction import find_turn
from longimpute_gui.files.read.layouts.stack import stacked, with_blocks_stacked
from longimpute_gui.files.read.layouts.turn import turned
from longimpute_gui.files.read.plan import FilePlan
from longimpute_gui.files.read.read_options import LAYOUT, RANGE, ROLE_OPTIONS, SKIP_ROWS, Ambiguity
from longimpute_gui.files.read.size import check_size
from longimpute_gui.files.read.source import Source, padded
from longimpute_gui.files.read.table import RawTable, TableReader


def plain_table(
    sources: Sequence[Source], inquiry: Inquiry, progress: Progress
) -> tuple[RawTable, Inquiry]:
    """Several sources are sheets to stack. The inquiry that comes back speaks of the new table."""
    tables = []
    for index, source in enumerate(sources):
        own = replace(inquiry, plan=FilePlan()) if index else inquiry
        share = progress.share(index, len(sources))
        try:
            tables.append(_table(source, own, share))
        except DataProblem as problem:
            if len(sources) > 1:
                problem.cause = f"In the sheet {quoted(source.name)}: {problem.cause}"
            raise
    names = [source.name for source in sources]
    table = tables[0] if len(tables) == 1 else stacked(tables, names, "Sheet", inquiry)
    if not inquiry.plan.turned:
        inquiry.plan.names |= {column.position: column.name for column in table.columns}
        return table, inquiry
    spent = {option.name: None for option in ROLE_OPTIONS}  # turning has applied them
    return table, inquiry.with_settings(**spent | {LAYOUT.name: "wide"})


def check_size_early(source: Source, inquiry: Inquiry) -> None:
    """Refuses a table that is too large, from a source that has only its first rows."""
    aside = Inquiry(inquiry.file_name, inquiry.settings)
    with suppress(Ambiguity):
        reader = _reader(source, aside, SILENT)
        if reader.head and not find_turn(reader.head, source, aside):
            names, start = find_header(reader.head, source, aside)
            check_size(source, names, reader.head, start, aside)


def _reader(source: Source, inquiry: Inquiry, progress: Progress) -> TableReader:
    if (cells := inquiry[RANGE]) is not None:
        source = replace(source, rows=crop.CellRange.of(cells).cut(source.rows))
    spans = crop.ignored_rows(inquiry.settings)
    unwanted = [range(1, (inquiry[SKIP_ROWS] or 0) + 1), *spans]
    reader = TableReader(source, unwanted, progress)
    may_have_sides = cells is None and not source.variables
    if may_have_sides and (main := crop.without_sides(reader.head, inquiry)):
        reader = TableReader(replace(source, rows=main.cut(reader.again())), unwanted, progress)
    inquiry.plan.reshaped |= bool(cells or spans)
    return reader


def _table(source: Source, inquiry: Inquiry, progress: Progress) -> RawTable:
    plan = inquiry.plan
    reader = _reader(source.shown_in(plan), inquiry, progress)
    if not (head := reader.head):
        where = f" in {inquiry[RANGE]}" if inquiry[RANGE] else ""
        raise DataProblem(
            f"“{inquiry.file_name}” holds no data{where}.",
            "Choose other cells." if where else "Choose another file, or another sheet of it.",
        )
    if turn := find_turn(head, source, inquiry):
        note_titles(head, turn.top, inquiry)
        width = max(len(cells) for _, cells in head[turn.top : turn.stop])
        header = {
            n: padded(list(map(plain_name, c)), width) for n, c in head[turn.top : turn.start]
        }
        plan.header_rows = dict.fromkeys(header)
        names = [next((c[i] for c in reversed(header.values()) if c[i]), "") for i in range(width)]
        table = reader.read(names, turn.start, turn.start > turn.top)
    else:
        names, start = find_header(head, source, inquiry)
        check_size(source, names, head, start, inquiry)
        table = reader.read(names, start, bool(names))
    plan.data_rows, plan.names = table.numbers, dict(enumerate(names))
    if (unwanted := crop.unwanted_rows(table, source, inquiry)).any():
        # A row that goes may hold the label of the rows below it.
        table = (table if turn else carried_down(table, inquiry)).only(~unwanted)
    table = crop.shown_columns(table, source, inquiry)
    width = len(names)
    if not turn and not source.variables:
        before, table = table, with_blocks_stacked(table, _caption(reader, plan), inquiry)
        if [c.name for c in table.columns] != [c.name for c in before.columns]:
            width = table.columns[-1].position + 1
    if inquiry[RANGE] is None and not source.variables:
        table = crop.without_foot(table, inquiry)
    table = without_notes(table, inquiry)
    plan.data_rows = table.numbers
    table = tidied(table, width, inquiry)
    return turned(table, header, turn.time, inquiry) if turn else carried_down(table, inquiry)


def _caption(reader: TableReader, plan: FilePlan) -> str:
    """The text that stands alone just above the header."""
    top = min(plan.header_rows, default=0)
    above = [cells for number, cells in reader.head if number < top]
    texts = [cell.strip() for cells in above[-1:] for cell in cells if cell.strip()]
    return texts[0] if len(texts) == 1 else ""
