"""A workbook whose sheets measure different things in the same subjects."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.sheet.editing.joining import subject_key
from longimpute_gui.engine.sheet.editing.schedule import with_names_and_units
from longimpute_gui.engine.sheet.outcomes import (
    VARIABLE,
    outcome_named,
    outcome_names,
    pick_variable,
)
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.read.adding import named, with_any_variable, with_outcomes_of
from longimpute_gui.files.read.meanings.time_labels import is_evident_time
from longimpute_gui.files.read.meanings.words import (
    name_and_unit,
    names_a_quantity,
    names_a_template,
    names_an_arm,
)
from longimpute_gui.files.read.notes import Notes, Remark, Topic, quoted, quoted_list
from longimpute_gui.files.read.questions import Ambiguity, Answer, choices_of
from longimpute_gui.files.read.read_options import (
    ALL,
    GROUP_COLUMN,
    IGNORE,
    SHEET,
    SHEETS_AS,
    TABLE,
    VALUE_NAME,
    VALUE_UNIT,
)
from longimpute_gui.files.read.result import Reading

Read = Callable[[Settings, Progress], Reading]
_FEW_CELLS = 50_000  # up to here, reading other sheets unasked takes no time
_MOST_UNASKED = 3


def read_sheets(
    read: Read, names: Sequence[str], settings: Settings, progress: Progress
) -> Reading:
    """`read` reads one sheet, or stacks them all. `names` are those of the sheets with data."""
    way = settings[SHEETS_AS]
    if len(names) < 2 or settings[TABLE] or settings[SHEET] not in (None, ALL) or ALL in names:
        return read(settings, progress)
    spellings = (each.casefold() for name in names for each in (name, name_and_unit(name)[0]))
    is_named = (settings[VARIABLE] or "\0").casefold() in spellings
    if settings[SHEET] is None and way is None:
        try:
            reading = read(settings, progress)
        except DataProblem:
            if not is_named:
                raise
        else:
            # A sheet's name outranks a label, such as a group's, whose rows alone were read.
            if not (is_named and reading.plans[0].filters):
                return _offering(reading, read, settings, names)
        way = "outcomes"
    stacked = settings.with_value(SHEET, ALL)
    if way == "stack":
        return read(stacked, progress)
    try:
        first = _alone(read, settings, _name(_alone(read, settings, None)), progress)
    except DataProblem:
        if way is not None:
            raise
        return read(stacked, progress)
    if way is None:
        alike = next(_of_same_subjects(first, read, settings, names), None)
        if alike is None:
            return read(stacked, progress)
        if not _are_outcomes(first, alike) and not is_named:
            question = Ambiguity(_same_ids(first, alike), choices_of(SHEETS_AS))
            try:
                return _doubting(read(stacked, progress), question, "They were stacked.")
            except Ambiguity:
                raise question from None
    return _as_outcomes(first, read, settings, names)


def _name(reading: Reading) -> str:
    return reading.understood[SHEET] or ""


def _same_ids(*readings: Reading) -> str:
    return f"The sheets {listed([quoted(_name(each)) for each in readings])} have the same IDs."


def _alone(
    read: Read, settings: Settings, name: str | None, progress: Progress = SILENT
) -> Reading:
    """One sheet, with all its variables."""
    settings = settings.with_value(VALUE_NAME, None).with_value(VALUE_UNIT, None)
    return with_any_variable(lambda own: read(own, progress), settings.with_value(SHEET, name))


def _further(read: Read, settings: Settings, name: str) -> Reading:
    """The columns that were named may stand in the first sheet alone."""
    with suppress(DataProblem):
        return _alone(read, settings, name)
    settings = settings.with_value(GROUP_COLUMN, None).with_value(IGNORE, "")
    return _alone(read, settings, name)


def _of_same_subjects(
    first: Reading, read: Read, settings: Settings, names: Sequence[str]
) -> Iterator[Reading]:
    if not (ids := _ids(first.sheet)) or not len(_times(first.sheet)):
        return
    others = (name for name in names if name != _name(first) and not names_a_template(name))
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


def _offering(reading: Reading, read: Read, settings: Settings, names: Sequence[str]) -> Reading:
    """The first sheet was read alone. Asks if another has the same subjects."""
    if reading.sheet.row_count * len(reading.sheet.columns) > _FEW_CELLS:
        return reading
    if not (others := list(_of_same_subjects(reading, read, settings, names))):
        return reading
    name = _name(reading)
    answers = [Answer("Same subjects, several outcomes", {SHEETS_AS: "outcomes"})]
    if not _are_outcomes(reading, others[0]):
        answers.append(Answer("Different subjects, stacked", {SHEETS_AS: "stack"}))
    answers.append(Answer(f"Read {quoted(name)} alone", {SHEET: name}))
    # This takes the place of what the reader said of the other sheets.
    said = f"The sheet {quoted(name)} was read, and not"
    remarks = tuple(each for each in reading.remarks if not each.notice.text.startswith(said))
    question = Ambiguity(_same_ids(reading, *others), answers)
    return _doubting(replace(reading, remarks=remarks), question, f"Only {quoted(name)} was read.")


def _doubting(reading: Reading, question: Ambiguity, taken: str) -> Reading:
    notes = Notes()
    notes.doubt(question, taken)
    return replace(reading, remarks=(*notes, *reading.remarks))


def _as_outcomes(first: Reading, read: Read, settings: Settings, names: Sequence[str]) -> Reading:
    sheet = named(first.sheet, _name(first))
    notes = Notes(first.remarks)
    plans = list(first.plans)
    by_sheet = {_name(first).casefold(): sheet.value_name}  # a sheet's name will do for its outcome
    for name in (name for name in names if name != _name(first)):
        try:
            other = _further(read, settings, name)
        except DataProblem as problem:
            notes.warn(f"The sheet {quoted(name)} was not read. {problem.cause}", Topic.FILE)
            continue
        if _ids(first.sheet).isdisjoint(_ids(other.sheet)) or not len(_times(other.sheet)):
            text = f"The sheet {quoted(name)} was not read: it has no times, or other subjects."
            notes.warn(text, Topic.FILE)
            continue
        known = outcome_names(sheet)
        sheet, notices = with_outcomes_of(sheet, other, name)
        by_sheet[name.casefold()] = next(each for each in outcome_names(sheet) if each not in known)
        notes += [Remark(notice, Topic.FILE) for notice in notices]
        plans += other.plans
    shown = quoted_list(outcome_names(sheet), most=12)
    notes.note(f"The sheets were matched by ID, and read as the outcomes {shown}.")
    wanted = by_sheet.get((settings[VARIABLE] or "").casefold(), settings[VARIABLE])
    sheet = pick_variable(sheet, outcome_named(sheet, wanted))
    value_name = settings[VALUE_NAME] or sheet.value_name
    unit = settings[VALUE_UNIT] or sheet.value_unit
    sheet = with_names_and_units(sheet, sheet.time_unit, value_name, unit)
    detected = {SHEET.name: ALL, SHEETS_AS.name: "outcomes", VARIABLE.name: sheet.value_name}
    understood = Settings({**first.understood.values, **detected})
    source = replace(first.source, plans=tuple(plans))
    return Reading(replace(sheet, origin={}), source, tuple(notes), understood)
