"""The counts of subjects and values, an analysis's progress with Cancel, and the views."""

from collections.abc import Iterable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QLabel, QProgressBar, QPushButton, QStatusBar, QToolButton

from longimpute_gui.desktop.common.tasks import PROGRESS_INTERVAL_MS, show_progress
from longimpute_gui.desktop.work.analysing import Analysing


class StatusBar(QStatusBar):
    def __init__(self, analysing: Analysing, cancel: QAction, views: Iterable[QAction]) -> None:
        super().__init__()
        self._analysing = analysing
        self.counts = QLabel(textFormat=Qt.TextFormat.PlainText, indent=6)
        self._activity = QLabel()
        self.progress = QProgressBar()
        self.progress.setAccessibleName("Progress of the analysis")
        self.progress.setFixedWidth(180)
        self.cancel_button = QPushButton("Cancel")
        self.cancel_button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.cancel_button.clicked.connect(cancel.trigger)
        # The sheet must not jump when the button appears.
        self.setMinimumHeight(self.cancel_button.sizeHint().height() + 6)
        self.addWidget(self.counts, stretch=1)
        # Qt hides it for a tip only once it is on the screen, and else paints one over the other.
        self.messageChanged.connect(lambda tip: self.counts.setHidden(bool(tip)))
        for widget in (self._activity, self.progress, self.cancel_button):
            self.addPermanentWidget(widget)
        self.addPermanentWidget(QLabel("View:", indent=12))
        for view in views:
            self.addPermanentWidget(button := QToolButton(autoRaise=True))
            button.setDefaultAction(view)
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # each has its keys
        self._timer = QTimer(self, interval=PROGRESS_INTERVAL_MS)
        self._timer.timeout.connect(self._follow)
        analysing.busy_changed.connect(self._show_activity)
        self._show_activity(False)

    def _show_activity(self, busy: bool) -> None:
        for widget in (self._activity, self.progress, self.cancel_button):
            widget.setVisible(busy)
        if busy:
            self._activity.setText(self._analysing.activity)
            self._follow()
            self._timer.start()
        else:
            self._timer.stop()

    def _follow(self) -> None:
        show_progress(self.progress, self._analysing.fraction)
