"""What a sheet needs before its first curve."""

from contextlib import suppress

from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.blanks import blank_groups
from longimpute_gui.engine.sheet.editing.calculating import subtract_blank
from longimpute_gui.engine.sheet.editing.deaths import possible_death_words
from longimpute_gui.engine.sheet.sheet import Role, Sheet, State
from longimpute_gui.engine.sheet.wells import plate_of


def has_words_for_death(sheet: Sheet) -> bool:
    """Words such as “sac” are no numbers, so nothing can be asked until they have a meaning."""
    has_words = any(State.UNREADABLE.value in c.states for c in sheet.analysed_columns.values())
    return has_words and bool(possible_death_words(sheet))


def _is_plate(sheet: Sheet) -> bool:
    return plate_of(sheet.labels(Role.ID)) is not None


def less_blank(sheet: Sheet) -> Sheet | None:
    """A plate with its blank subtracted, as a further outcome, unless the user has decided."""
    is_open = sheet.blank is None and sheet.outcome.formula is None
    if is_open and _is_plate(sheet) and (blanks := blank_groups(sheet)):
        with suppress(DataProblem):
            return subtract_blank(sheet, blanks[0])
    return None


def lacks_map(sheet: Sheet) -> bool:
    return _is_plate(sheet) and sheet.labels(Role.GROUP) is None and not sheet.joins
