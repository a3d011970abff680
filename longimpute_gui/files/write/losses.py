"""What a data file will not hold of a sheet, in sentences for the user."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import counted, listed
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, State
from longimpute_gui.engine.sheet.filters import filtered_rows
from longimpute_gui.engine.sheet.sheet import MAX_TIMES, Sheet
from longimpute_gui.engine.study.study import UNBOUNDED
from longimpute_gui.files.read.notes import quoted
from longimpute_gui.files.write.arrangement import named_by_time
from longimpute_gui.files.write.headers import with_readable_headers
from longimpute_gui.files.write.layout import Layout, layout_for
from longimpute_gui.files.write.prism import MOST_SUBCOLUMNS, largest_group
from longimpute_gui.files.write.write_options import LONG, MARK_FILLED, OTHER_COLUMNS


def losses(path: Path, sheet: Sheet, settings: Settings) -> list[str]:
    layout = layout_for(path, sheet, settings)
    return [*_of_columns(sheet, layout), *_of_names(sheet, layout), *_of_marks(sheet, layout)]


def count_cells(sheet: Sheet, state: State) -> int:
    columns = (column for column in sheet.columns if isinstance(column, NumberColumn))
    return sum(int((column.states == state).sum()) for column in columns)


def _of_columns(sheet: Sheet, layout: Layout) -> Iterator[str]:
    labels = [c for c in sheet.columns if c.role in (Role.ID, Role.GROUP) and np.any(c.texts != "")]
    if labels and not layout.labels:
        names = listed([quoted(column.name) for column in labels])
        yield f"A {layout.suffix} file holds values alone, and leaves out {names}."
    if layout.prism and not layout.is_pzfx:
        if any(column.role is Role.ID for column in labels):
            yield "Prism's layout has no IDs: in each group, the subjects follow the sheet's rows."
        if (most := largest_group(sheet)) > MOST_SUBCOLUMNS:
            yield f"Prism takes at most {MOST_SUBCOLUMNS} of a group's {most:,} subjects."
    if layout.labels and not layout.prism and (groups := sheet.labels(Role.GROUP)) is not None:
        in_rows = tuple(filter(None, dict.fromkeys(groups.texts.tolist())))
        if in_rows != groups.levels():
            first = quoted(in_rows[0])
            yield f"The groups' order is lost: in the file they follow the rows, {first} first."
    ignored = [
        quoted(c.name) for c in sheet.columns if c.role is Role.IGNORED and not layout.keeps(c)
    ]
    if ignored:
        can_keep = layout.labels and not layout.prism
        remedy = f" ({OTHER_COLUMNS.named()} keeps them)" if can_keep else ""
        yield f"The ignored columns are left out: {listed(ignored)}{remedy}."
    times = [column.time for column in sheet.numbers_with(Role.MEASUREMENT).values()]
    if (layout.long or layout.prism) and None in times:
        yield "The columns have no times, so they are numbered 1, 2, 3… and their names are lost."
    elif not layout.header and not layout.long:
        if sheet.is_long or times != list(range(1, len(times) + 1)):
            yield "The file has no header, so the columns' times and names are not in it."
    elif sheet.is_long and not layout.long:
        for column in sheet.numbers_with(Role.TIME).values():
            count = len(np.unique(column.numbers[column.states == State.OBSERVED]))
            yield (
                f"The subjects' own times become {counted(count, 'column')}, "
                + (
                    "more than can be read again"
                    if count > MAX_TIMES
                    else "which reads as missing where a subject has no value"
                )
                + f" ({LONG.named()} keeps one row per measurement)."
            )
    yield from _of_headers(sheet, layout)


def _of_headers(sheet: Sheet, layout: Layout) -> Iterator[str]:
    layout, opens_alike = with_readable_headers(sheet, layout)
    measured = list(sheet.numbers_with(Role.MEASUREMENT).values())
    if layout.original_names and layout.header and not layout.long:
        pairs = zip(measured, named_by_time(measured, layout), strict=True)
        if changed := [quoted(old.name) for old, new in pairs if old.name != new.name]:
            yield (
                f"The times are written in place of the headers {listed(changed, most=3)}, "
                "which would not give them."
            )
    if not opens_alike:
        yield "If you open the file here again, check its times and its columns' roles."


def _of_names(sheet: Sheet, layout: Layout) -> Iterator[str]:
    described = list(filter(None, (sheet.value_name, sheet.value_unit, sheet.time_unit)))
    holds_names = layout.is_workbook or layout.is_pzfx
    if described and not holds_names and described != layout.origin.get("described"):
        yield f"The names and units are not in the file: {listed([quoted(d) for d in described])}."


def _of_marks(sheet: Sheet, layout: Layout) -> Iterator[str]:
    if declared := [quoted(c.name) for c in sheet.columns if c.use and layout.keeps(c)]:
        yield f"The role in the design is not in the file, for {listed(declared)}."
    if not layout.other_columns:
        sheet = sheet.without_other_fills()
    if (
        (filled := count_cells(sheet, State.FILLED))
        and not layout.is_workbook
        and not (layout.mark_filled and layout.header)
    ):
        remedy = hint(MARK_FILLED) if layout.header and not layout.prism else ""
        yield f"In the file, {counted(filled, 'filled value')} will count as observed{remedy}."
    if layout.intervals and not layout.levels:
        yield "There are no intervals to write: " + (
            "the method that filled the values gives none." if filled else "nothing is filled."
        )
    if layout.is_pzfx:
        if censored := count_cells(sheet, State.BELOW) + count_cells(sheet, State.ABOVE):
            yield (
                f"Prism has no censored values. It gets {counted(censored, 'limit')} as excluded, "
                "which biases its means."
            )
        if texts := count_cells(sheet, State.UNREADABLE):
            yield f"Text among the numbers is written as missing: {counted(texts, 'cell')}."
    elif dropped := count_cells(sheet, State.LEFT_OUT):
        yield f"The numbers that are left out are written as missing: {counted(dropped, 'value')}."
    if sheet.outcome.value_range != UNBOUNDED and not sheet.outcome.words:
        yield "The outcome's range is not in the file."
    if marked := count_cells(sheet, State.NOT_TO_FILL):
        yield f"The mark “not to be filled” is lost from {counted(marked, 'missing value')}."
    if not layout.is_pzfx and (left_out := int(sheet.excluded.sum())):
        yield (
            f"The mark “left out of the analysis” is lost from {counted(left_out, 'row')}: such "
            "rows are written like the others, or omitted where imputations are stacked."
        )
    if sheet.outcome.formula is not None:
        yield f"The file has the values of “{sheet.value_name}”, and not how they are calculated."
    if dropped := int(filtered_rows(sheet).sum()):
        yield f"The filters leave out {counted(dropped, 'row')}."
    if layout.decimals is not None:
        yield f"The values are rounded to {counted(layout.decimals, 'decimal')}."
