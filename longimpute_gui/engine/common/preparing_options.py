"""The options that lead from a file's raw numbers to the outcome and the rows that are analysed."""

from typing import Any

from longimpute_gui.engine.common.front_end import FRONT_END, FrontEnd
from longimpute_gui.engine.common.options import Choice, Kind, Option, hint

JOIN = Option[str | None](
    "join",
    Kind.TEXT,
    "A second table",
    "A file of groups and covariates: a list by ID, or a plate's map.",
    None,
)
JOIN_SHEET = Option[str | None](
    "join_sheet",
    Kind.TEXT,
    "The second table's sheet",
    "Of the file that --join names, or else of FILE.",
    None,
)
SPLIT = Option[tuple[str, ...]](
    "split",
    Kind.COLUMNS,
    "Split the joined labels",
    "Names for the two parts of labels such as “WT 0.25”: the groups, and the second factor.",
    (),
)
FORMULA = Option[tuple[str, ...]](
    "formula",
    Kind.TEXTS,
    "A calculated outcome",
    'Such as "Volume (mm³) = L * W^2 / 2". It may be repeated, and the last one is analysed.',
    (),
)
BLANK = Option[str | None](
    "blank",
    Kind.GROUP,
    "Blank",
    "Subtracts this group's mean at each time, and leaves it out. With “none”, a group that is "
    "called blank is compared like any other.",
    None,
)
WHERE = Option[tuple[str, ...]](
    "where",
    Kind.TEXTS,
    "Only rows where",
    'Such as "sex=F" or "site!=2,5". With no value it means an empty cell. It may be repeated.',
    (),
)
PREPARING_OPTIONS = (JOIN, JOIN_SHEET, SPLIT, FORMULA, BLANK, WHERE)

UPDATE = Option[str | None](
    "update",
    Kind.TEXT,
    "A newer data file",
    "To bring into a project: the whole study again, or only its new rows or times.",
    None,
)
UPDATE_AS = Option[str | None](
    "update_as",
    Kind.CHOICE,
    "The newer file holds",
    "Whether the values that it lacks are gone.",
    None,
    "Detect, or ask",
    (
        Choice("whole", "The whole study: what it lacks is removed"),
        Choice("additions", "Only additions: what it lacks stays"),
    ),
)
CLASHES = Option[str | None](
    "clashes",
    Kind.CHOICE,
    "Where it clashes with an edit",
    "Which counts where both you and the newer file have changed a cell.",
    None,
    "Ask",
    (Choice("mine", "Keep my edits"), Choice("file", "Take the file's values")),
)
UPDATE_OPTIONS: tuple[Option[Any], ...] = (UPDATE, UPDATE_AS, CLASHES)


def blank_hint() -> str:
    return " (Data ▸ Blank)" if FRONT_END.get() is FrontEnd.WINDOW else hint(BLANK)
