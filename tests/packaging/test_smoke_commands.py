from collections import Counter
from itertools import pairwise

import pytest

from longimpute_gui.cli import flags
from smoke_commands import commands, lay_out_inputs

COMMANDS = commands()


def test_each_command_parses_and_has_its_file(tmp_path):
    lay_out_inputs(tmp_path)
    (tmp_path / flags.parse(COMMANDS[0]).settings[flags.OUT]).touch()
    assert [words for words in COMMANDS if not (tmp_path / flags.parse(words).file).exists()] == []


def test_commands_that_run_at_once_write_different_files(tmp_path):
    lay_out_inputs(tmp_path)
    outputs = {each.flag for each in (flags.OUT, flags.REPORT, flags.GRAPH, flags.SUBJECT_TABLE)}
    names = Counter(file.name for file in tmp_path.iterdir())
    names.update(name for words in COMMANDS for flag, name in pairwise(words) if flag in outputs)
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize(
    "flag",
    ["--factor", "--combination", "--baseline", "--inhibition", "--formula", "--join", "--blank"],
)
def test_the_examples_still_bring_these_designs(flag):
    assert any(flag in words for words in COMMANDS)
