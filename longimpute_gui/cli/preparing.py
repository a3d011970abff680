"""Reading a data file for the flags that prepare its sheet, some of which bear on the reading."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from longimpute_gui.engine.common.options import NONE, Settings
from longimpute_gui.engine.common.preparing_options import FORMULA, WHERE
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.shared_options import GROUPS
from longimpute_gui.engine.sheet.columns import State
from longimpute_gui.engine.sheet.editing.calculating import recalculated
from longimpute_gui.engine.sheet.editing.censoring import censor_beyond
from longimpute_gui.engine.sheet.editing.schedule import with_names_and_units
from longimpute_gui.engine.sheet.expressions import names_in, parse
from longimpute_gui.engine.sheet.filters import spent_filter
from longimpute_gui.engine.sheet.formulas import measured_sources
from longimpute_gui.engine.sheet.names import look_up, named_columns
from longimpute_gui.engine.sheet.outcomes import VARIABLE, pick_variable, with_outcome
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.validation import limit_words
from longimpute_gui.engine.study.limits import CENSORED_ABOVE, CENSORED_BELOW
from longimpute_gui.files.read.adding import with_any_variable
from longimpute_gui.files.read.preparing import joins_a_table, names_a_formula
from longimpute_gui.files.read.questions import Ambiguity
from longimpute_gui.files.read.read_options import (
    CENSORING_OPTIONS,
    DESIGN_OPTIONS,
    GROUP_COLUMN,
    REPEATS,
    SHEET,
    SHEETS_AS,
    VALUE_NAME,
    VALUE_UNIT,
)
from longimpute_gui.files.read.reading import read_data
from longimpute_gui.files.read.result import Reading

_OF_THE_RESULT = (VALUE_NAME, VALUE_UNIT, *CENSORING_OPTIONS)


def read_for_preparing(path: Path, settings: Settings) -> Reading:
    """Rows are chosen in the sheet, where that can be undone, unless the reading needs it first.

    It does where a flag tells repeated measurements apart, or the condition is on the time.
    """
    if not settings[WHERE]:
        return _with_groups(path, settings)
    try:
        whole = _with_groups(path, settings.without([WHERE]))
    except DataProblem:
        return _with_groups(path, settings)
    if whole.doubts or settings[REPEATS] is not None:
        with suppress(DataProblem):
            chosen = _with_groups(path, settings)
            if len(chosen.doubts) < len(whole.doubts) or settings[REPEATS] is not None:
                return chosen
    known = named_columns(whole.sheet)
    absent = [text for text in settings[WHERE] if not look_up(known, spent_filter(text).column)]
    return _with_groups(path, settings.with_value(WHERE, tuple(absent))) if absent else whole


def _with_groups(path: Path, settings: Settings) -> Reading:
    """Flags that may speak of a joined column or a calculated outcome wait for those."""
    if joins_a_table(settings):
        own = settings.without(DESIGN_OPTIONS)
        with suppress(DataProblem):
            return _with_sources(path, own)
        return _with_sources(path, own.with_value(GROUP_COLUMN, NONE))
    return _with_sources(path, settings)


def with_results_described(sheet: Sheet, settings: Settings) -> Sheet:
    """Names and limits go to the calculated outcome; but words such as ND need theirs first."""
    limits = {State.BELOW: settings[CENSORED_BELOW], State.ABOVE: settings[CENSORED_ABOVE]}
    key, used = sheet.outcome.key, set()
    for source in measured_sources(sheet):
        sheet = pick_variable(sheet, source)
        own = {side: limits[side] for side in limit_words(sheet)}
        sheet = censor_beyond(sheet, own.get(State.BELOW), own.get(State.ABOVE))
        used |= set(own)
    sheet = recalculated(with_outcome(sheet, key))
    sheet = censor_beyond(sheet, *(None if side in used else x for side, x in limits.items()))
    name, unit = settings[VALUE_NAME] or sheet.value_name, settings[VALUE_UNIT] or sheet.value_unit
    return with_names_and_units(sheet, sheet.time_unit, name, unit)


def _with_sources(path: Path, settings: Settings) -> Reading:
    if not settings[FORMULA]:
        return read_pooled(path, settings)
    settings = settings.without(_OF_THE_RESULT)
    if settings[VARIABLE] is not None and not names_a_formula(settings):
        return read_pooled(path, settings)
    reading = with_any_variable(partial(read_pooled, path), settings)
    if settings[SHEET] is None and settings[SHEETS_AS] is None and _lacks_inputs(reading, settings):
        with suppress(DataProblem):  # they may be on the workbook's other sheets
            every = settings.with_value(SHEETS_AS, SHEETS_AS.choices[0].value)
            return with_any_variable(partial(read_pooled, path), every)
    return reading


def _lacks_inputs(reading: Reading, settings: Settings) -> bool:
    """Whether the reader asks about other sheets, and a formula names what is not here."""
    known = named_columns(reading.sheet)
    texts = (text.rpartition("=")[2].strip() for text in settings[FORMULA])
    names = (name.text for text in texts for name in names_in(parse(text)))
    asks = any(doubt.option is SHEETS_AS for doubt in reading.doubts)
    return asks and any(look_up(known, name) is None for name in names)


def read_pooled(path: Path, settings: Settings) -> Reading:
    try:
        return read_data(path, settings)
    except Ambiguity as question:
        if question.option is not GROUP_COLUMN or settings[GROUPS]:
            raise
    # Whoever pools the subjects has said that no column is needed for groups.
    return read_data(path, settings.with_value(GROUP_COLUMN, NONE))
