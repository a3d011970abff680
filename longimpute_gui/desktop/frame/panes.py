"""How the sheet and the results share the window."""

from enum import Enum

from PySide6.QtCore import QByteArray
from PySide6.QtGui import QAction, QActionGroup, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QApplication, QSplitter

from longimpute_gui.desktop.common.actions import with_shortcut
from longimpute_gui.desktop.common.preferences import preferences
from longimpute_gui.desktop.frame.side import Side
from longimpute_gui.desktop.grid.panel import GridPanel
from longimpute_gui.desktop.results.panel import ResultsPanel
from longimpute_gui.desktop.work.document import Document


class PaneView(Enum):
    """Which panes are shown. The value is its text in the menu and on its button."""

    SHEET = "S&heet alone", "Sheet"
    BOTH = "Sheet &and results", "Both"
    RESULTS = "&Results alone", "Results"
    GRAPH = "&Graph alone", "Graph"


# By whether there are results, the preference that keeps the user's own split.
_SPLITS = {False: "splitter", True: "splitter_with_results"}
# Of the window's width. A sheet that would need more than the most gets the usual.
_LEAST_SHARE, _USUAL_SHARE, _MOST_SHARE = 0.27, 0.45, 0.56
_SPARE = 4  # pixels


class Panes(QSplitter):
    def __init__(
        self, document: Document, grid: GridPanel, side: Side, results: ResultsPanel
    ) -> None:
        super().__init__(childrenCollapsible=False)
        self.view = PaneView.BOTH
        self._document = document
        self._grid = grid
        self._side = side
        self._results = results
        self._has_results = False
        self.addWidget(grid)
        self.addWidget(side)
        self.group = QActionGroup(self)
        self.view_actions = {
            view: self._action(view, n) for n, view in enumerate(PaneView, start=1)
        }
        self.splitterMoved.connect(self._remember_split)
        document.changed.connect(self._follow)
        document.sheet_changed.connect(self.show_sheet)
        document.replaced.connect(self._show_both)
        grid.view.selection_changed.connect(self.show_sheet)
        for action in filter(None, [*grid.edit_actions, *grid.data_actions]):
            action.triggered.connect(self.show_sheet)
        results.cells_chosen.connect(self.show_sheet)
        results.runs.run_changed.connect(self._follow)
        self._follow()
        self._share_room()

    def choose(self, view: PaneView) -> None:
        before, self.view = self.view, view
        self.view_actions[view].setChecked(True)
        if view is before:
            return
        if view in (PaneView.RESULTS, PaneView.GRAPH):
            self._grid.commit_editor()
        focus = QApplication.focusWidget()
        self._grid.setVisible(view in (PaneView.SHEET, PaneView.BOTH))
        self._side.setVisible(view is not PaneView.SHEET)
        self._results.set_graph_alone(view is PaneView.GRAPH)
        self._share_room()
        if focus is not None and self.isAncestorOf(focus) and not focus.isVisible():
            if self._grid.isHidden():
                self._side.take_focus()
            else:
                self._grid.view.setFocus()

    def show_sheet(self) -> None:
        """Brings the sheet into view, so that the user never edits it unseen."""
        if self._grid.isHidden():
            self.choose(PaneView.BOTH)

    def show_report(self) -> None:
        """Brings the report into view, so that a new run's warnings are seen."""
        if self.view is PaneView.SHEET:
            self.choose(PaneView.BOTH)
        elif self.view is PaneView.GRAPH:
            self.choose(PaneView.RESULTS)

    def switch(self) -> None:
        """Moves the focus to the other pane, and shows that pane if it is hidden."""
        in_sheet = self._grid.isAncestorOf(self.window().focusWidget())
        if self.view is not PaneView.BOTH:
            in_sheet = self.view is PaneView.SHEET
            other = PaneView.RESULTS if self._has_results else PaneView.BOTH
            self.choose(other if in_sheet else PaneView.SHEET)
        if in_sheet:
            self._side.take_focus()
        else:
            self._grid.view.setFocus()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._share_room()

    def _action(self, view: PaneView, number: int) -> QAction:
        text, short = view.value
        action = self.group.addAction(QAction(text, self, checkable=True, iconText=short))
        action.setShortcut(QKeySequence(f"Ctrl+{number}"))
        action.setToolTip(with_shortcut(text.replace("&", ""), action))
        action.setChecked(view is self.view)
        action.triggered.connect(lambda: self.choose(view))
        return action

    def _show_both(self) -> None:
        self.choose(PaneView.BOTH)
        self._share_room()

    def _follow(self) -> None:
        has_results, run = bool(self._document.project.runs), self._results.current_run
        self.view_actions[PaneView.RESULTS].setEnabled(has_results)
        self.view_actions[PaneView.GRAPH].setEnabled(run is not None and bool(run.report.graphs))
        if not self.view_actions[self.view].isEnabled():
            self.choose(PaneView.RESULTS if has_results else PaneView.BOTH)
        if has_results != self._has_results:
            self._has_results = has_results
            self._share_room()

    def _share_room(self) -> None:
        """Unless the user has dragged the bar, a sheet that can be whole is."""
        if isinstance(state := preferences().value(_SPLITS[self._has_results]), QByteArray):
            self.restoreState(state)
            return
        view, room = self._grid.view, self.width() - self.handleWidth()
        whole = sum(map(view.columnWidth, range(len(self._document.sheet.columns))))
        whole += view.verticalHeader().width()
        whole += view.verticalScrollBar().sizeHint().width() + _SPARE
        least = _LEAST_SHARE if self._has_results else _USUAL_SHARE
        width = max(whole, least * room) if whole <= _MOST_SHARE * room else _USUAL_SHARE * room
        self.setSizes([round(width), room - round(width)])

    def _remember_split(self) -> None:
        preferences().setValue(_SPLITS[self._has_results], self.saveState())
