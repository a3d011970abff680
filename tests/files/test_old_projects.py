"""Project files that earlier versions wrote open whole, and their runs can be repeated."""

import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from longimpute_gui.engine.analyses import planning
from longimpute_gui.engine.analyses.runs import Task
from longimpute_gui.engine.sheet.columns import Role, State
from longimpute_gui.engine.sheet.outcomes import VARIABLE, outcome_named
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.project import project_file
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.project.project_file import read_project, write_project
from longimpute_gui.render import graph_style
from longimpute_gui.render.text import report_text
from tests.samples import DATA
from tests.sheets import wide

FILES = sorted((DATA / "projects").glob("*.longimpute"))
DESIGN = DATA / "projects" / "version2_design.longimpute"
each_file = pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)


def stored(path):
    """The file's version and its JSON, with each array in the place of its member's name."""
    with zipfile.ZipFile(path) as archive:

        def resolved(value):
            if isinstance(value, dict):
                return {key: resolved(item) for key, item in value.items()}
            if isinstance(value, list):
                return [resolved(item) for item in value]
            if not (isinstance(value, str) and value.startswith("arrays/")):
                return value
            data = archive.read(value)
            return json.loads(data) if value.endswith(".json") else np.load(io.BytesIO(data))

        version = json.loads(archive.read("manifest.json"))["version"]
        return version, resolved(json.loads(archive.read("project.json")))


def assert_holds(new, old, place="project"):
    """Everything in `old` is in `new`, which may have further fields."""
    if isinstance(old, dict):
        for key, item in old.items():
            assert key in new, f"{place}.{key}"
            assert_holds(new[key], item, f"{place}.{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), place
        for index, item in enumerate(old):
            assert_holds(new[index], item, f"{place}[{index}]")
    else:
        np.testing.assert_array_equal(new, old, place)


def without_what_format_1_upgrades(new, old):
    sheet = old["sheet"]
    sheet["outcome"] = {"name": sheet.pop("value_name"), "unit": sheet.pop("value_unit")}
    for holder in filter(None, [sheet["fill"], *old["runs"]]):
        del holder["fingerprint"]
    for run in new["runs"]:
        blocks = run["report"]["blocks"]
        if "saved by the first release" in blocks[0].get("text", ""):
            del blocks[0]


@each_file
def test_all_that_was_stored_is_saved_again(path, tmp_path):
    """Unknown fields are passed over, so a renamed one would be lost with no error."""
    write_project(again := tmp_path / path.name, read_project(path))
    version, old = stored(path)
    _, new = stored(again)
    if version == 1:
        without_what_format_1_upgrades(new, old)
    assert_holds(new, old)


@each_file
def test_every_run_shows_and_every_saved_option_is_still_known(path):
    project = read_project(path)
    for run in project.runs:
        assert run.report.title in report_text(run.report.in_full())
        request = run.request_on(project.sheet)
        known = {option.name for option in (VARIABLE, *planning.options_for(request))}
        assert request.settings.values.keys() <= known
        assert planning.obstacle(request, study_from_sheet(project.sheet, request.settings)) is None
    known = {option.name for option in graph_style.GRAPH_OPTIONS + graph_style.SHARED_OPTIONS}
    for settings in project.graph_settings.values():
        assert settings.values.keys() <= known
        graph_style.checked(settings)


def test_runs_with_a_factor_and_covariates_are_still_up_to_date():
    project = read_project(DESIGN)
    assert {run.request.task for run in project.runs} == set(Task) - {Task.PREDICT, Task.PLAN}
    for run in project.runs:
        study = study_from_sheet(project.sheet, run.request.settings)
        assert planning.fingerprint_for(run.request, study) == run.fingerprint


def test_the_design_the_marks_and_both_outcomes_fills_keep_their_meaning():
    project = read_project(DESIGN)
    sheet = project.sheet
    uses = {column.name: column.use for column in sheet.columns if column.use}
    assert uses == {"Diet": "factor", "Sex": "covariate", "Age": "covariate"}
    assert sheet.labels(Role.GROUP).levels() == ("KO", "WT")
    study = study_from_sheet(sheet)
    assert (study.subject_count, study.excluded) == (24, 1)
    assert np.argwhere(study.not_to_fill).tolist() == [[7, 2], [7, 3]]
    empty = sheet.without_fill().without_other_fills()
    for name, count in (("Weight", 4), ("Glucose", 1)):
        note = sheet.fill_of(outcome_named(sheet, name))
        run = next(run for run in project.runs if run.key == note.run)
        columns = run.fill(empty, note.imputation).analysed_columns
        assert sum((column.states == State.FILLED).sum() for column in columns.values()) == count
        for index, column in columns.items():
            np.testing.assert_array_equal(column.numbers, sheet.columns[index].numbers)


def test_the_cells_of_format_3_keep_their_meaning():
    sheet = read_project(DATA / "projects" / "version3.longimpute").sheet
    study = study_from_sheet(sheet)
    assert study.censoring[0].tolist() == [0, 0, -1, 1] and study.censored.sum() == 2
    assert np.argwhere(study.left_out & study.missing).tolist() == [[1, 2]]
    assert study.value_range == (0, 500)
    column = sheet.columns[3]
    assert (column.upper[2] - column.lower[2], sheet.fill.level) == (pytest.approx(3.5), 0.95)
    assert outcome_named(sheet, "Sick").words == ("No", "Yes")


def test_text_that_format_2_could_not_read_becomes_a_limit(tmp_path, monkeypatch):
    sheet = wide("a 1 x", "b 2 dead")
    texts = np.array(["<0.5", "dead"], dtype=object)
    sheet = sheet.with_columns({2: replace(sheet.columns[2], texts=texts)})
    with monkeypatch.context() as earlier:
        earlier.setattr(project_file, "FORMAT_VERSION", 2)
        write_project(path := tmp_path / "old.longimpute", Project(sheet))
    column = read_project(path).sheet.columns[2]
    assert column.states.tolist() == [State.BELOW, State.UNREADABLE] and column.numbers[0] == 0.5
