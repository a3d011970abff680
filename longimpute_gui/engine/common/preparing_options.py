"""The options that lead from a file's raw numbers to the outcome and the rows that are analysed."""

from longimpute_gui.engine.common.options import Kind, Option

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
