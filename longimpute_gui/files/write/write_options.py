"""The choices in writing a data file."""

from typing import Any

from longimpute_gui.engine.common.options import Kind, Option
from longimpute_gui.files.hints import hint_in

LONG = Option(
    "long", Kind.SWITCH, "One row per measurement", "Off, there is one row per subject.", False
)
DECIMALS = Option[int | None](
    "decimals",
    Kind.INTEGER,
    "Round to decimals",
    "Rounds the values in the written file, and not those in the sheet.",
    None,
    unset="Full precision",
    minimum=0,
    maximum=15,
)
MARK_FILLED = Option(
    "mark_filled",
    Kind.SWITCH,
    "Record which cells were filled",
    "Adds a column for each time, with 1 for a filled value and 0 for any other.",
    False,
)
OTHER_COLUMNS = Option(
    "other_columns",
    Kind.SWITCH,
    "Include the ignored columns",
    "They follow the measurements.",
    False,
)
KEEP_LAYOUT = Option(
    "keep_layout",
    Kind.SWITCH,
    "As the original file was laid out",
    "Its columns, names, separator, decimal mark, decimals and code for holes.",
    False,
)
IMPUTATION = Option[int | None](
    "imputation",
    Kind.INTEGER,
    "Only imputation number",
    "Of several imputations, write this one alone. They are counted from 1.",
    None,
    unset="All, stacked",
    minimum=1,
)
SPSS = Option(
    "spss",
    Kind.SWITCH,
    "Name the columns for SPSS",
    "Imputations are numbered in Imputation_ in place of R's .imp, and time 7.5 is called t7.5.",
    False,
)
HOLE_CODE = Option[str | None](
    "hole_code",
    Kind.TEXT,
    "Write holes as",
    "A code such as 9999 or NA.",
    None,
    unset="Empty, or a period in .asc",
    rare=True,
)

WRITE_OPTIONS: tuple[Option[Any], ...] = (
    LONG,
    DECIMALS,
    MARK_FILLED,
    OTHER_COLUMNS,
    KEEP_LAYOUT,
    IMPUTATION,
    SPSS,
    HOLE_CODE,
)


def export_hint(option: Option[Any], then: str = "") -> str:
    """Saving asks for no options, so the window also says where to find this one."""
    return hint_in("Export data", option, then=then)
