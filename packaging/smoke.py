"""The smoke test of a built or installed program: its window, and every format and method.

Each command of smoke_commands.py is run by that program and by this checkout, and the two must
agree.
"""

import io
import json
import math
import os
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir, redirect_stdout
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

from environment import ROOT, say
from longimpute_gui import cli
from smoke_commands import commands, lay_out_inputs

AWKWARD_NAME = "Études de croissance"

_OUTPUT_FLAGS = ("--out", "--report", "--graph", "--subject-table")
# Most are in a wheel without their text. The phrase shows that the text itself is in the file.
_LICENCES = {
    "Qt for Python": "GNU LESSER GENERAL PUBLIC LICENSE",
    "Qt, third-party code": "HarfBuzz",
    "libiconv": "Version 2.1, February 1999",
    "python-calamine, Rust crates": "Copyright (c) 2016 Johann Tuffe",
    "chardet": "Permission to use, copy, modify",
    "pyparsing": "Permission is hereby granted",
}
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


def check_licences(resources: Path) -> None:
    """In the folder that the About box shows."""
    for name, phrase in _LICENCES.items():
        files = resources.glob(f"licences/{name}*.txt")
        expect(any(phrase in file.read_text("utf-8") for file in files), f"no licence for {name}")
    say("ok  it has the licences")


def check_commands(
    program: Program, scratch: Path, listing: Callable[[], list[list[str]]] = commands
) -> None:
    checkout = scratch / "checkout"
    for folder in (program.folder, checkout):
        lay_out_inputs(folder)
    first, *others = every = listing()
    printed = [program.run(*first, "--json")]
    with ThreadPoolExecutor(os.cpu_count()) as at_once:
        printed += at_once.map(lambda words: program.run(*words, "--json"), others)
    # Only once they have all ended: OpenBLAS hangs if another thread forks while it computes.
    for words, text in zip(every, printed, strict=True):
        expected = _run_checkout([*words, "--json"], checkout)
        _compare(json.loads(text), json.loads(expected), " ".join(words))
        for flag, name in pairwise(words):
            if flag in _OUTPUT_FLAGS:
                _compare_files(program.folder / name, checkout / name)
        say(f"ok  {' '.join(words)}")


def _run_checkout(words: list[str], folder: Path) -> str:
    """In this process, which spares a start for each command."""
    with chdir(folder), redirect_stdout(io.StringIO()) as printed:
        expect(cli.main(words) == 0, f"in the checkout: {' '.join(words)}")
    return printed.getvalue()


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
