"""What the text in a cell means: a number, a hole, or neither."""

import math
import re

from longimpute_gui.engine.sheet import State

HOLE_SPELLINGS = frozenset({"", ".", "-", "–", "—", "na", "n/a", "nan"})
EXCEL_ERRORS = frozenset(
    {"#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "#spill!", "#calc!"}
)
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def read_cell(text: str, decimal_marks: str = ".,") -> tuple[float, State]:
    """The number (NaN if there is none) and whether it is observed, missing or unreadable."""
    trimmed = text.strip()
    if (lowered := trimmed.lower()) in HOLE_SPELLINGS or lowered in EXCEL_ERRORS:
        return math.nan, State.MISSING
    if "." in trimmed and "." not in decimal_marks:
        return math.nan, State.UNREADABLE
    plain = trimmed.replace("−", "-")
    if "," in decimal_marks:
        plain = plain.replace(",", ".")
    if _NUMBER.fullmatch(plain) and math.isfinite(number := float(plain)):
        return number, State.OBSERVED
    return math.nan, State.UNREADABLE
