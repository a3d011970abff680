import io
import json
import re
import zipfile
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.report.blocks import Block
from longimpute_gui.engine.report.charts import Layer
from longimpute_gui.engine.sheet.columns import Role, State
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.project.codec import TYPE_NAMES
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.project.project_file import FORMAT_VERSION, read_project, write_project
from longimpute_gui.files.read.reading import read_data
from longimpute_gui.render.text import report_text
from tests.files.archives import replaced, rezipped
from tests.files.sheets import CLEAN_CONTENT, cells, filling_run, labels, random_sheet
from tests.samples import DATA

CLEAN_PATH = DATA / "inputs" / "clean.csv"
FORMAT_PAGE = Path(__file__).parents[2] / "docs" / "project-format.md"


def plain(value):
    """Something that == can compare, NaN included."""
    if is_dataclass(value):
        return type(value), {f.name: plain(getattr(value, f.name)) for f in fields(value)}
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | tuple | list):
        return [plain(item) for item in value]
    return "nan" if value != value else value


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.longimpute"


@pytest.fixture
def saved(path):
    write_project(path, Project(read_data(CLEAN_PATH).sheet))
    return path.read_bytes()


def opened(path, data):
    path.write_bytes(data)
    return read_project(path)


def test_any_sheet_comes_back(path):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        sheet = random_sheet(rng)
        sheet = replace(sheet, excluded=rng.random(sheet.row_count) < 0.3, credit="\ud800 Ω\0")
        write_project(path, project := Project(sheet, decimals=seed % 5 or None))
        assert plain(read_project(path)) == plain(project)


@pytest.mark.parametrize("task", Task)
def test_real_runs_come_back_whole(path, task):
    sheet = read_data(CLEAN_PATH).sheet
    settings = Settings({"seed": 2**63, "rounds": 2, "difference": 2.0})
    run = perform(Request(task, settings=settings), study_from_sheet(sheet))
    graphs = {"curve": Settings({"title": "<b>", "range": (0.0, 1.5)})}
    project = Project(run.fill(sheet), (run,), {task: run.request}, graphs)
    write_project(path, project)
    assert plain(again := read_project(path)) == plain(project)
    assert again.graph_settings == graphs
    assert report_text(again.runs[0].report) == report_text(run.report)


def test_the_parts_are_strict_json_and_plain_arrays(path):
    sheet = read_data(CLEAN_PATH).sheet
    run = replace(filling_run(sheet, 1), data={"df": [float("inf"), np.float64("nan")]})
    write_project(path, Project(sheet, (run,)))
    assert plain(read_project(path).runs[0].data) == {"df": [float("inf"), "nan"]}
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            if name.endswith(".json"):
                json.loads(archive.read(name), parse_constant=pytest.fail)
            else:
                assert np.load(io.BytesIO(archive.read(name)), allow_pickle=False).size


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_file_of_each_version_still_opens(version):
    project = read_project(DATA / "projects" / f"version{version}.longimpute")
    sheet = project.sheet
    assert (labels(sheet, Role.ID), labels(sheet, Role.GROUP)) == CLEAN_CONTENT[:2]
    assert cells(sheet.columns[2]) == CLEAN_CONTENT[2][6]
    assert [sheet.columns[c].states[r] for r, c in ((2, 3), (6, 5))] == [
        State.FILLED,
        State.NOT_TO_FILL,
    ]
    assert (sheet.time_unit, sheet.excluded.sum(), project.decimals) == ("weeks", 1, 2)
    assert {run.request.task for run in project.runs} == {"impute", "fit", "describe", "compare"}
    filling = next(run for run in project.runs if run.key == sheet.fill.run)
    assert sheet.columns[3].numbers[2] in filling.imputations.draws[sheet.fill.imputation]
    assert filling.fingerprint == study_from_sheet(sheet).fingerprint
    assert all(report_text(run.report) for run in project.runs)
    assert project.graph_settings and project.requests


@pytest.mark.parametrize("version", [1, 2])
def test_a_run_of_the_first_releases_default_says_so_once(path, version):
    write_project(path, read_project(DATA / "projects" / f"version{version}.longimpute"))
    for run in read_project(path).runs:
        request = run.request
        corrected = request.task is not Task.DESCRIBE and request.model in (None, "recommended")
        corrected &= request.method in (None, "recommended", "multiple")
        assert report_text(run.report).count("first release") == (corrected and version == 1)


def test_the_documented_fields_are_the_stored_ones():
    """The format is a promise. Before changing a field, read “Versions” on that page."""
    present = FORMAT_PAGE.read_text("utf-8").partition("## Versions")[0]
    rows = re.findall(r"^\| `(\w+)` \| (.*) \|$", present, re.MULTILINE)
    documented = {
        name: set(re.findall(r"\*\*(\w+)\*\*", text)) for name, text in rows if "**" in text
    }
    assert documented == {name: {f.name for f in fields(kind)} for kind, name in TYPE_NAMES.items()}
    assert {*get_args(Block), *get_args(Layer)} <= set(TYPE_NAMES)


def test_a_newer_version_is_refused_by_name(path, saved):
    manifest = b'{"format":"longimpute-project","version":7,"written_by":"9.1"}'
    with pytest.raises(DataProblem, match=r"LongImpute 9\.1 in project format version 7"):
        opened(path, rezipped(saved, lambda name, _: manifest if name == "manifest.json" else None))


def test_absent_fields_take_their_defaults_and_unknown_ones_are_passed_over(path, saved):
    project = opened(path, replaced(saved, "project.json", b'"runs":[]', b'"mood":"good"'))
    assert project.runs == () and project.sheet.row_count == 12


@pytest.mark.parametrize(
    ("old", "new", "detail"),
    [
        (b'"name":"id",', b"", "text_column.name is absent"),
        (b'"time":6.0', b'"time":"6"', "number_column.time has the wrong type"),
        (b'"role":"id"', b'"role":"time"', "wrong role"),
        (b'"role":"id"', b'"role":"king"', ""),
        (b'"type":"text_column"', b'"type":"os.system"', "unknown type"),
        (b"arrays/2.npy", b"arrays/3.npy", "wrong type"),
        (b"arrays/3.npy", b"arrays/2.npy", "wrong type"),
        (b"arrays/2.npy", b"../absent.npy", ""),
        (b'"origin":{', b'"origin":{"a":' + b"[" * 100_000, ""),
    ],
)
def test_a_wrong_field_is_refused(path, saved, old, new, detail):
    with pytest.raises(DataProblem, match=f"is damaged.*{detail}"):
        opened(path, replaced(saved, "project.json", old, new))


def test_a_pickle_is_never_loaded(path, saved):
    pickled = io.BytesIO()
    np.save(pickled, np.array([{}] * 12), allow_pickle=True)
    data = rezipped(saved, lambda name, old: pickled.getvalue() if name == "arrays/2.npy" else old)
    with pytest.raises(DataProblem, match="no table of numbers"):
        opened(path, data)


def test_a_changed_bit_is_never_read_as_another_number(path, saved):
    original = plain(opened(path, saved))
    for position in range(0, len(saved), 29):
        flipped = saved[:position] + bytes([saved[position] ^ 4]) + saved[position + 1 :]
        try:
            assert plain(opened(path, flipped)) == original
        except DataProblem as problem:
            assert problem.remedy
