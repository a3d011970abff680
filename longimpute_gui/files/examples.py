"""The built-in examples: published data, with their names, units and credit."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.read.reading import read_data
from longimpute_gui.locations import resource


@dataclass(frozen=True)
class Example:
    key: str
    title: str
    description: str
    file_name: str
    credit: str
    reading: Mapping[str, object] = field(default_factory=dict)

    def load(self) -> Sheet:
        sheet = read_data(resource("examples", self.file_name), Settings(self.reading)).sheet
        return replace(sheet, credit=self.credit)


_MONKEYS = "Schneiderman and Kowalski, American Journal of Physical Anthropology 67 (1985)"
_RAMUS = {"value_name": "Ramus height", "value_unit": "mm"}

EXAMPLES = (
    Example(
        "ramus",
        "Monkey jaws, with holes",
        "Ramus heights of 12 rhesus monkeys at 5 times, with six holes.",
        "ramus_schneiderman.asc",
        f"{_MONKEYS}; holes as in Schneiderman, Kowalski and Willis (1993)",
        _RAMUS,
    ),
    Example(
        "chickweight",
        "Chicks on four diets",
        "Weights of 50 chicks over 21 days. Do the diets differ, given the dropout?",
        "chickweight.csv",
        "Crowder and Hand, Analysis of Repeated Measures (1990), by way of R",
        {"time_unit": "days", "value_name": "Weight", "value_unit": "g"},
    ),
    Example(
        "orthodont_lr",
        "Boys' and girls' skulls",
        "A skull distance in 27 children aged 8 to 14. Do boys and girls grow at the same rate?",
        "orthodont_lr.csv",
        "Potthoff and Roy, Biometrika 51 (1964); holes as in Little and Rubin, Statistical "
        "Analysis with Missing Data (1987)",
        {"time_unit": "years", "value_name": "Distance", "value_unit": "mm"},
    ),
    Example(
        "oxboys",
        "Oxford boys, at their own ages",
        "Heights of 26 boys, one row per measurement. Age is centered and scaled.",
        "oxboys_long.csv",
        "Pinheiro and Bates, Mixed-Effects Models in S and S-PLUS (2000), by way of R's nlme",
        {"time_unit": "standardized age", "value_name": "Height", "value_unit": "cm"},
    ),
    Example(
        "airquality",
        "New York air quality",
        "Four variables on 153 days, with holes. The columns are not times.",
        "airquality.csv",
        "Chambers, Cleveland, Kleiner and Tukey, Graphical Methods for Data Analysis (1983), "
        "by way of R",
    ),
    Example(
        "ramus_complete",
        "Monkey jaws, complete",
        "The 12 monkeys with no hole, as in Rao's growth-curve example.",
        "ramus.asc",
        _MONKEYS,
        _RAMUS,
    ),
    Example(
        "ramus_furey",
        "Monkey jaws, two-stage example",
        "The 12 monkeys with the six holes of the two-stage paper.",
        "ramus_furey.asc",
        f"{_MONKEYS}; holes recovered from the results of Furey et al. (1993)",
        {**_RAMUS, "missing": "9999"},
    ),
)
