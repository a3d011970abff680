"""What the smoke test asks of the command line, and the files that it gives it.

The formats, methods and choices come from the checkout's own lists, so a new one is covered with
no change here. Starting the program takes most of the time, so a command tries several at once.
"""

import shlex
import shutil
from collections.abc import Iterator, Mapping
from itertools import cycle
from pathlib import Path
from typing import Any

from environment import ROOT
from longimpute_gui.cli.flags import COMMANDS, OUT_SUFFIXES
from longimpute_gui.desktop.results.documents import REPORT_SUFFIXES
from longimpute_gui.engine.analyses.catalogue import additions
from longimpute_gui.engine.analyses.fit.parameters.options import CURVE
from longimpute_gui.engine.analyses.methods import IMPUTERS, MODELS
from longimpute_gui.engine.analyses.runs import Task
from longimpute_gui.engine.common.design_options import AFTER_DROPOUT, COVARIANCE, RELATIVE
from longimpute_gui.engine.common.options import Kind, Option, Settings, distinct
from longimpute_gui.engine.report.charts import PlotKind
from longimpute_gui.files.examples import EXAMPLES, example_named
from longimpute_gui.files.project.project_file import SUFFIX
from longimpute_gui.files.read.reading import DATA_SUFFIXES
from longimpute_gui.files.write.table_writer import TABLE_FORMATS
from longimpute_gui.files.write.write_options import WRITE_OPTIONS
from longimpute_gui.render.graph_export import GRAPH_SUFFIXES
from longimpute_gui.render.graph_style import PLOT

STUDY = example_named("orthodont_lr").file_name
PROJECT = f"project{SUFFIX}"  # the first command writes it, and later ones read it

_DATA = ROOT / "tests" / "data"
_SAME_READER = {".xlsm": ".xlsx", ".zsav": ".sav"}
_TRIAL = f"{example_named('trial').file_name} --control Placebo --adjust Sex,Age"
_CHICKS = example_named("chickweight").file_name
_CHILDREN = example_named("children").file_name
_GLUCOSE = example_named("glucose").file_name


def lay_out_inputs(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for source in (ROOT / "resources" / "examples").iterdir():
        shutil.copyfile(source, folder / source.name)
    for suffix in DATA_SUFFIXES:
        fixture = _DATA / "formats" / f"clean{_SAME_READER.get(suffix, suffix)}"
        shutil.copyfile(_DATA / "ramus.asc" if suffix == ".asc" else fixture, folder / f"é{suffix}")


def commands() -> list[list[str]]:
    """No two write the same file, so all but the first may run in any order."""
    first = f"impute {STUDY} --out {PROJECT}"
    parts = (_reading, _writing, _methods, _questions, _designs, _figures, _examples)
    lines = (first, *(line for part in parts for line in part()))
    return [
        [
            *words,
            *(() if words[0] in ("convert", "describe", "predict", "plan") else ("--seed", "1")),
        ]
        for words in map(shlex.split, lines)
    ]


def reading_commands() -> list[list[str]]:
    """The commands that open a file of each format."""
    return [shlex.split(line) for line in _reading()]


def _reading() -> Iterator[str]:
    for suffix in DATA_SUFFIXES:
        yield f"convert é{suffix} --out from{suffix}.csv"


def _writing() -> Iterator[str]:
    for suffix in OUT_SUFFIXES:
        yield f"convert {PROJECT} --out data{suffix}"
    layouts = (option for option in WRITE_OPTIONS if option.kind is Kind.SWITCH)
    for option, suffix in zip(layouts, cycle((".xlsx", ".csv"))):
        yield f"convert {PROJECT} {option.flag} --out {option.name}{suffix}"
    yield "convert é.csv --add-outcome é.sas7bdat --out outcomes.xlsx"
    yield f"convert {PROJECT} --update {STUDY} --clashes mine --rerun --out updated.longimpute"


def _methods() -> Iterator[str]:
    for imputer, suffix in zip(IMPUTERS, cycle((".tsv", ".xlsx"))):
        yield f"impute {STUDY} --method {imputer.name} --out {imputer.name}{suffix}"
    for model in MODELS:
        yield f"fit {STUDY} --model {model.name}"
    for switch in additions(Task.FIT):
        yield f"fit {STUDY} {switch.flag} --full-report --report {switch.name}.html"
    for curve, suffix in zip(_choices("fit", CURVE), cycle(TABLE_FORMATS)):
        yield f"fit {_read('plate')} --curve {curve} --subject-table {curve}{suffix}"
    yield f"describe {STUDY} --report describe.html"
    yield f"compare {STUDY} --report compare.html"


def _questions() -> Iterator[str]:
    yield f"predict {_CHILDREN} --subject C01 --report predict.html --graph predict.png"
    yield f"plan {_CHICKS} --difference 50 --report plan.html --graph plan.png"
    yield f"fit {_read('tumours')} --endpoint 1500 --report endpoint.docx --graph endpoint.png"
    peak = "--question peak --relative percent --responders-above 300"
    yield f"fit {_CHICKS} {peak} --report peak.pdf --plot waterfall --graph peak.png"


def _designs() -> Iterator[str]:
    for covariance, scale in zip(_choices("fit", COVARIANCE), cycle(_choices("fit", RELATIVE))):
        yield f"fit {_TRIAL} --baseline --model mmrm --covariance {covariance} --relative {scale}"
    for assumption in _choices("fit", AFTER_DROPOUT):
        yield f"fit {_TRIAL} --baseline --after-dropout {assumption}"
    for assumption in _choices("impute", AFTER_DROPOUT):
        yield f"impute {_TRIAL} --after-dropout {assumption} --out {assumption}.csv"
    weights = f"{example_named('tumours').file_name} --variable 'Body weight (g)' --dead sac"
    yield f"fit {weights} --cluster Cage --question nadir --relative percent"
    crossover = f"{_GLUCOSE} --group-column Diet --where Genotype=Knockout --cluster Mouse"
    yield f"fit {crossover} --question area --plot dots --graph pairs.png"


def _figures() -> Iterator[str]:
    lists = (_choices("fit", PLOT), GRAPH_SUFFIXES, REPORT_SUFFIXES)
    turns = range(max(map(len, lists)))
    studies = {  # for the plots that the project cannot give
        PlotKind.DOSE: f"{_read('plate')} --factor Dose --curve logistic",
        PlotKind.SURVIVAL: f"{_CHICKS} --endpoint 150",
    }
    for turn, plot, graph, report in zip(turns, *map(cycle, lists), strict=False):
        study = studies.get(plot, PROJECT)
        yield f"fit {study} --plot {plot} --graph graph{turn}{graph} --report short{turn}{report}"
    yield f"fit {_CHICKS} --panels curve,mean-sem --dosing-times 0,7 --graph panels.pdf"


def _examples() -> Iterator[str]:
    """Those that propose an analysis, each as the window would run it."""
    proposing = (example for example in EXAMPLES if example.analysis)
    for example, suffix in zip(proposing, cycle(REPORT_SUFFIXES)):
        flags = _flags({**example.reading, **example.analysis})
        yield f"fit {example.file_name} {flags} --full-report --report {example.key}{suffix}"


def _read(key: str) -> str:
    """The example's file, with its formula, its map and the like."""
    example = example_named(key)
    return f"{example.file_name} {_flags(example.reading)}"


def _flags(values: Mapping[str, object]) -> str:
    return shlex.join(Settings(values).arguments(distinct(COMMANDS["fit"].options)))


def _choices(command: str, option: Option[Any]) -> list[str]:
    """As this command has them: it may offer fewer than another."""
    own = next(each for each in COMMANDS[command].options if each.name == option.name)
    return [choice.value for choice in own.choices]
