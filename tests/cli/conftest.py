import json
import shutil
from dataclasses import dataclass

import pytest

from longimpute_gui import cli
from tests.samples import DATA


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert (self.code, self.err) == (0, "")
        return json.loads(self.out)


@pytest.fixture
def longimpute(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder that holds the sample files."""
    for file in (*DATA.glob("*.csv"), *DATA.glob("*.asc"), *(DATA / "inputs").iterdir()):
        shutil.copy(file, tmp_path)
    monkeypatch.chdir(tmp_path)

    def run(command, *more):
        words = command.split() if isinstance(command, str) else command
        return Outcome(cli.main([*words, *more]), *capsys.readouterr())

    return run
