"""What the text in a cell means: a number, a limit, a missing value, a known word, or none."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from longimpute_gui.engine.common.arrays import Codes, Floats
from longimpute_gui.engine.sheet.columns import LIMIT_SIGNS, State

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
# The reader puts this before a value that its file marks as filled. To all that guesses at the
# file's layout the cell is then missing, as it was before it was filled.
WAS_FILLED = "\ufdd0"
_BEYOND = re.compile(r"(?:([<≤≦⩽])|[>≥≧⩾])=?\s*")
_LIMIT = r"(?:the )?(?:[lu]?lo[dq]|m?dl|limit|detection|quanti|range|std|standard|curve).*"
_LIMIT_WORDS = {
    State.BELOW: re.compile(
        r"n[./]? ?d\.?|n\.n\.|b(?:lq|ql|ll?oq|lod|ld|dl)|l?lo[dq]|(?:not |non-?|un)detect\w*"
        rf"|[<≤]=? ?[^\W\d][^<>]*|oor ?<|below {_LIMIT}"
    ),
    State.ABOVE: re.compile(
        r"a(?:lq|ql|u?loq)|ulo[dq]|tntc|ove?rflo?w"
        rf"|[>≥]=? ?[^\W\d][^<>]*|oor ?>|above {_LIMIT}"
    ),
}
_NO_AND_YES = tuple(
    tuple(pair.split("/"))
    for pair in (
        *("no/yes", "n/y", "false/true", "neg/pos", "negative/positive", "absent/present"),
        *("nein/ja", "n/j", "nee/ja", "nej/ja", "nei/ja", "non/oui", "no/sí", "no/si", "no/sì"),
        *("não/sim", "nie/tak", "нет/да", "否/是", "negativ/positiv", "negativo/positivo"),
        *("négatif/positif", "falsch/wahr", "faux/vrai", "falso/verdadero"),
    )
)
_ANSWERS = {word: answer for pair in _NO_AND_YES for answer, word in enumerate(pair)}


def limit_side(text: str) -> State | None:
    """BELOW for a word such as ND or <LOD, and ABOVE for one such as ULOQ."""
    lowered = text.strip().casefold()
    return next((side for side, words in _LIMIT_WORDS.items() if words.fullmatch(lowered)), None)


def answer_of(text: str) -> int | None:
    """1 for a word such as yes or positive, and 0 for its opposite."""
    return _ANSWERS.get(text.strip().casefold())


def opposite_answer(word: str) -> str:
    """Such as "No" for "Yes", in the same letter case."""
    lowered = word.casefold()
    other = next(pair for pair in _NO_AND_YES if lowered in pair)[1 - _ANSWERS[lowered]]
    return other.upper() if word.isupper() else other.title() if word.istitle() else other


def split_limit(text: str) -> tuple[State, str]:
    """(BELOW, "0.5") for "< 0.5". Text with no such sign comes back whole, as OBSERVED."""
    if (sign := _BEYOND.match(text)) is None:
        return State.OBSERVED, text
    return State.BELOW if sign[1] else State.ABOVE, text[sign.end() :]


def is_missing(text: str) -> bool:
    lowered = text.strip().lower()
    return lowered in MISSING_SPELLINGS or lowered in EXCEL_ERRORS or lowered[0] == WAS_FILLED


def read_cell(text: str, decimal_marks: str = ".,") -> tuple[float, State]:
    """The number (NaN if there is none) and its state. A censored cell's number is its limit."""
    if not text.isascii():
        text = text.translate(_FULL_WIDTH)
    if is_missing(text):
        return math.nan, State.MISSING
    if "." in text and "." not in decimal_marks:
        return math.nan, State.UNREADABLE
    state, plain = split_limit(text.strip().replace("−", "-").removesuffix("%").rstrip())
    if "," in decimal_marks:
        plain = plain.replace(",", ".")
    if _NUMBER.fullmatch(plain) and math.isfinite(number := float(plain)):
        return number, state
    return math.nan, State.UNREADABLE


def read_cells(texts: Sequence[str], decimal_marks: str = ".,") -> tuple[Floats, Codes]:
    """The numbers and states of many cells: `read_cell`, about ten times as fast."""
    together = "".join(texts)
    quick = texts
    if "_" in together or ("." in together and "." not in decimal_marks):
        # `float` would accept these.
        refused = "_" if "." in decimal_marks else "[_.]"
        quick = ["?" if re.search(refused, text) else text for text in quick]
    if "%" in together:
        quick = [text.removesuffix("%") or text for text in quick]
    if "," in together and "," in decimal_marks:
        quick = [text.replace(",", ".") for text in quick]
    try:
        # Only short texts are looked up, since hashing every cell takes long.
        spelled = [text if len(text) > 2 else _COMMON_MISSING.get(text, text) for text in quick]
        numbers = np.array(spelled, dtype=float)
    except ValueError:
        known = {text: _float_or_nan(text) for text in set(quick)}  # each failure is slow
        numbers = np.fromiter(map(known.__getitem__, quick), float, len(quick))
    states = np.full(len(texts), State.OBSERVED, np.uint8)
    rest = np.flatnonzero(~np.isfinite(numbers))
    others = [texts[index] for index in rest.tolist()]
    meanings = {text: read_cell(text, decimal_marks) for text in set(others)}
    if all(state is State.MISSING for _, state in meanings.values()):
        states[rest] = State.MISSING
    else:
        codes = {text: code for code, text in enumerate(meanings)}
        table = np.array(list(meanings.values()), dtype=float)
        numbers[rest], states[rest] = table[list(map(codes.__getitem__, others))].T
    return numbers, states


def refuse_limits(numbers: Floats, states: Codes) -> None:
    """Makes censored cells unreadable, in place: only an outcome can have them."""
    censored = (states == State.BELOW.value) | (states == State.ABOVE.value)
    numbers[censored] = np.nan
    states[censored] = State.UNREADABLE


def limits_among_numbers(texts: Iterable[str]) -> list[str]:
    """The texts such as <0.5 and ND, if numbers stand beside them. Alone, "<65" is a label."""
    states = {text: read_cell(text)[1] for text in dict.fromkeys(texts)}
    if State.OBSERVED not in states.values():
        return []
    return [
        text
        for text, state in states.items()
        if state in LIMIT_SIGNS or (state is State.UNREADABLE and limit_side(text) is not None)
    ]


def _float_or_nan(text: str) -> float:
    try:
        return float(text or "nan")
    except ValueError:
        return math.nan
