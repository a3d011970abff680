"""The commands and their flags. Every flag comes from a declared option."""

import argparse
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

from longimpute_gui import __version__
from longimpute_gui.desktop.results.documents import REPORT_SUFFIXES
from longimpute_gui.engine.analyses.methods import (
    IMPUTE_SELECTOR,
    IMPUTERS,
    METHOD_SELECTOR,
    MODEL_SELECTOR,
    MODELS,
)
from longimpute_gui.engine.analyses.planning import all_options, selectors_of
from longimpute_gui.engine.analyses.runs import Task
from longimpute_gui.engine.common.design_options import CLUSTER, FACTOR
from longimpute_gui.engine.common.options import Kind, Option, Settings, distinct
from longimpute_gui.engine.common.preparing_options import PREPARING_OPTIONS, UPDATE_OPTIONS
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.time_options import VISITS
from longimpute_gui.engine.common.value_options import DEAD, MISSING, REAL
from longimpute_gui.files.project import project_file
from longimpute_gui.files.read.read_options import READ_OPTIONS
from longimpute_gui.files.write.layout import WRITE_SUFFIXES
from longimpute_gui.files.write.table_writer import TABLE_FORMATS
from longimpute_gui.files.write.write_options import WRITE_OPTIONS
from longimpute_gui.render.graph_export import GRAPH_SUFFIXES
from longimpute_gui.render.graph_style import EXPORT_OPTIONS, GRAPH_OPTIONS, PLOT

Options = tuple[Option[Any], ...]


def _output(name: str, label: str, suffixes: Iterable[str]) -> Option[str | None]:
    return Option(name, Kind.TEXT, label, f"Its name ends in {', '.join(suffixes)}.", None)


OUT_SUFFIXES = (*WRITE_SUFFIXES, project_file.SUFFIX)
OUT = _output("out", "The file for the data", OUT_SUFFIXES)
REPORT = _output("report", "A file for the report", REPORT_SUFFIXES)
GRAPH = _output("graph", "A file for the graph", GRAPH_SUFFIXES)
SUBJECT_TABLE = _output("subject_table", "A file for each subject's own parameters", TABLE_FORMATS)
FIGURE = Option(
    "figure", Kind.INTEGER, "The graph to save", "Its figure number in the report.", 1, minimum=1
)
PANELS = Option(
    "panels",
    Kind.TEXT,
    "Panels",
    "Plots or figure numbers, such as curve,survival,3, as the panels A, B, C of --graph.",
    "",
)
FULL_REPORT = Option(
    "full_report",
    Kind.SWITCH,
    "Full report",
    "Every table and figure, not just the main ones.",
    False,
)
JSON = Option("json", Kind.SWITCH, "Print JSON", "One object, in place of the text.", False)

ADD_OUTCOME = Option[str | None](
    "add_outcome",
    Kind.TEXT,
    "A file with another outcome",
    "Of the same subjects, matched by their IDs. --variable then chooses among all outcomes.",
    None,
)

RERUN = Option(
    "rerun",
    Kind.SWITCH,
    "Repeat the project's runs",
    "Those that are out of date, as after --update. The earlier results stay in the project.",
    False,
)
READING: Options = (*READ_OPTIONS, VISITS, ADD_OUTCOME, *PREPARING_OPTIONS, *UPDATE_OPTIONS)
DRAWING: Options = (*EXPORT_OPTIONS, *GRAPH_OPTIONS)

_ADDING_UP: Options = (MISSING, DEAD, REAL)  # each answer to a question adds its own flag
_METAVARS = {
    Kind.INTEGER: "N",
    Kind.NUMBER: "X",
    Kind.PROBABILITY: "P",
    Kind.PERCENTAGE: "P",
    Kind.NUMBERS: "X,X,...",
    Kind.CHOICE: "NAME",
    Kind.GROUP: "GROUP",
    Kind.COLUMN: "COLUMN",
    Kind.COLUMNS: "COLUMN,...",
}


@dataclass(frozen=True)
class Subcommand:
    name: str
    summary: str
    task: Task | None = None  # None reads and writes, and analyses nothing
    writes_data: bool = False

    @property
    def usage(self) -> str:
        return "FILE --out OUT" if self.writes_data else "FILE"

    @property
    def sections(self) -> dict[str, Options]:
        """The options under their headings in the help."""
        data: Options = (OUT,) if self.writes_data else ()
        results: Options = (REPORT, FULL_REPORT, GRAPH, FIGURE, PANELS) if self.task else (RERUN,)
        if self.task is Task.FIT:
            results += (PLOT, SUBJECT_TABLE)
        analysis: Options = (FACTOR, CLUSTER)  # answers about a file may give these
        if self.task:
            selectors = (each.option for each in selectors_of(self.task))
            analysis = distinct(selectors, all_options(self.task), analysis)
        analysis = tuple(option for option in analysis if option not in READING)
        sections: dict[str, Options] = {
            "analysis": analysis,
            "output": (*data, *results, JSON),
            "writing the data": tuple(WRITE_OPTIONS) if self.writes_data else (),
            "reading FILE (what is not given is detected)": READING,
            "drawing the graph": DRAWING if self.task else (),
        }
        return {title: options for title, options in sections.items() if options}

    @property
    def options(self) -> Options:
        return tuple(option for options in self.sections.values() for option in options)


_ALL = (
    Subcommand("convert", "read a file, and write it clean", writes_data=True),
    Subcommand("describe", "sum up the missing data", Task.DESCRIBE),
    Subcommand("impute", "fill the missing values", Task.IMPUTE, writes_data=True),
    Subcommand("fit", "fit the average growth curve", Task.FIT),
    Subcommand("compare", "find which imputation method suits these data", Task.COMPARE),
    Subcommand("predict", "predict a subject, among its group's centiles", Task.PREDICT),
    Subcommand("plan", "work out the next study's size, with this as its pilot", Task.PLAN),
)
COMMANDS = {command.name: command for command in _ALL}


@dataclass(frozen=True)
class Invocation:
    command: Subcommand
    file: str
    settings: Settings  # what was typed, checked, and nothing else

    def given(self, options: Iterable[Option[Any]]) -> Options:
        return tuple(option for option in options if option.name in self.settings.values)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise DataProblem(f"{message[:1].upper()}{message[1:]}.", f"See {self.prog} --help.")


def parse(argv: Sequence[str]) -> Invocation | str:
    """The parsed command, or the text to print for --help and --version."""
    first, words = argv[0], argv[1:]
    if first == "--version":
        return f"LongImpute {__version__}"
    if first in ("-h", "--help"):
        return _overview()
    if first not in COMMANDS:
        raise DataProblem(
            f"“{first}” is not a command.{_nearest(first, COMMANDS)}",
            f"Start with one of {', '.join(COMMANDS)}. See longimpute --help.",
        )
    command = COMMANDS[first]
    parser = _parser(command)
    if {"-h", "--help"} & set(words):
        return parser.format_help()
    found, unknown = parser.parse_known_args(_with_values_attached(words, command.options))
    if unknown:
        raise DataProblem(_not_understood(unknown[0], command), f"See {parser.prog} --help.")
    typed = vars(found)
    typed |= {o.name: ",".join(typed[o.name]) for o in _ADDING_UP if o.name in typed}
    if command.writes_data and OUT.name not in typed:
        parser.error(f"{command.name} needs {OUT.flag}, the file to write")
    values = {o.name: o.checked(typed[o.name]) for o in command.options if o.name in typed}
    return Invocation(command, typed["FILE"], Settings(values))


def _parser(command: Subcommand) -> _Parser:
    parser = _Parser(
        f"longimpute {command.name}",
        usage=f"%(prog)s {command.usage} [flags]",
        description=f"{command.summary.capitalize()}.",
        argument_default=argparse.SUPPRESS,
        add_help=False,
        allow_abbrev=False,
    )
    parser.add_argument("FILE", help=f"A data file, or a project ({project_file.SUFFIX}).")
    for title, options in command.sections.items():
        section = parser.add_argument_group(title)
        for option in options:
            how: dict[str, Any] = {"dest": option.name, "help": _help(option).replace("%", "%%")}
            if option.kind is Kind.SWITCH:
                how |= {"action": "store_const", "const": not option.default}
            elif option in _ADDING_UP or option.kind is Kind.TEXTS:
                how |= {"action": "append", "metavar": _METAVARS.get(option.kind, "TEXT")}
            elif option in (OUT, REPORT, GRAPH, SUBJECT_TABLE):
                how |= {"metavar": "OUT"}
            else:
                how |= {"metavar": _METAVARS.get(option.kind, "TEXT")}
            section.add_argument(option.flag, **how)
    return parser


def _help(option: Option[Any]) -> str:
    label = f"Switch off “{option.label}”." if option.default is True else f"{option.label}."
    parts = [label, option.help]
    if option.choices:
        parts.append(f"One of: {', '.join(choice.value for choice in option.choices)}.")
    if option.kind is not Kind.SWITCH and option.default not in (None, "", ()):
        parts.append(f"Default: {option.default}.")
    elif option.unset and option not in READ_OPTIONS:
        parts.append(f"Default: {option.unset[0].lower()}{option.unset[1:]}.")
    return " ".join(parts)


def _overview() -> str:
    usages = {"[FILE]": "open the window"}
    for command in COMMANDS.values():
        usages[f"{command.name:<8} {command.usage}"] = command.summary
    usages |= {"COMMAND --help": "list a command's flags", "--version": "print the version"}
    lines = [
        "LongImpute fills the missing values in longitudinal data and draws growth curves.",
        "",
    ]
    lines += [f"  longimpute {usage:<26}{summary}" for usage, summary in usages.items()]
    lines += [
        "",
        f"Imputation methods (impute {METHOD_SELECTOR.option.flag}, fit "
        f"{IMPUTE_SELECTOR.option.flag}):",
        "  " + ", ".join(imputer.name for imputer in IMPUTERS),
        f"Curve models (fit {MODEL_SELECTOR.option.flag}):",
        "  " + ", ".join(model.name for model in MODELS),
        "",
        "Examples:",
        "  longimpute fit weights.xlsx --report report.pdf --graph curve.png",
        "  longimpute impute ramus.asc --times 1,2,3,4,5 --method regression --out filled.csv",
    ]
    return "\n".join(lines)


def _with_values_attached(words: Sequence[str], options: Options) -> list[str]:
    """The words with each value joined to its flag by =, or argparse takes -2,-1,0 for a flag."""
    take_values = {option.flag for option in options if option.kind is not Kind.SWITCH}
    attached: list[str] = []
    for word in words:
        if attached and attached[-1] in take_values and not word.startswith("--"):
            attached[-1] += f"={word}"
        else:
            attached.append(word)
    return attached


def _not_understood(word: str, command: Subcommand) -> str:
    if not word.startswith("-"):
        return (
            f"“{word}” is one word too many: {command.name} takes one FILE. "
            "Put quotes around a name that has spaces, and no spaces in a list."
        )
    flag = word.partition("=")[0]
    owners = [c.name for c in COMMANDS.values() if any(o.flag == flag for o in c.options)]
    if owners:
        return f"{flag} is a flag of {' and '.join(owners)}, not of {command.name}."
    return f"There is no flag {flag}.{_nearest(flag, [o.flag for o in command.options])}"


def _nearest(word: str, known: Iterable[str]) -> str:
    import difflib

    matches = difflib.get_close_matches(word, known, n=1, cutoff=0.7)
    return f" Did you mean {matches[0]}?" if matches else ""
