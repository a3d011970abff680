from dataclasses import replace

import pytest

from longimpute_gui.desktop.results.run_names import run_names
from longimpute_gui.engine.analyses.runs import Request, Run, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.blocks import Report
from longimpute_gui.files.examples import example_named


def run(key, model=None, method=None, task=Task.FIT, **values):
    request = Request(task, model, method, Settings(values))
    return Run(str(key), "", "", "", request, "", Report("", ()), {})


def names(*runs, example="ramus"):
    named = run_names(runs, example_named(example).load())
    return [named[each.key] for each in runs]


@pytest.mark.parametrize(
    ("asked", "expected"),
    [
        ([{"log": True, "control": "A"}], ["log scale"]),
        ([{"control": "A"}, {"control": "A", "log": True}], ["plain scale", "log scale"]),
        (
            [{"log": True}, {"log": True, "adjust": ["Age", "Sex"]}],
            ["unadjusted", "adjusted for Age and Sex"],
        ),
        ([{"model": "rao"}, {"model": "rao", "level": 0.9}], ["Rao", "confidence level 90%"]),
        (
            [{"method": "multiple", "seed": 1}, {"method": "multiple", "seed": 2}],
            ["seed 1", "seed 2"],
        ),
    ],
)
def test_runs_are_named_by_what_sets_them_apart(asked, expected):
    found = names(*(run(key, **each) for key, each in enumerate(asked)))
    assert len(set(found)) == len(found) and "A," not in found[0]
    for name, words in zip(found, expected, strict=True):
        assert name.startswith("Growth curve: ") and words in name


def test_the_outcome_is_named_and_the_users_name_wins():
    own = replace(run(2, task=Task.DESCRIBE), name="Mine")
    assert names(run(1), own, example="tumours") == ["Growth curve of Length", "Mine"]
