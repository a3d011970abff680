"""Bad input or usage exits 2 with one plain message, and writes nothing."""

import os
import sys
from pathlib import Path

import pytest

from longimpute_gui import cli

FILES = {
    "empty.csv": b"",
    "binary.csv": bytes(range(256)),
    "ragged.asc": b"1 2 3\n4 5\n6 7 8\n",
    "infinite.csv": b"id,1,2\na,1,inf\nb,2,3\nc,4,4\n",
    "twice.csv": b"id,time,value\na,1,5\na,1,6\na,2,7\nb,1,5\nb,2,8\n",
}


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("fit nowhere.csv", "no file"),
        ("nowhere.csv", "neither a file nor a command"),
        ("fitt ramus.asc", "Did you mean fit?"),
        ("fit", "FILE"),
        ("fit ramus.asc --degre 2", "Did you mean --degree?"),
        ("fit ramus.asc --method em", "a flag of impute"),
        ("fit ramus.asc --model splines", "two-stage"),
        ("impute ramus.asc", "--out"),
        ("fit empty.csv", "empty"),
        ("fit binary.csv", "text"),
        ("fit ragged.asc", "row 2"),
        ("fit infinite.csv", "inf"),
        ("fit text_in_numbers.csv", "not a number"),
        ("fit twice.csv", "--repeats"),
        ("fit ambiguous_comma.csv", "--decimal"),
        ("fit ramus.asc --times 1,2,3", "3 times"),
        ("fit ramus.asc --times 1,2,2,3,4", "repeated"),
        ("fit ramus.asc --degree 5", "too high"),
        ("fit ramus.asc --level 0", "--level"),
        ("fit ramus.asc --level 1", "--level"),
        ("fit ramus.asc --level 1.5", "--level"),
        ("fit ramus.asc --alpha 2", "--alpha"),
        ("fit ramus.asc --alpha nan", "--alpha"),
        ("fit constant_baseline.csv --model rao", "--model recommended"),
        ("fit ramus.asc --graph curve.bmp", ".png"),
        ("fit ramus.asc --graph curve.png --figure 99", "figure 99"),
        ("impute clean.csv --out no/folder.csv", "does not exist"),
        ("impute clean.csv --out clean.csv", "being read"),
        ("impute oxboys_long.csv --out filled.csv", "--visits"),
    ],
)
def test_refusal(longimpute, command, words):
    for name, content in FILES.items():
        Path(name).write_bytes(content)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    outcome = longimpute(command)
    assert (outcome.code, outcome.out) == (2, "")
    assert words in outcome.err
    assert outcome.err.count("\n") == 1
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_fault_of_the_program_gets_no_traceback(longimpute, monkeypatch):
    monkeypatch.setattr("longimpute_gui.cli.commands.perform", None)
    outcome = longimpute("fit ramus.asc")
    assert outcome.code == 1
    assert "not of your data" in outcome.err
    assert "Traceback" not in outcome.err


def test_with_no_console_the_window_speaks_of_a_missing_file(monkeypatch):
    opened = []
    monkeypatch.setattr("longimpute_gui.desktop.app.run", opened.append)
    monkeypatch.setattr("longimpute_gui.desktop.preflight.missing_libraries_message", lambda: "")
    with Path(os.devnull).open("w") as dummy:
        monkeypatch.setattr(sys, "stderr", dummy)
        cli.main(["absent.csv"])
    assert opened == [Path("absent.csv")]
