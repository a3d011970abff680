"""The dialog that chooses rows by their values."""

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QFormLayout,
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QWidget,
)

from longimpute_gui.desktop.common.widgets import ShortList, plain_label
from longimpute_gui.desktop.dialogs.base import SheetDialog
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.sheet.filters import filters_line, labels_of, require_filters
from longimpute_gui.engine.sheet.names import Named, named_columns
from longimpute_gui.engine.sheet.sheet import Filter, Sheet

_MOST_LABELS = 500
_TICKED = Qt.CheckState.Checked


def filterable(sheet: Sheet) -> list[Named]:
    """The columns of labels first, and the IDs last."""
    found = [
        each
        for each in named_columns(sheet).values()
        if not each.first.role.numeric or each.first.role is Role.TIME
        if each.outcome is None or each.outcome.words or each.is_per_row
    ]
    return sorted(found, key=lambda each: (each.first.role is Role.ID, each.outcome is not None))


class ChooseRowsDialog(SheetDialog):
    """Each column keeps its ticks, so several can be set in one visit."""

    def __init__(self, sheet: Sheet, index: int, parent: QWidget | None = None) -> None:
        """It starts with the column at `index`, or else with one that has a filter."""
        super().__init__("Choose rows", "editing#choosing-rows", parent)
        self._sheet = sheet
        self._filters = list(sheet.filters)
        self._named = filterable(sheet)
        self._labels: list[str] = []
        self.column = ShortList()
        self.column.setAccessibleName("Column")
        self.column.addItems([each.name for each in self._named])
        filtered = {each.column for each in sheet.filters}
        likely = [
            (index in each.columns and each.first.role is not Role.ID, each.name in filtered)
            for each in self._named
        ]
        self.column.setCurrentIndex(likely.index(max(likely)))
        self.values = QListWidget()
        self.values.setSpacing(1)
        self.values.setAccessibleName("Values to keep")
        self.all_button = QPushButton("Tick &all", autoDefault=False)
        self.none_button = QPushButton("Tick &none", autoDefault=False)
        buttons = QHBoxLayout()
        buttons.addWidget(self.all_button)
        buttons.addWidget(self.none_button)
        buttons.addStretch()
        form = QFormLayout()
        form.addRow("&Column", self.column)
        form.addRow("&Keep", self.values)
        form.addRow("", buttons)
        self.result_label = plain_label()
        self.body.addLayout(form)
        self.body.addWidget(self.result_label)
        self.column.currentIndexChanged.connect(self._list_values)
        self.values.itemChanged.connect(self._take_ticks)
        self.all_button.clicked.connect(lambda: self._tick(_TICKED))
        self.none_button.clicked.connect(lambda: self._tick(Qt.CheckState.Unchecked))
        self._list_values()

    def sheet(self) -> Sheet:
        if tuple(self._filters) == self._sheet.filters:
            return self._sheet
        return replace(self._sheet, filters=tuple(self._filters))

    def try_out(self) -> None:
        self.result_label.clear()
        require_filters(sheet := self.sheet())
        self.result_label.setText(filters_line(sheet) or "All rows are analysed.")

    @property
    def _chosen(self) -> Named:
        return self._named[self.column.currentIndex()]

    def _is_own(self, each: Filter) -> bool:
        return each.column == self._chosen.name and not each.is_spent

    def _list_values(self) -> None:
        counts = labels_of(self._sheet, self._chosen)
        own = list(filter(self._is_own, self._filters))
        self._labels = list(counts)[:_MOST_LABELS]
        with QSignalBlocker(self.values):
            self.values.clear()
            for label in self._labels:
                item = QListWidgetItem(f"{label or '(empty)'}   ({counts[label]:,})", self.values)
                is_kept = all((label in each.labels) == each.keep for each in own)
                item.setCheckState(_TICKED if is_kept else Qt.CheckState.Unchecked)
            if rest := len(counts) - len(self._labels):
                QListWidgetItem(f"and {rest:,} more", self.values).setFlags(Qt.ItemFlag.NoItemFlags)
        self.check()

    def _tick(self, state: Qt.CheckState) -> None:
        with QSignalBlocker(self.values):
            for place in range(len(self._labels)):
                self.values.item(place).setCheckState(state)
        self._take_ticks()

    def _take_ticks(self) -> None:
        """The filter names the fewer: those that are kept, or those that are dropped."""
        ticks = [self.values.item(k).checkState() is _TICKED for k in range(len(self._labels))]
        keep = 2 * sum(ticks) <= len(ticks)
        labels = tuple(x for x, tick in zip(self._labels, ticks, strict=True) if tick == keep)
        self._filters = [each for each in self._filters if not self._is_own(each)]
        if not all(ticks):
            self._filters.append(Filter(self._chosen.name, labels, keep))
        self.check()
        if not any(ticks):
            self.set_problem("Tick the values of the rows to keep.")
