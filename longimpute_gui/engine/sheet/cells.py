"""What the text in a cell means: a number, a missing value, or neither."""

import math
import re
from collections.abc import Sequence

import numpy as np

from longimpute_gui.engine.common.arrays import Codes, Floats
from longimpute_gui.engine.sheet.sheet import State

MISSING_SPELLINGS = frozenset(
    {"", ".", "-", "–", "—", "−", "--", "na", "n/a", "n.a.", "nan", "<na>"}
)
EXCEL_ERRORS = frozenset(
    {"#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "#spill!", "#calc!"}
    # As German, French, Spanish and Dutch Excel write them.
    | {"#nv", "#wert!", "#bezug!", "#zahl!", "#valeur!", "#nom?", "#nombre!", "#n/d", "#n/b"}
    | {"#¡div/0!", "#¡valor!", "#¡ref!", "#¡num!", "#deel/0!", "#waarde!"}
)
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_COMMON_MISSING = dict.fromkeys(("", ".", "-", "NA"), "nan")


def is_missing(text: str) -> bool:
    return (lowered := text.strip().lower()) in MISSING_SPELLINGS or lowered in EXCEL_ERRORS


def read_cell(text: str, decimal_marks: str = ".,") -> tuple[float, State]:
    """The number (NaN if there is none) and whether it is observed, missing or unreadable."""
    if not text.isascii():
        text = text.translate(_FULL_WIDTH)
    if is_missing(text):
        return math.nan, State.MISSING
    if "." in text and "." not in decimal_marks:
        return math.nan, State.UNREADABLE
    plain = text.strip().replace("−", "-")
    if "," in decimal_marks:
        plain = plain.replace(",", ".")
    if _NUMBER.fullmatch(plain) and math.isfinite(number := float(plain)):
        return number, State.OBSERVED
    return math.nan, State.UNREADABLE


def read_cells(texts: Sequence[str], decimal_marks: str = ".,") -> tuple[Floats, Codes]:
    """The numbers and states of many cells: `read_cell`, about ten times as fast."""
    together = "".join(texts)
    quick = texts
    if "_" in together or ("." in together and "." not in decimal_marks):
        # `float` would accept these.
        refused = "_" if "." in decimal_marks else "[_.]"
        quick = ["?" if re.search(refused, text) else text for text in quick]
    if "," in together and "," in decimal_marks:
        quick = [text.replace(",", ".") for text in quick]
    try:
        # Only short texts are looked up, since hashing every cell takes long.
        spelled = [text if len(text) > 2 else _COMMON_MISSING.get(text, text) for text in quick]
        numbers = np.array(spelled, dtype=float)
    except ValueError:
        numbers = np.fromiter(map(_float_or_nan, quick), float, len(quick))
    states = np.full(len(texts), State.OBSERVED, np.uint8)
    rest = np.flatnonzero(~np.isfinite(numbers))
    others = [texts[index] for index in rest.tolist()]
    meanings = {text: read_cell(text, decimal_marks) for text in set(others)}
    if all(state is State.MISSING for _, state in meanings.values()):
        states[rest] = State.MISSING
    else:
        numbers[rest], states[rest] = zip(*map(meanings.__getitem__, others), strict=True)
    return numbers, states


def _float_or_nan(text: str) -> float:
    try:
        return float(text or "nan")
    except ValueError:
        return math.nan
