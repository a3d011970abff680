"""What stands beside the sheet until there are results: ways to begin, then the next steps."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QIcon, QKeyEvent, QPalette
from PySide6.QtWidgets import QHBoxLayout, QLabel, QToolButton, QVBoxLayout, QWidget

from longimpute_gui.desktop.common.icons import icon
from longimpute_gui.desktop.common.preferences import recent_files
from longimpute_gui.desktop.common.widgets import Symbol, aside, heading, plain_label, tooltip
from longimpute_gui.desktop.frame.commands import Commands
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.desktop.work.opening import Opening
from longimpute_gui.files.examples import EXAMPLE_SETS, Example

_MOST_RECENT = 4


def start_page(commands: Commands, opening: Opening) -> QWidget:
    page = QWidget()
    column = _begin(
        page,
        "Welcome to LongImpute",
        "Type or paste your measurements into the sheet, or begin here.",
    )
    column.addWidget(_entry_for(commands.open))
    column.addWidget(_entry_for(commands.new_study))
    if recent := recent_files()[:_MOST_RECENT]:
        _section(column, "Recent files")
        for path in recent:
            entry = StartButton(path.name, "", icon("report"), partial(opening.open, path))
            entry.setToolTip(tooltip(str(path)))
            column.addWidget(entry)
    (title, first), *others = EXAMPLE_SETS.items()
    _section(column, title)
    for example in first:
        column.addWidget(_example_entry(example, example.description, opening))
    side_by_side = QHBoxLayout()
    column.addLayout(side_by_side)
    for title, shelf in others:
        side_by_side.addLayout(half := QVBoxLayout(), stretch=1)
        _section(half, title)
        for example in shelf:
            half.addWidget(entry := _example_entry(example, "", opening))
            entry.setToolTip(tooltip(example.description))
        half.addStretch()
    column.addStretch()
    return page


def next_steps(commands: Commands, document: Document, schedule: QAction) -> QWidget:
    page = QWidget()
    column = _begin(
        page, "What next?", "Take any of these steps. Their graphs and reports will appear here."
    )
    column.addWidget(naming := _entry_for(schedule))
    column.addSpacing(6)
    document.changed.connect(
        lambda: naming.setHidden(bool(document.sheet.time_unit and document.sheet.outcome.name))
    )
    steps = (commands.describe, commands.curve, commands.predict, commands.fill, commands.compare)
    for action in steps:
        column.addWidget(_entry_for(action))
        column.addSpacing(6)
    column.addStretch()
    return page


class StartButton(QToolButton):
    """A wide, flat button with a title and a line of explanation."""

    def __init__(
        self, title: str, words: str, symbol: QIcon, handler: Callable[[], object]
    ) -> None:
        super().__init__(autoRaise=True)
        self.setAccessibleName(title)
        self.setAccessibleDescription(words)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.clicked.connect(lambda: handler())
        name = QLabel(title, textFormat=Qt.TextFormat.PlainText)
        name.setForegroundRole(QPalette.ColorRole.Link)
        name.setMinimumWidth(1)
        lines = QVBoxLayout()
        lines.setSpacing(1)
        lines.addWidget(name)
        if words:
            lines.addWidget(aside(words))
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 4, 6, 4)
        row.setSpacing(10)
        row.addWidget(Symbol(symbol, 24 if words else 18))
        row.addLayout(lines, stretch=1)
        self.setSizePolicy(name.sizePolicy())

    def sizeHint(self) -> QSize:
        return QWidget.sizeHint(self)

    def minimumSizeHint(self) -> QSize:
        return QWidget.minimumSizeHint(self)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.click()
        else:
            super().keyPressEvent(event)


def _entry_for(action: QAction) -> StartButton:
    return StartButton(
        action.text().replace("&", ""), action.whatsThis(), action.icon(), action.trigger
    )


def _example_entry(example: Example, words: str, opening: Opening) -> StartButton:
    return StartButton(example.title, words, icon("table"), partial(opening.open_example, example))


def _section(column: QVBoxLayout, title: str) -> None:
    column.addSpacing(10)
    column.addWidget(heading(title))
    column.addSpacing(2)


def _begin(page: QWidget, title: str, words: str) -> QVBoxLayout:
    column = QVBoxLayout(page)
    column.setContentsMargins(24, 14, 24, 10)
    column.setSpacing(1)
    column.addWidget(heading(title, 1.5))
    column.addSpacing(4)
    column.addWidget(plain_label(words))
    column.addSpacing(8)
    return column
