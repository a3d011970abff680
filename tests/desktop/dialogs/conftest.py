import pytest


@pytest.fixture
def shown(qtbot):
    alive = []  # qtbot's reference is weak, and a dialog collected while it paints takes Qt down

    def show(dialog):
        alive.append(dialog)
        qtbot.addWidget(dialog)
        dialog.show()
        return dialog

    yield show
