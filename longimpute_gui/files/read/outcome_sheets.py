"""A workbook whose sheets measure different things in the same subjects."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Choice, Settings
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.engine.sheet.editing.joining import subject_key
from longimpute_gui.engine.sheet.editing.schedule import with_names_and_units
from longimpute_gui.engine.sheet.outcomes import (
    VARIABLE,
    outcome_named,
    outcome_names,
    pick_variable,
)
from longimpute_gui.engine.sheet.sheet import Role, Sheet
from longimpute_gui.files.read.adding import named, with_any_variable, with_outcomes_of
from longimpute_gui.files.read.detection.time_labels import is_evident_time
from longimpute_gui.files.read.detection.words import name_and_unit, names_a_quantity, names_an_arm
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
from longimpute_gui.files.read.plan import FilePlan
from longimpute_gui.files.read.read_options import (
    ALL,
    GROUP_COLUMN,
    IGNORE,
    SHEET,
    SHEETS_AS,
    VALUE_NAME,
    VALUE_UNIT,
    Ambiguity,
)
from longimpute_gui.files.read.result import Reading

Read = Callable[[Settings, Progress, FilePlan], Reading]
_FEW_CELLS = 50_000  # up to here, reading other sheets unasked takes no time
_MOST_UNASKED = 3
_OUTCOMES, _STACK = SHEETS_AS.choices


def read_sheets(read: Read, settings: Settings, progress: Progress, plan: FilePlan) -> Reading:
    """`read` reads one sheet, or stacks them all."""
    how = settings[SHEETS_AS]
    if settings[SHEET] is None and how is None:
        try:
            reading = read(settings, progress, plan)
        except DataProblem:
            if not _names_a_sheet(settings, plan):
                raise
        else:
            # A sheet's name outranks a label, such as a group's, whose rows alone were read.
            if not (plan.reshaped and len(plan.data_sheets) > 1 and _names_a_sheet(settings, plan)):
                return _offering(reading, read, settings, plan)
        how = _OUTCOMES.value
    if settings[SHEET] not in (None, ALL):
        return read(settings, progress, plan)
    stacked = settings.with_value(SHEET, ALL)
    if how == _STACK.value:
        return read(stacked, progress, plan)
    own = FilePlan()
    try:
        name = _alone(read, settings, None, own).understood[SHEET]
        first = _alone(read, settings, name, own := FilePlan(), progress)
    except DataProblem:
        if how is not None:
            vars(plan).update(vars(own))
            raise
        return read(stacked, progress, plan)
    if name is None or ALL in own.sheet_names:  # no workbook, or “all” is a sheet's name
        return read(settings, progress, plan)
    if how is None:
        alike = next(_of_same_subjects(first, read, settings, own), None)
        if alike is None:
            return read(stacked, progress, plan)
        if not _are_outcomes(first, alike) and not _names_a_sheet(settings, own):
            question = Ambiguity(_same_ids(first, alike), SHEETS_AS)
            taken = "They were stacked, as different subjects."
            try:
                return _doubting(read(stacked, progress, plan), question, taken)
            except Ambiguity:
                raise question from None
    vars(plan).update(vars(own))
    return _as_outcomes(first, read, settings, plan)


def _names_a_sheet(settings: Settings, plan: FilePlan) -> bool:
    names = (each for name in plan.data_sheets for each in (name, name_and_unit(name)[0]))
    return (settings[VARIABLE] or "\0").casefold() in map(str.casefold, names)


def _name(reading: Reading) -> str:
    return reading.understood[SHEET] or ""


def _same_ids(*readings: Reading) -> str:
    return f"The sheets {listed([quoted(_name(each)) for each in readings])} have the same IDs."


def _alone(
    read: Read, settings: Settings, name: str | None, plan: FilePlan, progress: Progress = SILENT
) -> Reading:
    """One sheet, with all its variables."""
    settings = settings.with_value(VALUE_NAME, None).with_value(VALUE_UNIT, None)
    return with_any_variable(
        lambda own: read(own, progress, plan), settings.with_value(SHEET, name)
    )


def _further(read: Read, settings: Settings, name: str) -> Reading:
    """The columns that were named may stand in the first sheet alone."""
    with suppress(DataProblem):
        return _alone(read, settings, name, FilePlan())
    settings = settings.with_value(GROUP_COLUMN, None).with_value(IGNORE, "")
    return _alone(read, settings, name, FilePlan())


def _of_same_subjects(
    first: Reading, read: Read, settings: Settings, plan: FilePlan
) -> Iterator[Reading]:
    if not (ids := _ids(first.sheet)) or not len(_times(first.sheet)):
        return
    others = (name for name in plan.data_sheets if name != _name(first))
    for name in islice(others, _MOST_UNASKED):
        with suppress(DataProblem):
            if _shares_subjects(first, ids, other := _further(read, settings, name)):
                yield other


def _shares_subjects(first: Reading, ids: set[str], other: Reading) -> bool:
    """And is not the same measurement, going on at later times."""
    theirs, times, later = _ids(other.sheet), _times(first.sheet), _times(other.sheet)
    if not len(later) or 2 * len(ids & theirs) <= min(len(ids), len(theirs)):
        return False
    if all(is_evident_time(_name(each)) for each in (first, other)):
        return False
    overlap = later.min() <= times.max() and times.min() <= later.max()
    return overlap or _measure_other_things(first, other)


def _ids(sheet: Sheet) -> set[str]:
    ids = sheet.labels(Role.ID)
    return set() if ids is None else set(map(subject_key, set(ids.texts.tolist()))) - {""}


def _times(sheet: Sheet) -> Floats:
    own = [column.observed for column in sheet.numbers_with(Role.TIME).values()]
    times = own[0] if own else np.array([sheet.columns[i].time for i in sheet.analysed], float)
    return times[~np.isnan(times)]


def _measure_other_things(first: Reading, other: Reading) -> bool:
    names = {each.sheet.value_name.casefold() for each in (first, other)}
    return len(names) > 1 and ("" not in names or any(map(names_a_quantity, names)))


def _are_outcomes(first: Reading, other: Reading) -> bool:
    """Rather than groups or experiments, in each of which the IDs start again."""
    if _measure_other_things(first, other):
        return True
    sizes = sorted(_typical_size(each.sheet) for each in (first, other))
    if sizes[1] > 3 * sizes[0] > 0:
        return True
    if any(names_an_arm(_name(each)) for each in (first, other)):
        return False
    is_series = len({re.sub(r"\d+|\b\w$", "", _name(each)) for each in (first, other)}) == 1
    has_groups = any(each.sheet.labels(Role.GROUP) for each in (first, other))
    counted = any(re.fullmatch(r"\D*0*1", key) for key in _ids(first.sheet) & _ids(other.sheet))
    return not counted or (has_groups and not is_series and first.sheet.value_name == "")


def _typical_size(sheet: Sheet) -> float:
    """Of the first values, which no treatment has changed yet."""
    values = next(iter(sheet.analysed_columns.values())).observed
    return 0.0 if np.isnan(values).all() else float(np.nanmedian(np.abs(values)))


def _offering(reading: Reading, read: Read, settings: Settings, plan: FilePlan) -> Reading:
    """The first sheet was read alone. Asks if another has the same subjects."""
    if reading.sheet.row_count * len(reading.sheet.columns) > _FEW_CELLS:
        return reading
    if not (others := list(_of_same_subjects(reading, read, settings, plan))):
        return reading
    name = _name(reading)
    choices = [Choice(_OUTCOMES.value, "Same subjects, several outcomes")]
    if not _are_outcomes(reading, others[0]):
        choices.append(Choice(_STACK.value, "Different subjects, stacked"))
    alone = SHEET, Choice(name, f"Read {quoted(name)} alone")
    question = Ambiguity(_same_ids(reading, *others), SHEETS_AS, choices, others=[alone])
    # This takes the place of what the reader said of the other sheets.
    said = f"The sheet {quoted(name)} was read, and not"
    reading = replace(
        reading,
        notices=tuple(notice for notice in reading.notices if not notice.text.startswith(said)),
        doubts=tuple(doubt for doubt in reading.doubts if doubt.option is not SHEET),
    )
    return _doubting(reading, question, f"Only {quoted(name)} was read.")


def _doubting(reading: Reading, question: Ambiguity, taken: str) -> Reading:
    inquiry = Inquiry("", Settings())
    inquiry.doubt(question, taken, about=Topic.FILE)
    return replace(
        reading,
        notices=(*inquiry.notices, *reading.notices),
        topics={**reading.topics, **inquiry.notices},
        doubts=(question, *reading.doubts),
        hints=reading.hints | inquiry.hints,
    )


def _as_outcomes(first: Reading, read: Read, settings: Settings, plan: FilePlan) -> Reading:
    sheet, hints = named(first.sheet, _name(first)), set(first.hints)
    added: list[Notice] = []
    by_sheet = {_name(first).casefold(): sheet.value_name}  # a sheet's name will do for its outcome
    doubts, ids, passed_over = list(first.doubts), _ids(sheet), []
    for name in (name for name in plan.data_sheets if name != _name(first)):
        try:
            other = _further(read, settings, name)
        except DataProblem as problem:
            passed_over.append(f"The sheet {quoted(name)} was not read. {problem.cause}")
            continue
        if ids.isdisjoint(_ids(other.sheet)) or not len(_times(other.sheet)):
            passed_over.append(
                f"The sheet {quoted(name)} was not read: it has no times, or other subjects."
            )
            continue
        known = outcome_names(sheet)
        sheet, notices = with_outcomes_of(sheet, other, name)
        by_sheet[name.casefold()] = next(each for each in outcome_names(sheet) if each not in known)
        added += notices
        doubts += other.doubts
        hints |= other.hints
    names = listed([quoted(name) for name in outcome_names(sheet)], most=12)
    wanted = settings[VARIABLE]
    sheet = pick_variable(
        sheet, outcome_named(sheet, by_sheet.get((wanted or "").casefold(), wanted))
    )
    value_name, unit = settings[VALUE_NAME], settings[VALUE_UNIT]
    sheet = with_names_and_units(
        sheet, sheet.time_unit, value_name or sheet.value_name, unit or sheet.value_unit
    )
    added += [Notice(text, warning=True) for text in passed_over]
    added.append(Notice(f"The sheets were matched by ID, and read as the outcomes {names}."))
    plan.reshaped = True
    detected = {SHEET.name: ALL, SHEETS_AS.name: _OUTCOMES.value, VARIABLE.name: sheet.value_name}
    return replace(
        first,
        sheet=replace(sheet, origin={}),
        notices=tuple(sorted([*first.notices, *added], key=lambda notice: not notice.warning)),
        understood=Settings({**first.understood.values, **detected}),
        topics={**first.topics, **dict.fromkeys(added, Topic.FILE)},
        doubts=tuple(doubts),
        hints=frozenset(hints),
    )
