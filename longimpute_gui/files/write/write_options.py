"""The choices in writing a data file."""

from typing import Any

from longimpute_gui.engine.common.options import Choice, Kind, Option

LONG = Option(
    "long", Kind.SWITCH, "One row per measurement", "Off, there is one row per subject.", False
)
DECIMALS = Option[int | None](
    "decimals",
    Kind.INTEGER,
    "Round all to decimals",
    "Rounds the values in the written file, and not those in the sheet.",
    None,
    unset="No rounding",
    minimum=0,
    maximum=15,
    rare=True,
)
ROUND_FILLED = Option(
    "round_filled",
    Kind.SWITCH,
    "Round filled values to one decimal more than the data have",
    "Measured values keep every digit.",
    False,
)
MARK_FILLED = Option(
    "mark_filled",
    Kind.SWITCH,
    "Record which cells were filled",
    "Adds a column for each time, with 1 for a filled value and 0 for any other. The file "
    "then opens here again with its filled values known as filled.",
    False,
)
INTERVALS = Option(
    "intervals",
    Kind.SWITCH,
    "Add each filled value's interval",
    "Adds columns with its lower and upper limit, and records which cells were filled.",
    False,
)
OTHER_COLUMNS = Option(
    "other_columns",
    Kind.SWITCH,
    "Include the ignored columns",
    "Such as notes and other outcomes. A declared second factor and covariates are always written.",
    False,
)
KEEP_HEADERS = Option(
    "keep_headers",
    Kind.SWITCH,
    "Keep the headers and their order",
    "Unless they would be read as other times or roles. Off, the times are the headers.",
    False,
)
PRISM = Option(
    "prism",
    Kind.SWITCH,
    "Lay out for Prism",
    "A row per time and a column per subject, with each group named once above its columns.",
    False,
)
EXCEL_CSV = Option[str | None](
    "excel_csv",
    Kind.CHOICE,
    "CSV for",
    "Excel expects a byte-order mark, and its country's decimal mark and separator: point "
    "writes 1.5,2.5, comma 1,5;2,5 and semicolon 1.5;2.5.",
    None,
    unset="R, SPSS and most programs",
    choices=(
        Choice("point", "Excel: 1.5 , 2.5"),
        Choice("comma", "Excel: 1,5 ; 2,5"),
        Choice("semicolon", "Excel: 1.5 ; 2.5"),
    ),
)
KEEP_LAYOUT = Option(
    "keep_layout",
    Kind.SWITCH,
    "As the original file was laid out",
    "Its columns, names, separator, decimal mark, decimals and code for missing values.",
    False,
    rare=True,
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
MISSING_CODE = Option[str | None](
    "hole_code",
    Kind.TEXT,
    "Write missing values as",
    "A code such as 9999 or NA.",
    None,
    unset="Empty, or a period in .asc",
    rare=True,
)

WRITE_OPTIONS: tuple[Option[Any], ...] = (
    EXCEL_CSV,
    IMPUTATION,
    PRISM,
    LONG,
    KEEP_HEADERS,
    OTHER_COLUMNS,
    ROUND_FILLED,
    MARK_FILLED,
    INTERVALS,
    SPSS,
    DECIMALS,
    KEEP_LAYOUT,
    MISSING_CODE,
)
SPLIT_IN_SPSS = (
    "In SPSS, split the file by Imputation_ (Data > Split File > Compare groups) before any "
    "analysis. Otherwise it takes the imputations for one large sample, and does not pool them."
)
