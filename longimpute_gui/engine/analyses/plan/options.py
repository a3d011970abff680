"""What the user says of the next study."""

from longimpute_gui.engine.common.options import Kind, Option

DIFFERENCE = Option[float | None](
    "difference",
    Kind.NUMBER,
    "Difference to detect",
    "The smallest that would matter, in the units of the question. On the log scale it is a "
    "ratio, such as 0.5.",
    None,
    unset="The smallest that would matter",
)
POWER = Option("power", Kind.PERCENTAGE, "Power", "The chance of finding that difference.", 0.8)
ARMS = Option[int | None](
    "arms",
    Kind.INTEGER,
    "Arms beside the control",
    "Each is compared with the control, and the tests allow for their number.",
    None,
    unset="As in this study",
    minimum=1,
    maximum=50,
)
NEXT_VISITS = Option[tuple[float, ...]](
    "next_visits",
    Kind.NUMBERS,
    "Visits",
    "Those of this study's times at which the next will measure, such as 0,7,21.",
    (),
    unset="As in this study",
)
DROPOUT = Option[float | None](
    "dropout",
    Kind.PERCENTAGE,
    "Dropout",
    "The share of subjects who will have left by the question's last time.",
    None,
    unset="As in this study",
    minimum=0,
)
PLAN_OPTIONS = (DIFFERENCE, POWER, ARMS, NEXT_VISITS, DROPOUT)
