"""The options that describe a study's design, and what is assumed after dropout."""

from longimpute_gui.engine.common.options import Choice, Kind, Option

FACTOR = Option[str | None](
    "factor",
    Kind.COLUMN,
    "Second factor",
    "A column that divides the groups again. Each combination gets a curve, and the interaction "
    "is tested.",
    None,
    unset="None",
)
COMBINATION = Option[str | None](
    "combination",
    Kind.GROUP,
    "Combination arm",
    "Of four arms (control, A, B and A + B), the one with both. They are then a 2 × 2 design.",
    None,
    unset="None",
)
CLUSTER = Option[str | None](
    "cluster",
    Kind.COLUMN,
    "Independent unit",
    "The column of the cage, litter or donor that rows share; the ID column, for the same subjects "
    "under each condition; or none, if every row is independent.",
    None,
    unset="Found in the sheet",
)
BASELINE = Option(
    "baseline",
    Kind.SWITCH,
    "Adjust for the baseline",
    "The first value, or the last up to time 0, becomes a covariate with a slope per later time.",
    False,
)
ADJUST = Option[tuple[str, ...]](
    "adjust",
    Kind.COLUMNS,
    "Adjust for",
    "Covariates: columns with one number or category per subject, such as age,sex.",
    (),
    unset="Nothing",
)
ADJUST_BY_TIME = Option[tuple[str, ...]](
    "adjust_by_time",
    Kind.COLUMNS,
    "Adjust at each time for",
    "Covariates whose effect may differ between times, such as a baseline in a column of its own.",
    (),
    unset="Nothing",
    rare=True,
)
CATEGORIES = Option[tuple[str, ...]](
    "categories",
    Kind.COLUMNS,
    "Take as categories",
    "Covariates whose numbers are only labels, such as sites 1, 2 and 3.",
    (),
    unset="Only columns of text",
    rare=True,
)
RELATIVE = Option[str | None](
    "relative",
    Kind.CHOICE,
    "Scale",
    "Each subject's change from its baseline. The sheet keeps the values.",
    None,
    unset="The values",
    choices=(
        Choice("change", "Change from baseline"),
        Choice("percent", "Percent change from baseline"),
    ),
)
ALL_ASSUMPTIONS = "all"
AFTER_DROPOUT = Option[str | None](
    "after_dropout",
    Kind.CHOICE,
    "After dropout",
    "What became of those who left: they went on like their own group, or like the control.",
    None,
    unset="Like their own group",
    choices=(
        Choice("mar", "Missing at random"),
        Choice("j2r", "Jump to reference"),
        Choice("cr", "Copy reference"),
        Choice("cir", "Copy increments in reference"),
        Choice(ALL_ASSUMPTIONS, "Compare all four assumptions"),
    ),
)

COVARIATE_OPTIONS = (BASELINE, ADJUST, ADJUST_BY_TIME, CATEGORIES)

OWN_COVARIANCE = Option(
    "own_covariance",
    Kind.SWITCH,
    "Each group has its own covariance",
    "For groups that differ in spread. Each group must then be large enough by itself.",
    False,
    rare=True,
)
COVARIANCE = Option[str | None](
    "covariance",
    Kind.CHOICE,
    "Covariance",
    "How a subject's values vary together in an MMRM. Choose it before seeing the results.",
    None,
    unset="Unstructured, if the subjects suffice",
    choices=(
        Choice("unstructured", "Unstructured"),
        Choice("cs", "Compound symmetry"),
        Choice("csh", "Heterogeneous compound symmetry"),
        Choice("ar1", "First-order autoregressive"),
        Choice("ar1h", "Heterogeneous first-order autoregressive"),
        Choice("toeplitz", "Toeplitz"),
        Choice("toeplitzh", "Heterogeneous Toeplitz"),
        Choice("antedependence", "First-order antedependence"),
        Choice("spatial", "Spatial power"),
    ),
    rare=True,
)
