"""The built-in examples, with their names, units, credit and the analysis that suits each."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.project.project import Project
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
    analysis: Mapping[str, object] = field(default_factory=dict)  # the dialog's first proposal

    def load(self) -> Sheet:
        sheet = read_data(resource("examples", self.file_name), Settings(self.reading)).sheet
        return replace(sheet, credit=self.credit)

    def project(self) -> Project:
        proposal = Request(Task.FIT, "recommended", settings=Settings(self.analysis))
        return Project(self.load(), requests={Task.FIT: proposal} if self.analysis else {})


_SIMULATED = "Simulated for LongImpute; these are not real measurements"
_MONKEYS = "Schneiderman and Kowalski, Am J Phys Anthropol 67, 323–333 (1985)"
_RAMUS = {"value_name": "Ramus height", "value_unit": "mm"}

_SIMULATED_STUDIES = (
    Example(
        "tumours",
        "Tumour growth in mice",
        "Vehicle, two drugs and both together. Mice leave when a tumour passes 1,500 mm³.",
        "simulated_tumours.csv",
        _SIMULATED,
        {"variable": "Tumour volume (mm³)"},
        {
            "control": "Vehicle",
            "combination": "A + B",
            "log": True,
            "curve": "exponential",
            "inhibition": True,
        },
    ),
    Example(
        "plate",
        "A plate of growth curves",
        "Four strains in six wells each, as a plate reader saves them. Lag, rate and plateau.",
        "simulated_plate.csv",
        _SIMULATED,
        {"value_name": "OD600"},
        {"control": "Wild type", "curve": "logistic", "floor": True},
    ),
    Example(
        "genotype_diet",
        "Two factors: genotype × diet",
        "Weights of 40 mice over 12 weeks. Does the knockout change what the diet does?",
        "simulated_genotype_diet.csv",
        _SIMULATED,
        {
            "group_column": "Genotype",
            "factor": "Diet",
            "value_name": "Body weight",
            "value_unit": "g",
        },
        {"control": "Wild type", "factor": "Diet"},
    ),
    Example(
        "trial",
        "A trial with dropout",
        "Placebo or drug in 160 patients, adjusted for baseline, sex and age.",
        "simulated_trial.csv",
        _SIMULATED,
        {"adjust": ("Sex", "Age"), "value_name": "Symptom score"},
        {"control": "Placebo", "baseline": True, "adjust": ("Sex", "Age"), "relative": "change"},
    ),
)
_FROM_THE_PAPERS = (
    Example(
        "ramus",
        "Monkey jaws, with missing values",
        "Ramus heights of 12 rhesus monkeys at 5 times, with six values missing.",
        "ramus_schneiderman.asc",
        f"{_MONKEYS}; missing values as in Schneiderman, Kowalski and Willis (1993)",
        _RAMUS,
    ),
    Example(
        "ramus_complete",
        "Monkey jaws, complete",
        "The 12 monkeys with no value missing, as in Rao's growth-curve example.",
        "ramus.asc",
        _MONKEYS,
        _RAMUS,
    ),
    Example(
        "ramus_furey",
        "Monkey jaws, two-stage example",
        "The 12 monkeys with the six missing values of the two-stage paper.",
        "ramus_furey.asc",
        f"{_MONKEYS}; missing values recovered from the results of Furey et al. (1993)",
        {**_RAMUS, "missing": "9999"},
    ),
)
_FROM_TEXTBOOKS = (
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
        "Potthoff and Roy, Biometrika 51, 313–326 (1964); missing values as in Little and Rubin, "
        "Statistical Analysis with Missing Data (1987)",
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
        "Four variables on 153 days, with missing values. The columns are not times.",
        "airquality.csv",
        "Chambers, Cleveland, Kleiner and Tukey, Graphical Methods for Data Analysis (1983), "
        "by way of R",
    ),
)

EXAMPLE_SETS = {
    "Example studies (simulated)": _SIMULATED_STUDIES,
    "The papers' data": _FROM_THE_PAPERS,
    "Textbook data": _FROM_TEXTBOOKS,
}
EXAMPLES = tuple(example for examples in EXAMPLE_SETS.values() for example in examples)


def example_named(key: str) -> Example:
    return next(example for example in EXAMPLES if example.key == key)
