"""The dialog that asks how to write the data for another program."""

from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.common.widgets import plain_label
from longimpute_gui.desktop.dialogs.base import Dialog
from longimpute_gui.desktop.dialogs.option_form import OptionForm
from longimpute_gui.engine.analyses.runs import Run
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.write.write_options import IMPUTATION, WRITE_OPTIONS


class ExportDialog(Dialog):
    def __init__(
        self, sheet: Sheet, run: Run | None, settings: Settings, parent: QWidget | None = None
    ) -> None:
        """`run` is the one that filled the sheet, unless the sheet has changed since."""
        super().__init__("Export data", "files#writing", parent)
        self._count = run.imputations.count if run and run.imputations else 1
        self.form = OptionForm(WRITE_OPTIONS, settings)
        if self._count == 1:
            self.form.show_only({option.name for option in WRITE_OPTIONS} - {IMPUTATION.name})
        self.body.addWidget(plain_label(self._contents(sheet, run)))
        self.body.addSpacing(4)
        self.body.addWidget(self.form)
        self.ok_button.setText("Export…")
        self.form.changed.connect(self._check)

    def _contents(self, sheet: Sheet, run: Run | None) -> str:
        if sheet.fill is None:
            return "Nothing has been filled, so any holes stay empty."
        how = sheet.fill.description.rstrip(".")
        if self._count > 1:
            return (
                f"This writes the original data and all {self._count} imputations one below the "
                f"other, as R's mice reads them, unless you name one.\nFilled values: {how}."
            )
        stale = "" if run else " The sheet has changed since it was filled."
        return f"This writes the completed matrix.{stale}\nFilled values: {how}."

    def _check(self) -> None:
        try:
            number = self.form.settings()[IMPUTATION] or 1
        except DataProblem as problem:
            self.set_problem(str(problem))
        else:
            beyond = number > self._count
            self.set_problem(f"There are only {self._count} imputations." if beyond else "")
