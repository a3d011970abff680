"""Everything that the user can correct in how a file is read. Unset, each is detected."""

from dataclasses import replace
from typing import Any

from longimpute_gui.engine.common.design_options import (
    ADJUST,
    ADJUST_BY_TIME,
    CATEGORIES,
    CLUSTER,
    FACTOR,
)
from longimpute_gui.engine.common.options import Choice, Kind, Option, Settings
from longimpute_gui.engine.common.preparing_options import WHERE
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.common.value_options import DEAD, MISSING
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.study.limits import CENSORED_ABOVE, CENSORED_BELOW

ALL = "all"  # in place of a sheet's or a variable's


def _choice(
    name: str, label: str, help: str, choices: dict[str, str], rare: bool = False
) -> Option[str | None]:
    pairs = tuple(Choice(*pair) for pair in choices.items())
    return Option(name, Kind.CHOICE, label, help, None, "Detect", pairs, rare=rare)


def _asked(name: str, label: str, help: str, choices: dict[str, str]) -> Option[str | None]:
    """Only the user can tell."""
    return replace(_choice(name, label, help, choices, rare=True), unset="Ask")


def _number(
    name: str, label: str, help: str, least: int, most: int, rare: bool = False
) -> Option[int | None]:
    return Option(name, Kind.INTEGER, label, help, None, "Detect", (), least, most, rare=rare)


def _text(
    name: str, label: str, help: str, unset: str = "Detect", rare: bool = False
) -> Option[str | None]:
    return Option(name, Kind.TEXT, label, help, None, unset, rare=rare)


SHEET = _text(
    "sheet",
    "Sheet",
    "The workbook's sheet, by name or number. “all” reads them as groups, or as outcomes.",
    "First with data",
)
SHEETS_AS = _choice(
    "sheets_as",
    "Read all sheets as",
    "Whether a workbook's sheets hold other measurements of the same subjects.",
    {"outcomes": "Outcomes of the same subjects", "stack": "One table, stacked"},
    rare=True,
)
TABLE = _text(
    "table",
    "Table",
    "One of the tables that were found in the file, by its number. Several, as in 1,3, or “all” "
    "are stacked.",
)
RANGE = _text("range", "Cells of the table", "Such as A3:H40, or A3:H down to the last row.")
ENCODING = _text(
    "encoding", "Encoding", "Such as utf-8, cp1252 (Windows) or cp850 (DOS).", rare=True
)
SEPARATOR = _choice(
    "separator",
    "Separator",
    "What stands between the cells of a text file.",
    {
        "comma": "Comma",
        "semicolon": "Semicolon",
        "tab": "Tab",
        "space": "Spaces",
        "bar": "Vertical bar",
        "fixed": "Fixed-width columns",
    },
)
WIDTHS = Option[tuple[float, ...]](
    "widths",
    Kind.NUMBERS,
    "Column widths",
    "The width of each fixed-width column in characters, such as 3,5,5,5.",
    (),
    unset="Detect",
    minimum=1,
    maximum=10_000,
    rare=True,
)
DECIMAL = _choice(
    "decimal",
    "Decimal mark",
    "The other mark may separate thousands.",
    {"point": "Point: 4,120.5", "comma": "Comma: 4.120,5", "both": "Both: 4.12 and 4,12"},
)
SKIP_ROWS = _number(
    "skip_rows",
    "Title rows",
    "How many rows above the table to pass over, empty ones included.",
    0,
    1_000_000,
)
HEADER = _choice(
    "header",
    "First row",
    "Whether the table's first row names the columns.",
    {"yes": "Names or times", "no": "Data"},
)
HEADER_ROWS = _number(
    "header_rows",
    "Rows in the header",
    "How many rows name the columns, as where a day stands over several variables.",
    1,
    20,
    rare=True,
)
IGNORE_ROWS = Option(
    "ignore_rows",
    Kind.TEXT,
    "Rows to leave out",
    "As the file numbers them, such as 5,9-12.",
    "",
    rare=True,
)
HIDDEN = _asked(
    "hidden",
    "Hidden rows and columns",
    "What to do with those that a workbook hides.",
    {"skip": "Leave them out", "read": "Read them too"},
)
LAYOUT = _choice(
    "layout",
    "Time runs",
    "Across: one row per subject. Down: one row per measurement, or one column per subject.",
    {
        "wide": "Across: a row per subject",
        "long": "Down: a row per measurement",
        "turned": "Down: a column per subject",
    },
)
ID_COLUMN = _text(
    "id_column",
    "ID column",
    "Its name or number, or “none”. Where IDs start again at each site, name both: site,mouse.",
)
GROUP_COLUMN = _text(
    "group_column",
    "Group column",
    "Its name or number, or “none”. Several, as in genotype,diet, give a group per combination.",
)
TIME_COLUMN = _text("time_column", "Time column", "Where time runs down: its name or number.")
MEASURED = _text(
    "measured",
    "Measurement columns",
    "The columns to analyse: names or numbers, with commas between them.",
    rare=True,
)
IGNORE = Option(
    "ignore",
    Kind.TEXT,
    "Ignored columns",
    "Columns to keep but not analyse: names or numbers, with commas between them.",
    "",
    rare=True,
)
TIME_UNIT = _text("time_unit", "Time unit", "Such as weeks.", rare=True)
VALUE_NAME = _text("value_name", "What was measured", "Such as Weight.", rare=True)
VALUE_UNIT = _text("value_unit", "Its unit", "Such as g.", rare=True)
SCHEDULE = _choice(
    "schedule",
    "Measured at",
    "With one row per measurement: whether the subjects share their times.",
    {"planned": "Planned times", "own": "Each subject's own times"},
    rare=True,
)
DATE_ORDER = _choice(
    "date_order",
    "Dates",
    "How to read a date such as 01/02/2024 or Jun19.",
    {"dmy": "Day first", "mdy": "Month first", "my": "A month and a year"},
    rare=True,
)
YEAR = _number(
    "year",
    "Year of the first date",
    "For dates with no year, such as 19-Jan.",
    1900,
    2200,
    rare=True,
)
TIME_ZERO = _asked(
    "time_zero",
    "Count days from",
    "Where the time column holds dates, and subjects start on different days.",
    {"subject": "Each subject's first date", "study": "The first date of all"},
)
REPEATS = _asked(
    "repeats",
    "Two values at one time",
    "What to do where a subject was measured twice at the same time.",
    {
        "replicates": "Keep them as replicates",
        "mean": "Use their mean",
        "first": "Use the first",
        "last": "Use the last",
        "keep": "Keep both, to mend in the sheet",
    },
)
LETTER_CASE = _asked(
    "letter_case",
    "Names such as ctl and CTL",
    "What to do with group names or IDs that differ only in letter case.",
    {"merge": "They are the same", "keep": "They are different"},
)
TOTALS = _asked(
    "totals",
    "Rows of totals or means",
    "What to do with rows that look like a summary of the others.",
    {"drop": "Leave them out", "keep": "They are subjects"},
)
MARKED = _asked(
    "marked",
    "Numbers such as 55*",
    "What to do with numbers that have a footnote's mark, or a unit, in their cell.",
    {"keep": "Use the numbers", "drop": "Leave them out"},
)
SHORT_ROWS = _asked(
    "short_rows",
    "Rows with too few cells",
    "Whether the cells that a short row lacks are its last ones.",
    {"holes": "They end in missing values"},
)

# In the order of the import dialog's fields.
READ_OPTIONS: tuple[Option[Any], ...] = (
    *(SHEET, TABLE, RANGE, SEPARATOR, DECIMAL, SKIP_ROWS, HEADER, LAYOUT),
    *(ID_COLUMN, GROUP_COLUMN, TIME_COLUMN, VARIABLE, TIMES),
    *(MISSING, CENSORED_BELOW, CENSORED_ABOVE, TIME_UNIT, VALUE_NAME, VALUE_UNIT, DEAD),
    *(MEASURED, IGNORE, IGNORE_ROWS, HEADER_ROWS, HIDDEN, SHEETS_AS, ENCODING, WIDTHS),
    *(SCHEDULE, DATE_ORDER, YEAR, TIME_ZERO, REPEATS, LETTER_CASE, TOTALS, MARKED, SHORT_ROWS),
)
# These apply to the outcome that is chosen in the end, since each has limits of its own.
CENSORING_OPTIONS = (CENSORED_BELOW, CENSORED_ABOVE)
ROLE_OPTIONS: tuple[Option[Any], ...] = (ID_COLUMN, GROUP_COLUMN, TIME_COLUMN, IGNORE, MEASURED)
# These belong to an analysis, but the columns that they name have no other role to be found.
DESIGN_OPTIONS: tuple[Option[Any], ...] = (FACTOR, ADJUST, ADJUST_BY_TIME, CATEGORIES, CLUSTER)
# The reader heeds these too, and its answers give them, but the import dialog has no field.
FIELDLESS_OPTIONS: tuple[Option[Any], ...] = (*DESIGN_OPTIONS, WHERE)


def declared_names(settings: Settings, *options: Option[Any]) -> set[str]:
    """In lower case: the columns that these options name, or else a factor and the covariates."""
    options = options or (FACTOR, ADJUST, ADJUST_BY_TIME, CATEGORIES)
    return {name.strip().casefold() for each in options for name in settings.columns(each)}
