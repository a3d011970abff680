"""A form built from declared options."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QFormLayout, QLabel, QVBoxLayout, QWidget

from longimpute_gui.desktop.common.widgets import Fold, aside, scrolling, tooltip
from longimpute_gui.desktop.dialogs.fields import Editor, field_for
from longimpute_gui.engine.common.options import Kind, Option, Settings
from longimpute_gui.engine.common.problems import DataProblem

_WIDEST_LABEL = 180


class OptionForm(QWidget):
    """Rare options are folded away, unless one of them has been set."""

    changed = Signal()
    entered = Signal(str)  # a field got the focus; with its option's help

    def __init__(
        self,
        options: Iterable[Option[Any]],
        settings: Settings,
        parent: QWidget | None = None,
        groups: Sequence[str] = (),
    ) -> None:
        super().__init__(parent)
        self._all = self.options = tuple(options)
        self._fields: dict[str, Editor] = {}
        self._labels: dict[str, QLabel] = {}
        usual, rare = QWidget(self), QWidget()
        self._usual, self._rare = _form(usual), _form(rare)
        for option in self._all:
            self._add(option, groups)
        self.fold = Fold("More options", rare)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(usual)
        layout.addWidget(self.fold)
        layout.addStretch()
        self.set_settings(settings)
        self.show_only(self._fields)
        self.fold.set_open(any(o.rare and _value(settings, o) != o.default for o in self._all))

    def editor(self, name: str) -> QWidget:
        return self._fields[name].widget

    def hint(self, name: str, text: str, suggestions: Sequence[str] = ()) -> None:
        """Say what leaving a field alone means, and offer values for it."""
        self._fields[name].hint(text, suggestions)

    def show_only(self, names: Collection[str]) -> None:
        """The others keep what was typed, but are left out of `options` and `settings`."""
        self.options = tuple(option for option in self._all if option.name in names)
        for option in self._all:
            self._form_for(option).setRowVisible(self.editor(option.name), option.name in names)
        self.fold.setHidden(not any(option.rare for option in self.options))
        # The two forms line up as one.
        labels = [label for name, label in self._labels.items() if name in names]
        width = max((self.fontMetrics().horizontalAdvance(x.text()) for x in labels), default=0)
        for label in labels:
            label.setMinimumWidth(min(width + 4, _WIDEST_LABEL))

    def settings(self) -> Settings:
        """The values that differ from their defaults. Raises DataProblem for a bad one."""
        typed = {option.name: self._fields[option.name].value() for option in self.options}
        return Settings(typed).only(self.options)

    def set_settings(self, settings: Settings) -> None:
        """Does not emit `changed`."""
        with QSignalBlocker(self):
            for option in self._all:
                self._fields[option.name].show(_value(settings, option))

    def set_value(self, option: Option[Any], value: object) -> None:
        """Does not emit `changed`."""
        with QSignalBlocker(self):
            self._fields[option.name].show(option.checked(value))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusIn and isinstance(watched, QWidget):
            self.entered.emit(watched.accessibleDescription())
        return False

    def with_help(self, content: QWidget | None = None) -> QVBoxLayout:
        """The form, or the `content` that holds it, scrolling above the current field's help."""
        words = aside()
        words.setAlignment(Qt.AlignmentFlag.AlignTop)
        words.setFixedHeight(3 * words.fontMetrics().lineSpacing())
        self.entered.connect(words.setText)
        column = QVBoxLayout()
        column.addWidget(scrolling(content or self))
        column.addWidget(words)
        return column

    def _form_for(self, option: Option[Any]) -> QFormLayout:
        return self._rare if option.rare else self._usual

    def _add(self, option: Option[Any], groups: Sequence[str]) -> None:
        field = self._fields[option.name] = field_for(option, groups, self._announce)
        field.widget.setAccessibleName(option.label)
        field.widget.setAccessibleDescription(option.help)
        field.widget.setToolTip(tooltip(option.help))
        field.widget.installEventFilter(self)
        form = self._form_for(option)
        if option.kind is Kind.SWITCH:
            form.addRow(field.widget)
        else:
            label = self._labels[option.name] = QLabel(option.label)
            label.setToolTip(tooltip(option.help))
            form.addRow(label, field.widget)

    def _announce(self) -> None:
        self.changed.emit()


def _form(parent: QWidget) -> QFormLayout:
    form = QFormLayout(parent)
    form.setContentsMargins(0, 0, 0, 0)
    form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return form


def _value(settings: Settings, option: Option[Any]) -> object:
    """A remembered value that the option does not take gives way to the default."""
    try:
        return settings[option]
    except DataProblem:
        return option.default
