"""Whole studies, through the real window and its real dialogs."""

import csv
import json
import shlex
import shutil
import zipfile

import numpy as np
import pytest
from PySide6.QtGui import QImage

from longimpute_gui import cli, engine
from longimpute_gui.desktop.frame.start_page import StartButton
from longimpute_gui.engine.report.blocks import Command
from tests.desktop.user import enter, last_run, matrix, open_example, wait_until
from tests.samples import DATA

TYPED = """\
25.2\t29\t33.6
27.3\t32,1\t37
26.3\t\t36.1
26\t34.5\t39
25.5\t29.5\t
28.2\t32.5\t36.3
25.4\t30.5\t38
27.2\t34.8\t37.2
"""
VALUES = np.array(
    [
        [float(cell.replace(",", ".") or "nan") for cell in row.split("\t")]
        for row in TYPED.splitlines()
    ]
)


def test_a_matrix_typed_by_keyboard_is_filled_fitted_and_exported(window, user, tmp_path):
    user.type(window, TYPED)
    np.testing.assert_array_equal(matrix(window.document.sheet), VALUES)

    def choose(method):
        def step(dialog):
            user.press(dialog, "Alt+M")
            for _ in range(list(dialog.methods.methods).index(method)):
                user.press(dialog, "Down")
            assert dialog.methods.current.name == method
            user.press(dialog, "Return")

        return step

    def confirm(dialog):
        user.press(dialog, "Return")

    user.will(choose("regression"))
    user.press(window, "Ctrl+I")
    seed = last_run(window).request.settings.values["seed"]
    completed = engine.impute(VALUES, [1, 2, 3], method="regression", seed=seed).completed()
    np.testing.assert_allclose(matrix(window.document.sheet), completed)

    user.will(choose("rao"))
    user.press(window, "Ctrl+G")
    points = last_run(window).data["curves"][0]["points"]
    on_completed = engine.fit(completed, [1, 2, 3], model="rao").curves[0].points
    assert [p["fitted"] for p in points] == pytest.approx([p.fitted for p in on_completed])

    user.will(confirm, user.picks(tmp_path / "completed.csv"))
    user.press(window, "Ctrl+E")
    with (tmp_path / "completed.csv").open(encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    assert header[1:] == ["1", "2", "3"]
    np.testing.assert_array_equal(
        np.array([row[1:] for row in rows], dtype=float), completed.round(2)
    )

    user.will(user.picks(tmp_path / "report.txt"))
    user.press(window, "Ctrl+R")
    report = (tmp_path / "report.txt").read_text(encoding="utf-8")
    assert str(seed) in report
    assert f"{points[-1]['fitted']:.3f}" in report.split()

    for suffix in ("png", "svg", "pdf"):
        user.will(confirm, user.picks(tmp_path / f"graph.{suffix}"))
        user.press(window, "Ctrl+Shift+R")
    assert QImage(str(tmp_path / "graph.png")).width() > 500
    assert "<svg" in (tmp_path / "graph.svg").read_text(encoding="utf-8")
    assert (tmp_path / "graph.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("name", ["chickweight", "orthodont_lr"])
def test_six_clicks_lead_from_an_open_file_to_a_saved_report(window, user, tmp_path, name):
    window.opening.open(DATA / f"{name}.csv")
    button = window.toolbar.widgetForAction
    user.click(button(window.commands.describe))
    last_run(window)
    user.will(user.ok)
    user.click(button(window.commands.curve))
    tests = last_run(window).data["group_tests"]
    user.will(user.picks(tmp_path / "report.docx"))
    user.click(button(window.results.export_actions[0]))

    assert user.clicks <= 6
    assert {test["hypothesis"] for test in tests} == {"equal", "parallel"}
    with zipfile.ZipFile(tmp_path / "report.docx") as report:
        assert f"{name}.csv" in report.read("word/document.xml").decode()


def repeated(run, capsys):
    """The file that the report's command line names, and the curves that it prints."""
    (command,) = (block.text for block in run.report.blocks if isinstance(block, Command))
    words = shlex.split(command)
    assert cli.main([*words[1:], "--json"]) == 0
    return words[2], json.loads(capsys.readouterr().out)["curves"]


def test_the_command_line_names_the_data_file_until_the_sheet_is_edited(
    window, user, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DATA / "inputs" / "missing_code.csv", "my data.csv")
    window.opening.open(tmp_path / "my data.csv")

    def declare_the_code(dialog):
        dialog.form.editor("missing").setText("9999")
        wait_until(lambda: not dialog.busy)
        user.ok(dialog)

    user.will(declare_the_code)
    user.click(window.news.file_bar.buttons["Correct…"])
    user.will(user.ok, user.ok)
    window.commands.fill.trigger()
    last_run(window)
    window.commands.curve.trigger()
    run = last_run(window)
    assert repeated(run, capsys) == ("my data.csv", run.data["curves"])

    enter(window, 0, 3, "31.5")
    user.will(user.ok)
    window.commands.curve.trigger()
    edited = last_run(window)
    assert edited.data["curves"] != run.data["curves"]
    user.will(user.picks(tmp_path / "report.txt"), user.picks(tmp_path / "my data"))
    window.results.export_actions[0].trigger()
    user.click(window.news.file_bar.buttons["Save the project"])
    assert "longimpute fit" not in (tmp_path / "report.txt").read_text(encoding="utf-8")
    window.analysing.repeat(edited)
    assert repeated(last_run(window), capsys) == ("my data.longimpute", edited.data["curves"])


def test_a_saved_project_comes_back_with_its_results_and_choices(window, user, tmp_path):
    def two_stage(dialog):
        dialog.methods.choose("two-stage")
        dialog.form.editor("level").setText("90")
        user.ok(dialog)

    def as_it_was_left(dialog):
        assert dialog.methods.current.name == "two-stage"
        assert dialog.form.editor("level").text() == "90%"
        dialog.reject()

    open_example(window, "ramus")
    user.will(two_stage, user.picks(tmp_path / "jaws"))
    window.commands.curve.trigger()
    run = last_run(window)
    window.commands.save.trigger()
    window.commands.close_study.trigger()
    assert window.side.currentWidget() is window.side.start

    recent = [
        e for e in window.side.start.findChildren(StartButton) if "jaws." in e.accessibleName()
    ]
    recent[0].click()
    assert window.results.current_run.data == run.data
    user.will(as_it_was_left)
    window.commands.curve.trigger()
