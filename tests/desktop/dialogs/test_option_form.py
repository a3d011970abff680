import pytest

from longimpute_gui.desktop.dialogs.option_form import OptionForm
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.shared_options import ALPHA, DEGREE, LEVEL, NOTES, SEED, TITLE
from longimpute_gui.files.read.read_options import TIMES

OPTIONS = (ALPHA, DEGREE, LEVEL, TIMES, SEED, TITLE, NOTES)


@pytest.fixture
def form(qtbot):
    form = OptionForm(OPTIONS, Settings())
    qtbot.addWidget(form)
    return form


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("alpha", "0,01", 0.01),
        ("level", "99.9", 0.999),
        ("level", "97,5 %", 0.975),
        ("degree", " 2 ", 2),
        ("seed", str(2**60 + 1), 2**60 + 1),
        ("times", "1,2,4.5", (1, 2, 4.5)),
        ("times", "1, 2, 4.5", (1, 2, 4.5)),
        ("times", "1; 2,5; 4", (1, 2.5, 4)),
        ("times", "-1,5 2,5", (-1.5, 2.5)),
        ("title", "a, 1,5 <b>", "a, 1,5 <b>"),
    ],
)
def test_what_is_typed_is_read_and_shown_again_alike(form, name, typed, value):
    form.editor(name).setText(typed)
    settings = form.settings()
    assert settings.values == {name: value}
    form.set_settings(settings)
    assert form.settings() == settings


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        *(("level", text) for text in ("100", "0.95", "nan", "high")),
        *(("alpha", "5"), ("degree", "1.5"), ("degree", "-1"), ("times", "1, x")),
    ],
)
def test_a_bad_value_is_refused_by_its_label(form, name, typed):
    form.editor(name).setText(typed)
    with pytest.raises(DataProblem, match=form.editor(name).accessibleName()):
        form.settings()


def test_a_hidden_option_keeps_its_text_but_has_no_say(form):
    form.editor("degree").setText("x")
    form.show_only({"alpha"})
    assert form.settings() == Settings()
    form.show_only({"degree"})
    assert form.editor("degree").text() == "x"


def test_rare_options_unfold_when_one_is_set(form, shown):
    assert not form.fold.is_open
    assert shown(OptionForm(OPTIONS, Settings({"seed": 7}))).fold.is_open
