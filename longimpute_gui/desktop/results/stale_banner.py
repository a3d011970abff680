"""A banner that says that the shown run is out of date, and offers to repeat it."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton

from longimpute_gui.desktop.common.actions import make_action
from longimpute_gui.desktop.common.widgets import Banner
from longimpute_gui.desktop.results.run_list import RunList
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.desktop.work.versions import current_version
from longimpute_gui.engine.analyses.versions import request_key


class StaleBanner(Banner):
    rerun_requested = Signal(object)  # a Run
    update_requested = Signal()

    def __init__(self, document: Document, runs: RunList) -> None:
        super().__init__("Out of date")
        self._document, self._runs = document, runs
        self._may_follow, self._refusal = False, ""
        self.latest_button = QPushButton("Show the current one")
        self.rerun_button = QPushButton("Run again")
        self.update_button = QPushButton("Update all runs")
        for button in (self.latest_button, self.rerun_button, self.update_button):
            self.row.addWidget(button)
        self.update_action = make_action(
            self,
            "Up&date all runs",
            "update",
            "Repeat the runs that are out of date. The earlier results stay in the list",
            self.update_requested.emit,
            "F5",
        )
        self.latest_button.clicked.connect(self._show_latest)
        self.rerun_button.clicked.connect(self._rerun)
        self.update_button.clicked.connect(self.update_requested)
        runs.run_changed.connect(self._show_another)
        runs.marks_changed.connect(self._refresh)
        self._refresh()

    def show_auto_update(self, may_follow: bool, refusal: str) -> None:
        """Takes the automatic update's state. The banner does not flicker while one is pending."""
        if may_follow and not (self._may_follow or self._refusal):
            self.set_text("")  # while a refusal stays, as the next try may end in it again
        self._may_follow, self._refusal = may_follow, refusal
        self._refresh()

    def _show_another(self) -> None:
        self._refusal = ""
        self._refresh()

    def _refresh(self) -> None:
        runs = self._document.project.runs
        shown = self._runs.current
        marked = self._runs.out_of_date
        answered = {request_key(run) for run in runs if run.key not in marked}
        waiting = {request_key(run) for run in runs} - answered
        self.update_action.setEnabled(bool(waiting))
        if shown is None or shown.key not in marked:
            self.set_text("")
        elif not self._may_follow:
            has_latest = request_key(shown) in answered
            self.latest_button.setVisible(has_latest)
            self.rerun_button.setVisible(not has_latest)
            self.update_button.setVisible(not has_latest and len(waiting) > 1)
            refusal = f" It cannot be repeated now. {self._refusal}" if self._refusal else ""
            self.set_text(f"The sheet has changed since this run.{refusal}")

    def _show_latest(self) -> None:
        if self._runs.current and (latest := current_version(self._runs.current, self._document)):
            self._runs.choose(latest.key)

    def _rerun(self) -> None:
        if self._runs.current is not None:
            self.rerun_requested.emit(self._runs.current)
