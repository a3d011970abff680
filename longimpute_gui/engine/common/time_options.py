"""The options that give a sheet its times. Readers and edits take them; methods point to them."""

from longimpute_gui.engine.common.front_end import FrontEnd
from longimpute_gui.engine.common.options import Kind, Option

TIMES = Option[tuple[float, ...]](
    "times",
    Kind.NUMBERS,
    "Times",
    "The time of each column of measurements, such as 1,2,4.5.",
    (),
    unset="From the header",
)
VISITS = Option[tuple[float, ...]](
    "visits",
    Kind.NUMBERS,
    "Planned visits",
    "Where subjects have their own times: count each measurement at the nearest of these times.",
    (),
    unset="Subjects keep their own times",
    absent_from=(FrontEnd.PYTHON,),
)
