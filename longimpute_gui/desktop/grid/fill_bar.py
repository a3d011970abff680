"""Says where the sheet's filled values came from, and steps through several imputations."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QPushButton, QSpinBox

from longimpute_gui.desktop.common.widgets import Banner
from longimpute_gui.desktop.grid.model import SheetModel
from longimpute_gui.engine.analyses.runs import Run


class FillBar(Banner):
    def __init__(self, model: SheetModel, clear: QAction) -> None:
        super().__init__("Filled values", warning=False)
        self._model, self._document = model, model.document
        self._out_of_date = False
        self.stepper = QSpinBox(prefix="Imputation ", minimum=1)
        self.stepper.setWrapping(True)
        self.stepper.setKeyboardTracking(False)
        self.stepper.setAccessibleName("Imputation shown")
        self.clear_button = QPushButton("Clear filled values")
        self.row.setContentsMargins(8, 3, 4, 3)
        self.row.addWidget(self.stepper)
        self.row.addWidget(self.clear_button)
        self.stepper.valueChanged.connect(self._step)
        self.clear_button.clicked.connect(clear.trigger)

    def check(self) -> None:
        """Finds out whether the values are out of date, which is slow on a large sheet."""
        out_of_date = not self._document.fill_is_current
        if out_of_date != self._out_of_date:
            self._out_of_date = out_of_date
            self.set_warning(out_of_date)
        self.refresh()

    def refresh(self) -> None:
        fill, run = self._document.sheet.fill, self._run()
        if fill is None:
            self.set_text("")
            return
        how = fill.description.rstrip(".")
        if self._out_of_date:
            self.set_text(f"The sheet has changed since it was filled ({how}). Fill it again.")
        else:
            self.set_text(f"Filled values: {how}.")
        count = 0 if run is None or run.imputations is None else run.imputations.count
        self.stepper.setVisible(count > 1 and not self._out_of_date)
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
            self._model.apply(f"Show imputation {number}", lambda s: run.fill(s, number - 1))
        self.check()
