"""Writing a sheet as a data file: one matrix, or the original and every imputation in turn."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from longimpute_gui import __version__
from longimpute_gui.engine.analyses.runs import Run
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.report.blocks import Command, Notice
from longimpute_gui.engine.sheet.blanks import as_analysed, blank_rows
from longimpute_gui.engine.sheet.cells import read_cell
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.editing.entries import with_state
from longimpute_gui.engine.sheet.editing.layout import with_rows
from longimpute_gui.engine.sheet.filters import filtered_rows
from longimpute_gui.engine.sheet.outcomes import named_outcomes, with_outcome
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.fill_names import FILLED_LOOK
from longimpute_gui.files.safe_write import replacing
from longimpute_gui.files.write.arrangement import arranged, measurements
from longimpute_gui.files.write.headers import with_readable_headers
from longimpute_gui.files.write.layout import Layout, layout_for
from longimpute_gui.files.write.losses import count_cells
from longimpute_gui.files.write.prism import write_pzfx
from longimpute_gui.files.write.rounding import filled_decimals, with_rounded_fill
from longimpute_gui.files.write.text_writer import RowBlock, write_text
from longimpute_gui.files.write.workbook_writer import write_workbook
from longimpute_gui.files.write.write_options import (
    IMPUTATION,
    MISSING_CODE,
    SPLIT_IN_SPSS,
)

_NO_SETTINGS = Settings()


def write_data(
    path: Path,
    sheet: Sheet,
    settings: Settings = _NO_SETTINGS,
    run: Run | None = None,
    progress: Progress = SILENT,
) -> None:
    """Writes the sheet as a data file. An up-to-date `run` fills its missing values first."""
    path = Path(path)
    layout = layout_for(path, sheet, settings)
    chosen = settings[IMPUTATION]
    if layout.tries_headers:
        layout, _ = with_readable_headers(sheet, layout)
    sheet = replace(
        sheet, columns=tuple(_with_original_text(column, layout) for column in sheet.columns)
    )
    count = run.imputations.count if run is not None and run.imputations is not None else 0
    if chosen is not None and chosen > count:
        raise DataProblem(
            f"There is no imputation {chosen}: the data have {counted(count, 'imputation')}.",
            f"Choose another number{hint(IMPUTATION)}, or give none.",
        )
    stacked = count > 1 and chosen is None
    if stacked and layout.prism:
        raise DataProblem(
            f"Prism's layout holds one imputation, and the data have {count}.",
            f"Choose one{hint(IMPUTATION)}, or fill them once.",
        )
    if run is not None and count:
        sheet = with_outcome(sheet, run.outcome)
    decimals = filled_decimals(sheet) if layout.round_filled and layout.decimals is None else None
    if run is not None and count:
        sheet = run.fill(sheet, (chosen or 1) - 1)
    if stacked or not layout.other_columns:
        # The same filled value in every imputation would pass for a measured one.
        sheet = sheet.without_other_fills()
    layout = replace(layout, levels=layout_for(path, sheet, settings).levels)
    _require_unused(layout.missing_code, sheet)
    if layout.is_pzfx:
        with replacing(path) as file:
            rows = _rows_to_write(with_rounded_fill(sheet, decimals))
            write_pzfx(file, *measurements(rows, layout), layout.decimals)
        return
    blocks: Iterator[RowBlock]
    if run is not None and stacked:
        blocks = _stacked(sheet, run, count, decimals, layout, progress)
    else:
        rows = _rows_to_write(with_rounded_fill(sheet, decimals))
        blocks = iter([(arranged(_spelled(rows), layout), progress)])
    with replacing(path) as file:
        if layout.is_workbook:
            about = _about(sheet, run, count if stacked else 0)
            if stacked and layout.spss:
                about.append(("In SPSS", SPLIT_IN_SPSS))
            write_workbook(file, blocks, count + 1 if stacked else 1, about, layout)
        else:
            write_text(file, blocks, layout)


def _with_original_text(column: Column, layout: Layout) -> Column:
    """A covariate as the text that was read, with its codes and its digits.

    It stays numbers where the written file's program would not read that text as numbers.
    """
    if not isinstance(column, NumberColumn) or column.spellings is None:
        return column
    if layout.is_workbook:
        if layout.tries_headers:
            return replace(column, spellings=None)
    elif (layout.tries_headers or layout.for_excel) and not layout.text_format:
        other_mark = "." if layout.decimal_comma else ","
        if any(other_mark in text for text in column.spellings[column.states == State.OBSERVED]):
            return replace(column, spellings=None)
    return TextColumn(column.name, column.role, column.spellings, column.time, column.variable)


def _spelled(sheet: Sheet) -> Sheet:
    """The sheet with yes and no as their cells' `spellings`, and left-out values as missing."""
    changed: dict[int, Column] = {}
    for index, (column, words) in enumerate(zip(sheet.columns, sheet.words(), strict=True)):
        if isinstance(column, NumberColumn):
            left_out = np.flatnonzero(column.states == State.LEFT_OUT)
            changed[index] = column = with_state(column, left_out, State.MISSING)
            if words:
                spellings = np.full(len(column), "", dtype=object)
                for answer, word in enumerate(words):
                    spellings[(column.numbers == answer) & ~column.is_censored] = word
                changed[index] = replace(column, spellings=spellings)
    return sheet.with_columns(changed)


def _require_unused(code: str, sheet: Sheet) -> None:
    number = read_cell(code)[0]
    for index, column in enumerate(sheet.columns):
        if isinstance(column, NumberColumn) and column.role is not Role.TIME:
            for row in np.flatnonzero((column.numbers == number) & ~column.is_censored)[
                :1
            ].tolist():
                raise DataProblem(
                    f"Missing values cannot be written as {code}: that is the value in row "
                    f"{row + 1} of column “{column.name}”.",
                    f"Choose another code{hint(MISSING_CODE)}.",
                    [Cell(row, index)],
                )


def _rows_to_write(sheet: Sheet, left_out_too: bool = True) -> Sheet:
    """The sheet without its empty rows, which are no subjects and must not be numbered."""
    keep = np.zeros(sheet.row_count, dtype=bool)
    for column in sheet.columns:
        if isinstance(column, NumberColumn):
            keep |= column.states != State.MISSING
        else:
            keep |= column.texts != ""
    keep &= ~(filtered_rows(sheet) if left_out_too else as_analysed(sheet).excluded)
    if sheet.outcome.formula is not None and sheet.outcome.formula.subtracts_blank:
        keep &= ~blank_rows(sheet)
    return sheet if keep.all() else with_rows(sheet, np.flatnonzero(keep))


def _stacked(
    sheet: Sheet, run: Run, count: int, decimals: int | None, layout: Layout, progress: Progress
) -> Iterator[RowBlock]:
    """The original data and then each imputation, with one in memory at a time."""
    for number in range(count + 1):
        shown = run.fill(sheet, number - 1) if number else sheet.without_fill()
        shown = with_rounded_fill(shown, decimals)
        columns = arranged(_spelled(_rows_to_write(shown, left_out_too=False)), layout)
        name = "Imputation_" if layout.spss else ".imp"
        numbers = NumberColumn.of(name, np.full(len(columns[0]), float(number)), role=Role.IGNORED)
        yield [numbers, *columns], progress.share(number, count + 1)


def _about(sheet: Sheet, run: Run | None, stacked: int) -> list[tuple[str, str]]:
    filled = count_cells(sheet, State.FILLED)
    unit = f" ({sheet.value_unit})" if sheet.value_unit else ""
    facts = [
        ("Measurement", f"{sheet.value_name}{unit}".strip()),
        ("Time unit", sheet.time_unit),
        ("Source", sheet.credit),
        (
            "Filled cells",
            f"{filled:,}, {FILLED_LOOK}. They are estimates." if filled else "None",
        ),
        ("How they were made", sheet.fill.description if sheet.fill else ""),
    ]
    for name, outcome in named_outcomes(sheet).items():
        if outcome != sheet.outcome and (note := sheet.fill_of(outcome)):
            facts.append((f"How those of {name} were made", note.description))
    if stacked:
        facts.append(
            (
                "Imputations",
                f"{stacked}, one below the other and numbered in the first column. Number 0 is the "
                "original. Analyse each and pool the results; do not treat the rows as one sample.",
            )
        )
    elif sheet.fill and run is not None and run.imputations and run.imputations.count > 1:
        facts.append(
            ("Imputation", f"Number {sheet.fill.imputation + 1} of {run.imputations.count}")
        )
    if run is not None and filled:
        facts.append(("Filled on", run.created))
        facts += [("Notice", b.text) for b in run.report.blocks if isinstance(b, Notice)]
        facts += [("To repeat", b.text) for b in run.report.blocks if isinstance(b, Command)]
    facts.append(("Written by", f"LongImpute {__version__}"))
    return [fact for fact in facts if fact[1]]
