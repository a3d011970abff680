"""Picks one entry from a short list."""

from collections.abc import Sequence

from PySide6.QtWidgets import QListWidget, QWidget

from longimpute_gui.desktop.common.widgets import plain_label
from longimpute_gui.desktop.dialogs.base import Dialog


class ChoiceDialog(Dialog):
    def __init__(
        self,
        title: str,
        help_page: str,
        question: str,
        entries: Sequence[str],
        parent: QWidget | None,
        current: int = 0,
    ) -> None:
        super().__init__(title, help_page, parent)
        self.entries = QListWidget()
        self.entries.setAccessibleName(title)
        self.entries.addItems(entries)
        self.entries.setCurrentRow(current)
        self.entries.setSpacing(2)
        lines = min(max(len(entries), 3), 12)
        self.entries.setFixedHeight(lines * (self.entries.sizeHintForRow(0) + 4) + 6)
        self.entries.itemDoubleClicked.connect(self.accept)
        self.body.addWidget(plain_label(question))
        self.body.addWidget(self.entries)

    def chosen(self) -> int | None:
        """Shows the dialog. The entry's position, or None if it was cancelled."""
        return self.entries.currentRow() if self.run() else None
