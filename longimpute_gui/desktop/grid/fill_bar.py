"""Says where the sheet's filled values came from, and steps through several imputations."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QLabel, QPushButton, QSpinBox

from longimpute_gui.desktop.common.widgets import Banner
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.engine.analyses.runs import Run

_WIDE_VALUE = "0.0000 (95% interval 0.0000 to 0.0000)"


class FillBar(Banner):
    """It is a `warning` while the filled values are out of date."""

    def __init__(self, document: Document, clear: QAction) -> None:
        super().__init__("Filled values", warning=False)
        self._document = document
        self.stepper = QSpinBox(prefix="Imputation ", minimum=1)
        self.stepper.setWrapping(True)
        self.stepper.setKeyboardTracking(False)
        self.stepper.setAccessibleName("Imputation shown")
        self.clear_button = QPushButton("Clear filled values")
        self.row.setContentsMargins(8, 3, 4, 3)
        self.value = QLabel(textFormat=Qt.TextFormat.PlainText, margin=4)
        self.value.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.value.setAccessibleName("The filled value at the cursor")
        self.row.addWidget(self.value)
        self.row.addWidget(self.stepper)
        self.row.addWidget(self.clear_button)
        self.stepper.valueChanged.connect(self._step)
        self.clear_button.clicked.connect(clear.trigger)

    def show_value(self, text: str) -> None:
        """Shows the filled value at the cursor, with its interval."""
        self.value.setText(text)

    def check(self) -> None:
        """Finds out whether the values are out of date, which is slow on a large sheet."""
        self.set_warning(not self._document.fill_is_current)
        self.refresh()

    def refresh(self) -> None:
        fill, run = self._document.sheet.fill, self._run()
        if fill is None:
            self.set_text("")
            return
        # Its room is kept while the cursor is elsewhere, or the grid would jump.
        columns = self._document.sheet.analysed_columns.values()
        self.value.setVisible(any(column.lower is not None for column in columns))
        self.value.setMinimumWidth(self.fontMetrics().horizontalAdvance(_WIDE_VALUE) + 8)
        how = fill.description.rstrip(".")
        if self.warning:
            self.set_text(f"The sheet has changed since it was filled ({how}). Fill it again.")
        else:
            self.set_text(f"Filled values: {how}.")
        count = 0 if run is None or run.imputations is None else run.imputations.count
        self.stepper.setVisible(count > 1 and not self.warning)
        with QSignalBlocker(self.stepper):
            self.stepper.setMaximum(max(count, 1))
            self.stepper.setSuffix(f" of {count}")
            self.stepper.setValue(fill.imputation + 1)

    def _run(self) -> Run | None:
        fill = self._document.sheet.fill
        return next(
            (run for run in self._document.project.runs if fill and run.key == fill.run), None
        )

    def _step(self, number: int) -> None:
        if (run := self._run()) is not None and self._document.is_current(run):
            sheet = run.fill(self._document.sheet, number - 1)
            self._document.edit(f"Show imputation {number}", sheet)
        self.check()
