"""The options that many methods share."""

from longimpute_gui.engine.common.front_end import FrontEnd
from longimpute_gui.engine.common.options import Kind, Option

SEED = Option[int | None](
    "seed",
    Kind.INTEGER,
    "Random seed",
    "The same seed gives the same result. The report states the one that was used.",
    None,
    unset="New each time",
    minimum=0,
    maximum=2**63,
    rare=True,
)
DEGREE = Option[int | None](
    "degree",
    Kind.INTEGER,
    "Degree",
    "A polynomial's degree: 1 is a straight line, 2 a parabola. Without one, the default "
    "method assumes no shape.",
    None,
    unset="Automatic",
    minimum=0,
)
ALPHA = Option(
    "alpha",
    Kind.PROBABILITY,
    "Significance level",
    "A test counts as significant when its p is below this.",
    0.05,
)
LEVEL = Option("level", Kind.PERCENTAGE, "Confidence level", "For all intervals and bands.", 0.95)
GROUPS = Option(
    "groups",
    Kind.SWITCH,
    "Keep the groups apart",
    "Off, all subjects form one group.",
    True,
    absent_from=(FrontEnd.PYTHON,),  # there `groups` is the labels, and is simply left out
)
LOG = Option(
    "log",
    Kind.SWITCH,
    "Log scale",
    "For positive values whose spread grows with their mean. Gives geometric means and ratios.",
    False,
)
LOG_OFFSET = Option[float | None](
    "log_offset",
    Kind.NUMBER,
    "Add before taking logs",
    "For data with zeros: the scale is then log(value + this). It switches the log scale on.",
    None,
    unset="Nothing",
    minimum=0,
    maximum=1e100,
)
CONTROL = Option[str | None](
    "control",
    Kind.GROUP,
    "Control group",
    "Each other group is compared with this one, by Dunnett's adjustment.",
    None,
    unset="None: compare all pairs",
)
UNTIL = Option[float | None](
    "until",
    Kind.NUMBER,
    "Analyse up to time",
    "Later values are left out of the analysis, and stay in the sheet.",
    None,
    unset="The last time",
)
TITLE = Option("title", Kind.TEXT, "Report title", "Your own title for the report.", "", rare=True)
NOTES = Option(
    "notes", Kind.PARAGRAPHS, "Notes", "Your own words, placed under the title.", "", rare=True
)
# No front end has it. It is for dozens of fills, in which a fit's last steps hardly count.
HASTY = Option("hasty", Kind.SWITCH, "Hasty", "Stops short of convergence.", False)
SENSITIVITY = Option(
    "sensitivity",
    Kind.SWITCH,
    "Sensitivity to dropout",
    "Finds how different those who dropped out would have to be to change the conclusion.",
    False,
)
