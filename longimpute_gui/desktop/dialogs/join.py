"""The dialog that joins a second table, and what it shares with the painted plate."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import (
    QCheckBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from longimpute_gui.desktop.common.tasks import run_blocking
from longimpute_gui.desktop.common.widgets import ShortList, plain_label
from longimpute_gui.desktop.dialogs.base import SheetDialog
from longimpute_gui.desktop.dialogs.paths import ask_open_path
from longimpute_gui.engine.common.phrases import counted, listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.sheet.blanks import blank_groups
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.sheet.editing.lookup import (
    are_crossed,
    joined,
    part_names,
    split_labels,
    unmatched,
    with_roles,
    with_split,
)
from longimpute_gui.engine.sheet.sheet import Join, Sheet
from longimpute_gui.engine.sheet.wells import plate_of
from longimpute_gui.files.read.reading import DATA_SUFFIXES, text_rows
from longimpute_gui.files.read.second_table import conditions, join_from, with_likely_roles

_PREVIEW_ROWS = 100


class JoiningDialog(SheetDialog):
    """A subclass gives the table, calls `add_roles` once, and `table_changed` after each change."""

    def __init__(self, title: str, help_page: str, sheet: Sheet, parent: QWidget | None) -> None:
        super().__init__(title, help_page, parent)
        self._sheet = sheet
        self._table: Join | DataProblem | None = None
        self._labels = ""  # the name of the column that can be split
        self._is_split_chosen = False
        self.split = QCheckBox()
        self.split.setAccessibleName("Split the labels into two factors")
        self.parts = QLineEdit(), QLineEdit()
        self.groups, self.factor = ShortList(), ShortList()
        self.result_label = plain_label()
        self._form = QFormLayout()

    def add_roles(self) -> None:
        self._form.addRow(self.split)
        rows = ("&Groups", "Second &factor", "Name of the &groups", "Name of the &factor")
        for label, field in zip(rows, (self.groups, self.factor, *self.parts), strict=True):
            field.setAccessibleName(label.replace("&", ""))
            self._form.addRow(label, field)
        self.body.addLayout(self._form)
        self.body.addWidget(self.result_label)
        self.split.clicked.connect(self._choose_split)
        for line in self.parts:
            line.textChanged.connect(self.check)
        for box in (self.groups, self.factor):
            box.currentIndexChanged.connect(self.check)

    def table_changed(self, table: Join | DataProblem | None) -> None:
        self._table = table
        self._labels = ""
        if isinstance(table, Join):
            self._propose(table)
        self.check()

    def sheet(self) -> Sheet:
        return joined(self._sheet, self._join())

    def check(self) -> None:
        has_table = isinstance(self._table, Join)
        self._form.setRowVisible(self.split, bool(self._labels))
        for fields, shown in ((self.parts, True), ((self.groups, self.factor), False)):
            for field in fields:
                self._form.setRowVisible(field, has_table and self._splits == shown)
        self.result_label.clear()
        if self._table is None:  # nothing is wrong yet
            self.set_problem("")
            self.ok_button.setEnabled(False)
        else:
            super().check()

    def try_out(self) -> None:
        join = self._join()
        sheet = joined(self._sheet, join)
        sentences = [unmatched(sheet, join) or "Every row has its match."]
        if (groups := sheet.labels(Role.GROUP)) is not None:
            names = [name for name in groups.levels() if name not in blank_groups(sheet)]
            sentences.insert(0, f"{counted(len(names), 'group')}: {listed(names, 4)}.")
        self.result_label.setText(" ".join(sentences))

    @property
    def _splits(self) -> bool:
        return bool(self._labels) and self.split.isChecked()

    def _join(self) -> Join:
        if not isinstance(self._table, Join):
            raise self._table or DataProblem("There is no table.", "Choose one.")
        if self._splits:
            return with_split(self._table, self._labels, [p.text().strip() for p in self.parts])
        return with_roles(self._table, self.groups.currentData(), self.factor.currentData())

    def _choose_split(self) -> None:
        self._is_split_chosen = True
        self.check()

    def _propose(self, table: Join) -> None:
        found = conditions(self._sheet, table)
        try:
            likely = with_likely_roles(self._sheet, table)
        except DataProblem:
            likely = with_roles(table, found[0].name)
        if len(table.columns) == 1 and plate_of(table.key) is not None:
            likely, found = with_roles(table, table.columns[0].name), list(table.columns)
        has_groups = self._sheet.labels(Role.GROUP) is not None
        for box, none in (
            (self.groups, "As in the sheet" if has_groups else "None"),
            (self.factor, "None"),
        ):
            with QSignalBlocker(box):
                box.clear()
                box.addItem(none, None)
                for column in likely.columns:
                    box.addItem(column.name, column.name)
                    if column.role is Role.GROUP if box is self.groups else column.use:
                        box.setCurrentIndex(box.count() - 1)
        halves = split_labels(found[0].texts.tolist()) if len(found) == 1 else {}
        if example := next((label for label, (_, second) in halves.items() if second), None):
            self._labels = found[0].name
            first, second = zip(*halves.values(), strict=True)
            self.split.setText(
                f"&Split labels such as “{example.replace('&', '&&')}” into two factors"
            )
            if not self._is_split_chosen:
                self.split.setChecked(are_crossed(first, second))
            for line, name in zip(self.parts, part_names(halves), strict=True):
                with QSignalBlocker(line):
                    line.setText(line.text() or name)


class JoinDialog(JoiningDialog):
    def __init__(self, sheet: Sheet, path: Path | None, parent: QWidget | None = None) -> None:
        """It starts with a sheet of the file at `path` that matches, if there is one."""
        super().__init__("Join a second table", "editing#joining-a-second-table", sheet, parent)
        self.setMinimumWidth(560)
        self._tables: list[Join | DataProblem] = []
        self.source = ShortList()
        self.source.setAccessibleName("Table")
        self.source.setPlaceholderText("A list by ID, or a plate's map")
        self.file_button = QPushButton("C&hoose a file…", autoDefault=False)
        self.preview = QTableWidget()
        self.preview.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.preview.setAccessibleName("The table's first rows")
        self.preview.setTabKeyNavigation(False)
        self.preview.verticalHeader().hide()
        self.preview.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        row = QHBoxLayout()
        row.addWidget(self.source, stretch=1)
        row.addWidget(self.file_button)
        self.body.addLayout(row)
        self.body.addWidget(self.preview, stretch=1)
        self.add_roles()
        self.source.currentIndexChanged.connect(self._show_table)
        self.file_button.clicked.connect(self._choose_file)
        self.check()
        if path is not None:
            with suppress(DataProblem):
                self._read(path, only_matching=True)

    def _choose_file(self) -> None:
        if (path := ask_open_path(self, "Join a second table", DATA_SUFFIXES)) is not None:
            try:
                self._read(path.absolute())
            except DataProblem as problem:
                self.table_changed(problem)

    def _read(self, path: Path, only_matching: bool = False) -> None:
        work = partial(_tables_in, self._sheet, path)
        if (tables := run_blocking(self, f"Opening “{path.name}”…", work)) is None:
            return
        fitting = {name: each for name, each in tables.items() if _adds_labels(self._sheet, each)}
        tables = fitting if only_matching else {**fitting, **tables}
        self._tables = list(tables.values())
        with QSignalBlocker(self.source):
            self.source.clear()
            self.source.addItems([f"{path.name}: {name}" if name else path.name for name in tables])
            self.source.setCurrentIndex(0)
        self._show_table()

    def _show_table(self) -> None:
        table = self._tables[self.source.currentIndex()] if self._tables else None
        columns = (table.key, *table.columns) if isinstance(table, Join) else ()
        self.preview.setColumnCount(len(columns))
        self.preview.setRowCount(min(len(columns[0]), _PREVIEW_ROWS) if columns else 0)
        self.preview.setHorizontalHeaderLabels([column.name for column in columns])
        for place, column in enumerate(columns):
            for row, text in enumerate(column.texts[:_PREVIEW_ROWS].tolist()):
                self.preview.setItem(row, place, QTableWidgetItem(text))
        self.table_changed(table)


def _tables_in(sheet: Sheet, path: Path, progress: Progress) -> dict[str, Join | DataProblem]:
    tables: dict[str, Join | DataProblem] = {}
    for name, rows in text_rows(path, None, progress).items():
        try:
            tables[name] = join_from(sheet, rows, str(path), name)
        except DataProblem as problem:
            tables[name] = problem
    return tables


def _adds_labels(sheet: Sheet, table: Join | DataProblem) -> bool:
    """The sheet's own measurements, and another outcome's, are no second table."""
    if not isinstance(table, Join):
        return False
    names = {column.name for column in sheet.columns if column.time is not None}
    return sum(column.name in names for column in table.columns) < 2 and len(table.columns) < 50
