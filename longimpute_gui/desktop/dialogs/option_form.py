"""A form built from declared options."""

from collections.abc import Iterable, Sequence
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QFormLayout, QVBoxLayout, QWidget

from longimpute_gui.desktop.dialogs.fields import Field, field_for
from longimpute_gui.desktop.widgets import Fold, tooltip
from longimpute_gui.engine.options import Kind, Option, Settings
from longimpute_gui.engine.problems import DataProblem


class OptionForm(QWidget):
    """Rare options are folded away, unless one of them has been set."""

    changed = Signal()

    def __init__(
        self,
        options: Iterable[Option[Any]],
        settings: Settings,
        parent: QWidget | None = None,
        groups: Sequence[str] = (),
    ) -> None:
        super().__init__(parent)
        self.options = tuple(options)
        self._fields: dict[str, Field] = {}
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._rows([o for o in self.options if not o.rare], groups))
        rare = [option for option in self.options if option.rare]
        self.fold = Fold("More options", self._rows(rare, groups))
        layout.addWidget(self.fold)
        if not rare:
            self.fold.hide()
        layout.addStretch()
        self.set_settings(settings)
        self.fold.set_open(any(_value(settings, option) != option.default for option in rare))

    def editor(self, name: str) -> QWidget:
        return self._fields[name].widget

    def settings(self) -> Settings:
        """The values that differ from their defaults. Raises DataProblem for a bad one."""
        typed = Settings({name: field.value() for name, field in self._fields.items()})
        return typed.only(self.options)

    def set_settings(self, settings: Settings) -> None:
        """Does not emit `changed`."""
        with QSignalBlocker(self):
            for option in self.options:
                self._fields[option.name].show(_value(settings, option))

    def _rows(self, options: Sequence[Option[Any]], groups: Sequence[str]) -> QWidget:
        rows = QWidget()
        form = QFormLayout(rows)
        form.setContentsMargins(0, 0, 0, 0)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for option in options:
            field = self._fields[option.name] = field_for(option, groups, self._announce)
            field.widget.setAccessibleName(option.label)
            field.widget.setAccessibleDescription(option.help)
            field.widget.setToolTip(tooltip(option.help))
            if option.kind is Kind.SWITCH:
                form.addRow(field.widget)
            else:
                form.addRow(option.label, field.widget)
                form.labelForField(field.widget).setToolTip(tooltip(option.help))
        return rows

    def _announce(self) -> None:
        self.changed.emit()


def _value(settings: Settings, option: Option[Any]) -> object:
    """A remembered value that the option does not take gives way to the default."""
    try:
        return settings[option]
    except DataProblem:
        return option.default
