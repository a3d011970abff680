"""Asks for a run's name."""

from PySide6.QtWidgets import QLineEdit, QWidget

from longimpute_gui.desktop.common.widgets import aside, plain_label
from longimpute_gui.desktop.dialogs.base import Dialog


class RenameDialog(Dialog):
    def __init__(self, name: str, parent: QWidget | None) -> None:
        super().__init__("Rename the run", "results#runs", parent)
        self.field = QLineEdit(name, maxLength=200)
        self.field.setAccessibleName("Name")
        self.field.selectAll()
        self.body.addWidget(plain_label("Its name in the list of runs:"))
        self.body.addWidget(self.field)
        self.body.addWidget(aside("With no name, it is named by what sets it apart."))

    def name(self) -> str:
        return " ".join(self.field.text().split())
