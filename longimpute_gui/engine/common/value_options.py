"""The options that say what a suspect value means."""

from longimpute_gui.engine.common.options import Kind, Option

MISSING = Option(
    "missing",
    Kind.TEXT,
    "Codes for missing values",
    "Such as 9999, or several with commas between them. NA, a period, a dash and an empty cell "
    "always count as missing.",
    "",
)
DEAD = Option(
    "dead",
    Kind.TEXT,
    "Words for death",
    "Such as “sac,found dead”, or 0 for zeros that end a series. These cells and the subject's "
    "later ones are never filled.",
    "",
    rare=True,
)
REAL = Option[tuple[float, ...]](
    "real",
    Kind.NUMBERS,
    "Suspect values that are real",
    "Numbers such as 999 or 0 that were measured, though they look like codes or errors.",
    (),
    rare=True,
)
