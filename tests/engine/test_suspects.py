import numpy as np
import pytest

from longimpute_gui import engine
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.report.blocks import Notice, Paragraph
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, TextColumn
from longimpute_gui.engine.sheet.editing.codes import with_codes
from longimpute_gui.engine.sheet.editing.marks import Mark, Marks
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.intake import study_from_arrays, study_from_sheet
from longimpute_gui.engine.study.suspects import value_questions
from longimpute_gui.engine.study.typing_errors import typing_error_cells
from tests.samples import dataset
from tests.sheets import long

GROUPS = np.repeat(["a", "b"], 10)


def weights(subjects=20):
    rng = np.random.default_rng(3)
    gain = np.outer(np.repeat([1, 1.4], subjects // 2), range(5))
    return (rng.normal(24, 1.5, (subjects, 1)) + gain + rng.normal(0, 0.4, gain.shape)).round(1)


def paragraphs(values, **options):
    request = Request(Task.FIT, settings=Settings(options))
    report = perform(request, study_from_arrays(values, groups=GROUPS)).report
    return [block.text for block in report.blocks if isinstance(block, Paragraph)]


def test_the_conclusion_without_a_typing_error_is_that_of_the_data_without_it():
    values, without = weights(), weights()
    values[2, 4], without[2, 4] = 72.1, np.nan
    first, *rest = paragraphs(values)
    second = next(text for text in rest if text.startswith("Without"))
    assert "no significant difference" in first and "significantly more" in second
    lead = "Without the likely typing error, 72.1, the result is different."
    assert first.endswith(lead)
    assert second.startswith(f"{lead} {paragraphs(without)[0]}")
    notices = engine.fit(values, groups=GROUPS).notices
    assert "was 27.1 meant?" in notices[0] and notices[-1] == second
    assert "typing error" not in " ".join(paragraphs(values, real=(72.1,)))


def test_a_typing_error_that_makes_no_difference_gets_one_line():
    values = weights()
    values[2, 4] = 72.1
    assert any(t.endswith("72.1, the conclusion is the same.") for t in paragraphs(values, until=4))


def test_a_covariate_s_typing_error_is_named_and_weighed():
    start = weights()[:, 0] + np.linspace(-1, 1, 20)
    start[3] *= 10
    notices = engine.fit(weights(), groups=GROUPS, adjust={"start": start}).notices
    assert "of subject 4 in “start”" in notices[0] and notices[-1].startswith("Without the")


@pytest.mark.parametrize("subjects", [20, 9000])
@pytest.mark.parametrize("is_long", [False, True])
def test_the_grid_marks_what_the_report_names(subjects, is_long):
    values = weights(subjects)
    values[-2, 1], values[1, 4] = 2.53, 82.4
    sheet = Sheet.of([NumberColumn.of("", column, k) for k, column in enumerate(values.T)])
    if is_long:
        times = np.arange(5) + np.random.default_rng(0).random(values.shape) / 2
        ids = TextColumn.of("id", Role.ID, [str(k // 5) for k in range(values.size)])
        numbers = {Role.TIME: times, Role.VALUE: values}
        sheet = Sheet.of(
            [ids, *(NumberColumn.of("", v.ravel(), role=r) for r, v in numbers.items())]
        )
    marks, study = Marks(sheet), study_from_sheet(sheet)
    cells = study.cells(typing_error_cells(study, SILENT))
    assert len(cells) == marks.tally()[Mark.TYPING_ERROR] == 2
    assert all("typing error" in marks.explanation(*cell) for cell in cells)


@pytest.mark.parametrize("function", [engine.fit, engine.impute])
def test_python_is_told_how_to_answer(function):
    values = weights()
    values[0, 1], values[5, 2] = np.nan, -99
    with pytest.raises(engine.DataProblem, match=r"-99 looks like a code.*NaN.*real=\[-99\]"):
        function(values)
    assert not any("-99" in notice for notice in function(values, real=[-99]).notices)


def test_censored_values_are_never_suspect():
    values = weights()
    values[:3, 3:] = 0
    values[4, 2] = 999
    with pytest.raises(engine.DataProblem):
        engine.fit(values)
    fit = engine.fit(values, censored_below=0, censored_above=999)
    assert not any("typing error" in notice for notice in fit.notices)


def test_a_tumour_that_shrank_to_zero_keeps_its_zeros_beside_one_that_died():
    series = {"shrank": (100, 60, 20, 0), "died": (100, 300, 900, 0), "grew": (100, 250, 700, 1500)}
    rows = [(name, t + len(name) / 9, v) for name, own in series.items() for t, v in enumerate(own)]
    marked = with_codes(long(*rows), Settings({"dead": "0"}))
    assert np.flatnonzero(np.isnan(marked.columns[2].numbers)).tolist() == [7]


@pytest.mark.parametrize("name", ["chickweight", "bodyweight", "orthodont", "oxboys_long"])
def test_real_data_get_no_question_and_no_mark(name):
    study = study_from_arrays(*dataset(name))
    assert not any(value_questions(study, ())) and not typing_error_cells(study, SILENT).any()


@pytest.mark.parametrize(
    ("scaled", "offered"),
    [
        (lambda v: np.minimum(300, (v * 40 - 800).round()), {"censored_above": 300}),
        (lambda v: np.maximum(0.5, (v - 24).round(2)), {"censored_below": 0.5}),
        (lambda v: np.minimum(100, (v * 3.6).round(1)), None),
        (lambda v: np.clip((v * 3 - 55).round(), 0, 27), None),
        (lambda v: (v / v[:, :1] * 150).clip(150).round(1) + np.sign(range(5)) * v / 9, None),
    ],
)
def test_a_pile_at_a_limit_brings_an_offer(scaled, offered):
    def offers(settings):
        run = perform(Request(Task.FIT, settings=settings), study_from_arrays(scaled(weights())))
        notices = (block for block in run.report.blocks if isinstance(block, Notice))
        return [each.remedy.settings for each in notices if each.remedy and "limit" in each.text]

    assert offers(Settings()) == ([Settings(offered)] if offered else [])
    assert not (offered and offers(Settings(offered)))
