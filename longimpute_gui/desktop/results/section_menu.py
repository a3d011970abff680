"""The choice of what a report shows beyond its summary, on screen and on paper alike."""

from collections.abc import Collection
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from longimpute_gui.desktop.work.document import Document
from longimpute_gui.engine.analyses.runs import Run
from longimpute_gui.engine.analyses.versions import with_sections
from longimpute_gui.engine.report.blocks import Section


class SectionMenu(QMenu):
    chosen = Signal(object, bool)  # a tuple of Section, and whether they are now shown

    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__("Report s&ections", parent)
        self._document = document
        self._run: Run | None = None
        self.full_action = self.addAction("&Full report")
        self.full_action.setCheckable(True)
        self.full_action.triggered.connect(partial(self._choose, tuple(Section), self.full_action))
        self.addSeparator()
        self.ticks = {section: self.addAction(section.label) for section in Section}
        for section, tick in self.ticks.items():
            tick.setCheckable(True)
            tick.triggered.connect(partial(self._choose, (section,), tick))
        self.button = QPushButton("Report sections")
        self.button.setAccessibleName(self.button.text())
        self.button.setToolTip("Add tables and figures to the report, here and when it is saved")
        self.button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.button.setMenu(self)
        self.show_run(None)

    def show_run(self, run: Run | None) -> None:
        self._run = run
        offered, shown = (run.report.offered, run.report.sections) if run else ((), ())
        for section, tick in self.ticks.items():
            tick.setVisible(section in offered)
            tick.setChecked(section in shown)
        self.full_action.setChecked(set(offered) <= set(shown))
        for control in (self.full_action, self.menuAction(), self.button):
            control.setEnabled(bool(offered))

    def _choose(self, sections: Collection[Section], tick: QAction) -> None:
        if (run := self._run) is None:
            return
        wanted = tick.isChecked()
        before = set(run.report.sections)
        after = before.union(sections) if wanted else before.difference(sections)
        self._document.replace_run("Choose report sections", run, with_sections(run, after))
        self.chosen.emit(sections, wanted)
