"""How a written file marks its filled values, so that the reader knows them again."""

import re

FILLED_SHEET = "Filled values"  # a workbook's list of them
FILLED_HEADERS = ("Column", "Filled value")  # in that list, after the columns that name the row
FILLED_LOOK = "blue and underlined"  # as the sheet about the data has always put it
FILLED_INK = "0B5394"  # of their underlined cells
FILLED_PAPER = "DDEBF7"

# Such as "filled 7" and "lower 95% 7", also as SPSS and R spell them.
_ADDED = re.compile(
    r"(?:filled|(?P<end>lower|upper)[ _.](?P<level>\d\d?(?:\.\d+(?=%))?)[%.]?)(?:[ _.](?P<of>.+))?"
)


def mark_name(column: str) -> str:
    return f"filled {column}".strip()


def limit_name(end: str, level: float, column: str) -> str:
    """`end` is "lower" or "upper"."""
    return f"{end} {100 * level:.10g}% {column}".strip()


def added_column(name: str) -> tuple[str, float | None, str] | None:
    """What such a header says: "filled" or the end, its level, and of what."""
    if (found := _ADDED.fullmatch(name)) is None:
        return None
    level = float(f"{found['level']}e-2") if found["level"] else None
    return found["end"] or "filled", level, found["of"] or ""
