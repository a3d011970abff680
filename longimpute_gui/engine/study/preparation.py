"""What a report says of how the values were prepared: joins, formulas, blanks and filters."""

from typing import cast

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.front_end import FRONT_END, FrontEnd
from longimpute_gui.engine.common.options import NONE
from longimpute_gui.engine.common.phrases import counted, listed, numbered_list
from longimpute_gui.engine.common.preparing_options import BLANK
from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.common.shells import shell_command
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.sheet.blanks import blank_groups, unused_rows
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, State
from longimpute_gui.engine.sheet.editing.lookup import unmatched
from longimpute_gui.engine.sheet.expressions import Name, parse
from longimpute_gui.engine.sheet.filters import filters_line
from longimpute_gui.engine.sheet.formulas import Calculation, calculated_outcomes, formula_steps
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Variable


def preparation_findings(sheet: Sheet) -> Findings:
    findings = Findings()
    for join in sheet.joins:
        names = listed([f"“{column.name}”" for column in join.columns], 12)
        sentence = f"{names} came from {join.title}, matched by “{join.key.name}”."
        lacking = unmatched(sheet, join)
        notices = (Notice(lacking, warning=True),) if lacking else ()
        findings += Findings(methods=(sentence,), notices=notices)
    return findings + _of_formulas(sheet) + _of_blanks(sheet) + _of_filters(sheet)


def _of_formulas(sheet: Sheet) -> Findings:
    sentences, notices = [], []
    for outcome in formula_steps(sheet):
        calculation = Calculation.of(sheet, outcome)
        text = calculation.formula.text
        if calculation.blanks is not None:
            names = listed([each.name for each in calculation.inputs.values() if each.outcome])
            count = _series_count(sheet, calculation.blanks)
            sentences.append(
                f"At each time, the mean of the {counted(count, 'blank')} (“{sheet.blank}”) was "
                f"subtracted from {names}."
            )
        if calculation.blanks is None or not isinstance(parse(text), Name):
            sentences.append(f"{outcome.name} was calculated as {text}.")
        if cells := _undefined(calculation, outcome):
            rows = numbered_list("row", sorted({row + 1 for row, _ in cells if row is not None}))
            why = "a division by zero, the logarithm of a value not above zero, or two limits"
            if calculation.blanks is not None:
                why = f"a time with no blank, {why}"
            notice = (
                f"“{outcome.name}” has no result in {counted(len(cells), 'cell')} whose values "
                f"were measured, in {rows}; as from {why}. They are analysed as missing, which "
                "biases the means if they are the smallest or the largest."
            )
            notices.append(Notice(notice, warning=True, cells=tuple(cells[:1000])))
    return Findings(methods=tuple(sentences), notices=tuple(notices))


def _undefined(calculation: Calculation, outcome: Variable) -> list[Cell]:
    sheet = calculation.sheet
    used = ~(sheet.excluded | unused_rows(sheet))
    own = next(each for each in calculated_outcomes(sheet) if each.outcome == outcome)
    cells = []
    for slot, index in own.slots.items():
        states = cast(NumberColumn, sheet.columns[index]).states
        empty = used & np.isin(states, (State.MISSING, State.FILLED))
        for column in calculation.operands(slot).values():
            empty &= column.is_measured
        cells += [Cell(row, index) for row in np.flatnonzero(empty).tolist()]
    return cells


def _of_blanks(sheet: Sheet) -> Findings:
    if not (groups := blank_groups(sheet)):
        return Findings()
    names = listed([f"“{name}”" for name in groups])
    sentence = f"The rows of {names} were taken for blanks, and left out."
    if any(each.formula and each.formula.subtracts_blank for each in formula_steps(sheet)):
        return Findings(methods=(sentence,))
    flag = shell_command([BLANK.flag, groups[0]])[0]
    how = f"To subtract their mean, give {flag}; to compare them, {BLANK.flag} {NONE}."
    if FRONT_END.get() is FrontEnd.WINDOW:
        how = "Their mean can be subtracted, or they can be a group like any other."
    notice = Notice(f"{sentence} Nothing was subtracted. {how}", warning=sheet.blank is None)
    return Findings(methods=(sentence,), notices=(notice,))


def _of_filters(sheet: Sheet) -> Findings:
    if not (line := filters_line(sheet)):
        return Findings()
    return Findings(methods=(line.replace(" are used", " were used"),), notices=(Notice(line),))


def _series_count(sheet: Sheet, rows: Mask) -> int:
    ids = sheet.labels(Role.ID)
    return len(set(ids.texts[rows].tolist())) if sheet.is_long and ids else int(rows.sum())
