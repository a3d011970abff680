"""The About box: the version, how to cite, the licences and the way to the log."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QApplication,
    QDialogButtonBox,
    QHBoxLayout,
    QPlainTextEdit,
    QPushButton,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from longimpute_gui import __version__
from longimpute_gui.desktop.common.icons import icon
from longimpute_gui.desktop.common.widgets import (
    Symbol,
    fit_screen,
    heading,
    open_outside,
    plain_label,
)
from longimpute_gui.desktop.dialogs.base import Dialog
from longimpute_gui.desktop.unexpected import log_path, versions
from longimpute_gui.engine.analyses.methods import IMPUTERS, MODELS
from longimpute_gui.locations import resource

_LICENCES = """LongImpute is built on these libraries, each under its own licence.

Qt and PySide6: GNU Lesser General Public License, version 3
libiconv and libquadmath: GNU Lesser General Public License, version 2.1
Python: Python Software Foundation License
NumPy, SciPy and lxml: BSD 3-Clause
Matplotlib: Matplotlib License
Pillow: MIT-CMU
chardet: BSD Zero Clause
calamine, python-calamine and python-docx: MIT
XlsxWriter and xlrd: BSD
pyreadstat: Apache License 2.0; ReadStat: MIT

These hold further code by others. The standalone program carries the licences and notices. \
It is based in part on the work of the Independent JPEG Group, and of the FreeType Team.

Each example names the source of its data in its report."""


def citations() -> str:
    cited = [method for method in (*MODELS, *IMPUTERS) if method.references]
    return "\n\n".join(
        [
            f"Name LongImpute {__version__}, and cite the method that you used. Every report ends "
            "with a methods paragraph and its references.",
            *("\n".join([f"{m.title}:", *(f"• {line}" for line in m.references)]) for m in cited),
        ]
    )


class AboutDialog(Dialog):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__("About LongImpute", "methods", parent)
        self.buttons.button(QDialogButtonBox.StandardButton.Cancel).hide()
        words = QVBoxLayout()
        words.addWidget(heading(f"LongImpute {__version__}", 1.5))
        words.addWidget(plain_label("Missing values and growth curves in longitudinal data."))
        top = QHBoxLayout()
        top.setSpacing(14)
        top.addWidget(Symbol(icon("longimpute"), 56))
        top.addLayout(words, stretch=1)
        self.tabs = QTabWidget()
        self.tabs.setAccessibleName("About LongImpute")
        copy = self._add_tab("How to cite", citations(), "&Copy")
        copy.clicked.connect(lambda: QApplication.clipboard().setText(citations()))
        licences = self._add_tab("Licences", _LICENCES, "Show the &full texts")
        licences.clicked.connect(lambda: open_outside(resource("licences")))
        licences.setHidden(not resource("licences").is_dir())
        log = self._add_tab(
            "Log",
            f"{versions()}\n\nErrors are recorded in\n{log_path()}\n\nYour settings and the "
            "recovery files are in the same folder. Nothing is ever sent anywhere.",
            "Show the &folder",
        )
        log.clicked.connect(lambda: open_outside(log_path().parent))
        self.body.addLayout(top)
        self.body.addWidget(self.tabs)
        fit_screen(self, 620, 480)

    def _add_tab(self, title: str, text: str, button_text: str) -> QPushButton:
        page = QWidget()
        view = QPlainTextEdit(text, readOnly=True, tabChangesFocus=True)
        view.setAccessibleName(title)
        button = QPushButton(button_text, autoDefault=False)
        column = QVBoxLayout(page)
        column.addWidget(view)
        column.addWidget(button, alignment=Qt.AlignmentFlag.AlignLeft)
        self.tabs.addTab(page, title)
        return button
