"""The smoke test of a built or installed program: its window, and every format and method.

Each command is run by that program and by this checkout, and the two must agree. The formats and
methods come from the checkout's own lists, so a new one is covered with no change here.
"""

import json
import math
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import cycle, pairwise
from pathlib import Path
from typing import Any

from environment import ROOT, say
from longimpute_gui.desktop.results.documents import REPORT_SUFFIXES
from longimpute_gui.engine.analyses.catalogue import additions
from longimpute_gui.engine.analyses.methods import FILLERS, MODELS
from longimpute_gui.engine.analyses.runs import Task
from longimpute_gui.files.project.project_file import SUFFIX
from longimpute_gui.files.read.reading import DATA_SUFFIXES
from longimpute_gui.files.write.writing import WRITE_SUFFIXES
from longimpute_gui.render.graph_export import GRAPH_SUFFIXES

AWKWARD_NAME = "Études de croissance"
STUDY = "skulls.csv"
PROJECT = f"data{SUFFIX}"  # among the files that the commands leave

_DATA = ROOT / "tests" / "data"
_SAME_READER = {".xlsm": ".xlsx", ".zsav": ".sav"}
_PATIENCE_S = 300


@dataclass(frozen=True)
class Program:
    command: Sequence[str | Path]
    folder: Path  # where it is run
    variables: Mapping[str, str]  # its whole environment
    identity: Mapping[str, Any] = field(default_factory=dict)  # subprocess's user and group

    def run(self, *arguments: str, **variables: str) -> str:
        done = subprocess.run(
            [*self.command, *arguments],
            cwd=self.folder,
            env={**self.variables, **variables},
            input="",
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=_PATIENCE_S,
            **self.identity,
        )
        said = f"{self.command[-1]} {' '.join(arguments)}\n{done.stderr}"
        expect(done.returncode == 0 and "Traceback" not in done.stderr, said)
        return str(done.stdout)


def expect(condition: object, failure: str) -> None:
    if not condition:
        sys.exit(f"FAILED: {failure}")


def bare_environment(home: Path) -> dict[str, str]:
    """A display and a home of its own, and no Python on the path."""
    home.mkdir(exist_ok=True)
    kept = ("DISPLAY", "XAUTHORITY", "SYSTEMROOT", "TEMP", "USERPROFILE", "LOCALAPPDATA")
    variables = {name: os.environ[name] for name in kept if name in os.environ}
    if sys.platform != "linux":  # there, the user's folders do not follow HOME
        variables["LONGIMPUTE_HOME"] = str(home)
    return variables | {"HOME": str(home), "PATH": str(home / "nothing"), "LANG": "C.UTF-8"}


def probe_window(program: Program, *arguments: str) -> dict[str, Any]:
    """Open the window, with bundle/probe.py at the controls, and return what that found."""
    file = program.folder / "probe.json"
    file.unlink(missing_ok=True)
    findings: dict[str, Any] = {}
    try:
        program.run(*arguments, _LONGIMPUTE_PROBE=file.name)
    finally:
        if file.is_file():
            findings = json.loads(file.read_text(encoding="utf-8"))
            expect("error" not in findings, f"in the window\n{findings.get('error')}")
    expect(findings, "the window closed before it drew a curve")
    return findings


def check_window(program: Program, *arguments: str) -> dict[str, Any]:
    findings = probe_window(program, *arguments)
    expect(findings["platform"] != "offscreen", "the window was not on a real display")
    expect(not findings["lacking"], f"these are absent or unreadable: {findings['lacking']}")
    expect(not findings["network"], f"the network was used: {findings['network']}")
    say(f"ok  the window drew a curve from {findings['rows']} rows, on {findings['platform']}")
    return findings


def check_resources(resources: Path) -> None:
    for source, copy in ((ROOT / "resources", resources), (ROOT / "docs", resources / "help")):
        for file in source.rglob("[!.]*"):
            expect((copy / file.relative_to(source)).exists(), f"{file} was left out")
    say("ok  it has the examples, the icons and the manual")


def check_commands(program: Program, scratch: Path) -> None:
    variables = {**os.environ, **bare_environment(scratch / "checkout home")}
    variables["PYTHONPATH"] = str(ROOT)
    checkout = Program([sys.executable, "-m", "longimpute_gui"], scratch / "checkout", variables)
    for folder in (program.folder, checkout.folder):
        _lay_out_inputs(folder)
    with ThreadPoolExecutor(1) as meanwhile:
        for words in map(str.split, _commands()):
            expected = meanwhile.submit(checkout.run, *words, "--json")
            printed = json.loads(program.run(*words, "--json"))
            _compare(printed, json.loads(expected.result()), " ".join(words))
            for flag, name in pairwise(words):
                if flag in ("--out", "--report", "--graph"):
                    _compare_files(program.folder / name, checkout.folder / name)
            say(f"ok  {' '.join(words)}")


def _lay_out_inputs(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    shutil.copyfile(_DATA / "orthodont_lr.csv", folder / STUDY)
    for suffix in DATA_SUFFIXES:
        fixture = _DATA / "formats" / f"clean{_SAME_READER.get(suffix, suffix)}"
        shutil.copyfile(_DATA / "ramus.asc" if suffix == ".asc" else fixture, folder / f"é{suffix}")


def _commands() -> Iterator[str]:
    for suffix in DATA_SUFFIXES:
        yield f"convert é{suffix} --out from{suffix}.csv"
    for suffix in (*WRITE_SUFFIXES, SUFFIX):
        yield f"impute {STUDY} --seed 1 --out data{suffix}"
    for filler in FILLERS:
        yield f"impute {STUDY} --method {filler.name} --seed 1 --out {filler.name}.tsv"
    for model in MODELS:
        yield f"fit {STUDY} --model {model.name} --seed 1"
    for switch in additions(Task.FIT):
        yield f"fit {STUDY} {switch.flag} --seed 1 --report supplement.html"
    yield f"describe {STUDY} --report describe.html"
    yield f"compare {STUDY} --seed 1 --report compare.html"
    formats = max(len(GRAPH_SUFFIXES), len(REPORT_SUFFIXES))
    for _, graph, report in zip(range(formats), cycle(GRAPH_SUFFIXES), cycle(REPORT_SUFFIXES)):
        yield f"fit {PROJECT} --seed 1 --graph graph{graph} --report report{report}"


def _compare(found: Any, expected: Any, where: str) -> None:
    if isinstance(expected, dict) and isinstance(found, dict) and found.keys() == expected.keys():
        for key in expected:
            _compare(found[key], expected[key], f"{where}: {key}")
    elif isinstance(expected, list) and isinstance(found, list) and len(found) == len(expected):
        for one, other in zip(found, expected, strict=True):
            _compare(one, other, where)
    else:
        numbers = isinstance(found, float) and isinstance(expected, float)
        close = numbers and math.isclose(found, expected, rel_tol=1e-6, abs_tol=1e-8)
        expect(close or found == expected, f"{where} is {found}, and the checkout gives {expected}")


def _compare_files(found: Path, expected: Path) -> None:
    """Data that were only read must be the same. Other files hold dates and the system's fonts."""
    ours, theirs = found.read_bytes(), expected.read_bytes()
    alike = ours[:4] == theirs[:4] and len(ours) > len(theirs) / 3
    exact = found.name.startswith("from")
    expect(ours == theirs if exact else alike, f"{found.name} is not what the checkout writes")
