"""The built-in examples, with their names, units, credit and the analysis that suits each."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.preparing_options import JOIN
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.read.preparing import prepared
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
    time_name: str = ""  # where the file's headers do not give it

    @property
    def name(self) -> str:
        """The window's title, and the name that is proposed for saving."""
        return self.title.partition(",")[0]

    def load(self) -> Sheet:
        path, settings = resource("examples", self.file_name), Settings(self.reading)
        if (table := settings[JOIN]) is not None:
            settings = settings.with_value(JOIN, str(path.with_name(table)))
        sheet = prepared(read_data(path, settings).sheet, settings, str(path))
        return replace(sheet, credit=self.credit, time_name=self.time_name or sheet.time_name)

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
        "Calipers and weights in 12 cages: vehicle, two drugs and both. Mice leave at 1,500 mm³.",
        "simulated_tumours.csv",
        _SIMULATED,
        {
            "variable": "Length (mm)",
            "dead": "sac",
            "formula": ("Tumour volume (mm³) = Length * Width^2 / 2",),
        },
        {
            "variable": "Tumour volume",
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
        "Two strains at four doses, with the plate's map and its blanks. Lag, rate and plateau.",
        "simulated_plate.csv",
        _SIMULATED,
        {"value_name": "OD600", "join": "simulated_plate_map.csv", "blank": "Blank"},
        {"control": "Wild type", "factor": "Dose", "curve": "logistic"},
    ),
    Example(
        "glucose",
        "A paired glucose test",
        "The same 20 mice before and after a fat diet. Does a knockout change what the diet does?",
        "simulated_glucose.csv",
        _SIMULATED,
        {
            "group_column": "Genotype",
            "factor": "Diet",
            "value_name": "Glucose",
            "value_unit": "mg/dL",
        },
        {"control": "Wild type", "factor": "Diet", "question": "area"},
    ),
    Example(
        "children",
        "A child's growth",
        "Heights of 80 children. Predict how tall a girl of six will be, among her centiles.",
        "simulated_children.csv",
        _SIMULATED,
        {"value_name": "Height", "value_unit": "cm"},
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
        "Monkeys' jaw heights, six missing",
        "Heights of the jaw's ramus in 12 rhesus monkeys at 5 times, with six values missing.",
        "ramus_schneiderman.asc",
        f"{_MONKEYS}; missing values as in Schneiderman, Kowalski and Willis (1993)",
        _RAMUS,
    ),
    Example(
        "ramus_complete",
        "Monkeys' jaw heights, complete",
        "The 12 monkeys with no value missing, as in Rao's growth-curve example.",
        "ramus.asc",
        _MONKEYS,
        _RAMUS,
    ),
    Example(
        "ramus_furey",
        "Monkeys' jaw heights, other gaps",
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
        time_name="Age",
    ),
    Example(
        "oxboys",
        "Boys' heights, at their own ages",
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
    "Jaw growth, from the papers": _FROM_THE_PAPERS,
    "Textbook data": _FROM_TEXTBOOKS,
}
EXAMPLES = tuple(example for examples in EXAMPLE_SETS.values() for example in examples)


def example_named(key: str) -> Example:
    return next(example for example in EXAMPLES if example.key == key)
