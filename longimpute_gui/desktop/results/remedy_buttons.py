"""The buttons that stand in a report's warnings, in the window only."""

from collections.abc import Iterator, Sequence

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QPushButton, QTextBrowser

from longimpute_gui.engine.report.blocks import Remedy

_ANCHOR = "remedy"


class RemedyButtons(QObject):
    """Buttons that float over empty lines of the report, since a text cannot hold widgets."""

    chosen = Signal(object)  # the Remedy

    def __init__(self, view: QTextBrowser) -> None:
        super().__init__(view)
        self.buttons: list[QPushButton] = []
        self._view = view
        self._places: list[int] = []
        view.document().documentLayout().documentSizeChanged.connect(self._place)
        view.verticalScrollBar().valueChanged.connect(self._place)

    def room(self) -> str:
        """The markup of an empty line for a button."""
        size = round(1.6 * self._view.fontMetrics().height())
        return (
            f'<p style="margin: 5px 0 0 0; font-size: {size}px"><a name="{_ANCHOR}">&nbsp;</a></p>'
        )

    def offer(self, remedies: Sequence[Remedy]) -> None:
        """Shows a button for each remedy, on the empty lines in order."""
        for button in self.buttons:
            button.hide()
            button.deleteLater()
        self._places = [place for _, place in zip(remedies, self._lines(), strict=False)]
        self.buttons = [self._button(remedy) for remedy in remedies]
        self._place()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Scrolls a button into view when it gets the focus."""
        if event.type() == QEvent.Type.FocusIn and isinstance(watched, QPushButton):
            room, bar = self._view.viewport().rect(), self._view.verticalScrollBar()
            if not room.contains(watched.geometry()):
                bar.setValue(bar.value() + watched.geometry().bottom() - room.bottom() + 8)
        return False

    def _button(self, remedy: Remedy) -> QPushButton:
        button = QPushButton(remedy.label.replace("&", "&&"), self._view.viewport())
        button.setCursor(Qt.CursorShape.ArrowCursor)
        button.setToolTip("Run the analysis again in this way. This result stays in the list.")
        button.clicked.connect(lambda: self.chosen.emit(remedy))
        button.installEventFilter(self)
        button.show()
        return button

    def _lines(self) -> Iterator[int]:
        block = self._view.document().begin()
        while block.isValid():
            if (
                block.length() == 2
                and _ANCHOR in block.begin().fragment().charFormat().anchorNames()
            ):
                yield block.position()
            block = block.next()

    def _place(self) -> None:
        cursor = QTextCursor(self._view.document())
        for button, place in zip(self.buttons, self._places, strict=False):
            cursor.setPosition(place)
            button.move(self._view.cursorRect(cursor).topLeft())
