"""The dialog that asks how to write the data for another program."""

import sys
from pathlib import Path

from PySide6.QtCore import QLocale, QSettings
from PySide6.QtWidgets import QComboBox, QFormLayout, QWidget

from longimpute_gui.desktop.common.widgets import aside, plain_label
from longimpute_gui.desktop.dialogs.base import Dialog
from longimpute_gui.desktop.dialogs.option_form import OptionForm
from longimpute_gui.desktop.dialogs.paths import DATA_FORMATS
from longimpute_gui.engine.analyses.runs import Run
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.write import write_options as options
from longimpute_gui.files.write.layout import PZFX
from longimpute_gui.files.write.losses import losses

_WRITTEN_AS = {".xlsm": ".xlsx", ".xls": ".xlsx", ".ods": ".xlsx", ".prism": PZFX}
_NOT_FOR_PRISM = (
    *(options.LONG, options.KEEP_HEADERS, options.OTHER_COLUMNS),
    *(options.MARK_FILLED, options.INTERVALS, options.SPSS, options.KEEP_LAYOUT),
)


class ExportDialog(Dialog):
    def __init__(
        self,
        sheet: Sheet,
        run: Run | None,
        last: tuple[str, Settings] | None = None,
        parent: QWidget | None = None,
    ) -> None:
        """`run` is the one that filled the sheet, unless the sheet has changed since.

        `last` is the suffix and the settings of this work's last export.
        """
        super().__init__("Export data", "files#writing", parent)
        self.setMinimumWidth(540)
        self._sheet = sheet
        self._count = run.imputations.count if run and run.imputations else 1
        suffix, settings = last or _like_the_source(sheet, stacked=self._count > 1)
        self.form = OptionForm(options.WRITE_OPTIONS, settings)
        self.format_box = QComboBox()
        self.format_box.setAccessibleName("Format")
        for known in dict.fromkeys([suffix, *DATA_FORMATS]):
            self.format_box.addItem(f"{DATA_FORMATS[known]} ({known})", known)
        rows, dialects = self.form.findChild(QFormLayout), self.form.editor(options.EXCEL_CSV.name)
        assert rows is not None and isinstance(dialects, QComboBox)
        rows.insertRow(0, "&Format", self.format_box)
        local = dialects.findData(local_excel())
        dialects.setItemText(local, f"{dialects.itemText(local)} (as on this computer)")
        self.setTabOrder(self.format_box, dialects)
        self.format_box.setFocus()
        self.remarks = aside()
        self.remarks.setAccessibleName("What the file will lack")
        self.body.addWidget(plain_label(self._contents(sheet, run)))
        self.body.addSpacing(4)
        self.body.addWidget(self.form)
        self.body.addWidget(self.remarks)
        self.ok_button.setText("Export…")
        self.form.changed.connect(self._check)
        self.format_box.currentIndexChanged.connect(self._check)
        self._check()

    @property
    def suffix(self) -> str:
        return str(self.format_box.currentData())

    @property
    def _is_for_prism(self) -> bool:
        return self.suffix == PZFX or self.form.editor(options.PRISM.name).property("checked")

    def settings(self) -> Settings:
        settings = self.form.settings()
        idle = _NOT_FOR_PRISM if self._is_for_prism else ()
        if self.suffix != ".csv":
            settings = settings.with_value(options.EXCEL_CSV, None)
        return settings.only(option for option in options.WRITE_OPTIONS if option not in idle)

    def _contents(self, sheet: Sheet, run: Run | None) -> str:
        if sheet.fill is None:
            return "Nothing has been filled, so missing values stay empty."
        how = sheet.fill.description.rstrip(".")
        if self._count > 1:
            return (
                f"This writes the original data and all {self._count} imputations one below the "
                f"other, as R's mice reads them, unless you name one.\nFilled values: {how}."
            )
        stale = "" if run or not sheet.fill.run else " The sheet has changed since it was filled."
        return f"This writes the completed matrix.{stale}\nFilled values: {how}."

    def _show_what_applies(self) -> None:
        hidden = {options.IMPUTATION.name} if self._count == 1 else set()
        if self._sheet.fill is None:
            hidden |= {options.ROUND_FILLED.name, options.MARK_FILLED.name}
        if all(column.lower is None for column in self._sheet.analysed_columns.values()):
            hidden.add(options.INTERVALS.name)
        if self.suffix != ".csv":
            hidden.add(options.EXCEL_CSV.name)
        if self.suffix == PZFX:
            hidden |= {o.name for o in (*_NOT_FOR_PRISM, options.PRISM, options.MISSING_CODE)}
        for option in _NOT_FOR_PRISM:
            self.form.editor(option.name).setEnabled(not self._is_for_prism)
        self.form.show_only({option.name for option in options.WRITE_OPTIONS} - hidden)

    def _check(self) -> None:
        self._show_what_applies()
        remarks, problem = [], ""
        try:
            settings = self.settings()
            remarks = losses(Path(f"data{self.suffix}"), self._sheet, settings)
            stacked = self._count > 1 and settings[options.IMPUTATION] is None
            if (settings[options.IMPUTATION] or 1) > self._count:
                problem = f"There are only {self._count} imputations."
            elif stacked and self._is_for_prism:
                problem = "Prism's layout holds one imputation. Give its number."
            elif stacked and settings[options.SPSS]:
                remarks.insert(0, options.SPLIT_IN_SPSS)
        except DataProblem as refusal:
            problem = str(refusal)
        self.remarks.setText("\n".join(remarks))
        self.remarks.setVisible(bool(remarks))
        self.set_problem(problem)


def local_excel() -> str:
    """The choice of `EXCEL_CSV` that Excel opens correctly in this locale."""
    locale = QLocale()
    if locale.decimalPoint() == ",":
        return "comma"
    separator = ";" if locale.territory() is QLocale.Country.Switzerland else ","
    if sys.platform == "win32":
        regional = r"HKEY_CURRENT_USER\Control Panel\International"
        separator = str(QSettings(regional, QSettings.Format.NativeFormat).value("sList", ","))
    return "semicolon" if separator == ";" else "point"


def _like_the_source(sheet: Sheet, stacked: bool) -> tuple[str, Settings]:
    """A format and settings like the source file's. Stacked imputations get plain CSV."""
    origin = sheet.origin
    suffix = origin.get("suffix", "")
    suffix = _WRITTEN_AS.get(suffix, suffix)
    on = [options.KEEP_HEADERS, options.OTHER_COLUMNS, options.ROUND_FILLED]
    if sheet.is_long or ("long" in origin and suffix != PZFX):
        on.append(options.LONG)
    if suffix not in DATA_FORMATS or (stacked and suffix in (".asc", ".dat", PZFX)):
        suffix = ".csv"
    elif suffix in (".asc", ".dat") or (
        origin.get("separator") in ("space", "fixed") and not stacked
    ):
        on.append(options.KEEP_LAYOUT)
    values: dict[str, object] = {option.name: True for option in on}
    if stacked:
        dialect = None
    elif origin.get("suffix") != ".csv":
        # Where a plain CSV suits Excel too, it suits most programs.
        dialect = None if local_excel() == "point" else local_excel()
    elif origin.get("separator") == "semicolon":
        dialect = "semicolon" if origin.get("decimal") == "point" else "comma"
    else:
        dialect = "point" if origin.get("encoding", "utf-8") != "utf-8" else None
    return suffix, Settings({**values, options.EXCEL_CSV.name: dialect})
