"""What a sheet needs before its first curve."""

import re
from contextlib import suppress

from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.blanks import blank_groups
from longimpute_gui.engine.sheet.columns import Role, State
from longimpute_gui.engine.sheet.editing.calculating import calculate, subtract_blank
from longimpute_gui.engine.sheet.editing.deaths import possible_death_words
from longimpute_gui.engine.sheet.formulas import calculated_outcomes
from longimpute_gui.engine.sheet.outcomes import outcome_names
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.usual_formulas import caliper_volumes
from longimpute_gui.engine.sheet.wells import plate_of

_TUMOURS = re.compile(r"(?i)tumou?r|cal+iper|xenograft|vehicle|mouse|mice|maus|\brats?\b|animal")


def has_words_for_death(sheet: Sheet) -> bool:
    """Words such as “sac” are no numbers, so nothing can be asked until they have a meaning."""
    has_words = any(State.UNREADABLE.value in c.states for c in sheet.analysed_columns.values())
    return has_words and bool(possible_death_words(sheet))


def _is_plate(sheet: Sheet) -> bool:
    return plate_of(sheet.labels(Role.ID)) is not None


def with_likely_outcome(sheet: Sheet) -> Sheet | None:
    """With a further outcome, unless the user has decided: reads less their blank, or a volume."""
    is_open = sheet.blank is None and sheet.outcome.formula is None
    with suppress(DataProblem):
        if is_open and _is_plate(sheet) and (blanks := blank_groups(sheet)):
            return subtract_blank(sheet, blanks[0])
        if not calculated_outcomes(sheet) and _is_of_tumours(sheet):
            return next((calculate(sheet, v.title, v.text) for v in caliper_volumes(sheet)), None)
    return None


def _is_of_tumours(sheet: Sheet) -> bool:
    """Leaves and shells have a length and a width too."""
    ids, groups = sheet.labels(Role.ID), sheet.labels(Role.GROUP)
    names = [*outcome_names(sheet), *([] if ids is None else [ids.name])]
    return bool(_TUMOURS.search(" ".join([*names, *([] if groups is None else groups.levels())])))


def lacks_map(sheet: Sheet) -> bool:
    return _is_plate(sheet) and sheet.labels(Role.GROUP) is None and not sheet.joins
