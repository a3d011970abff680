"""The field for each kind of option."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, cast

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QCompleter,
    QLineEdit,
    QPlainTextEdit,
    QWidget,
)

from longimpute_gui.desktop.common.icons import icon
from longimpute_gui.desktop.common.widgets import ShortList
from longimpute_gui.desktop.dialogs.questions import StudyQuestion, remembered
from longimpute_gui.engine.common.options import Kind, Option, Settings
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import DataProblem


class Field(StudyQuestion):
    """The row of a form that asks for one option."""

    def __init__(self, option: Option[Any], widget: QWidget) -> None:
        super().__init__([option], widget, "" if option.kind is Kind.SWITCH else option.label)
        self.option = option

    def values(self) -> Mapping[str, object]:
        return {self.option.name: self.value()}

    def show(self, settings: Settings) -> None:
        self.set_value(remembered(settings, self.option))

    def value(self) -> object:
        """The value as typed, for the option to check. None stands for the default."""
        raise NotImplementedError

    def set_value(self, value: Any) -> None:
        raise NotImplementedError

    def hint(self, text: str, suggestions: Sequence[str]) -> None:
        """Shows what an empty field means, and values to pick from, if the field can."""


def field_for(option: Option[Any], names: Sequence[str] = ()) -> Field:
    """The field for an option. `names` are the groups that it can name."""
    match option.kind:
        case Kind.SWITCH:
            return _Switch(option)
        case Kind.CHOICE:
            return _List(option, option.choices)
        case Kind.GROUP:
            return _List(option, [(name, name) for name in names if name])
        case Kind.PARAGRAPHS:
            return _Paragraphs(option)
        case Kind.PERCENTAGE:
            return _Percentage(option)
    return _TextLine(option)


class _Switch(Field):
    widget: QCheckBox

    def __init__(self, option: Option[Any]) -> None:
        super().__init__(option, QCheckBox(option.label))
        self.widget.toggled.connect(self.announce)

    def value(self) -> object:
        return self.widget.isChecked()

    def set_value(self, value: Any) -> None:
        self.widget.setChecked(bool(value))


class _List(Field):
    widget: QComboBox

    def __init__(self, option: Option[Any], choices: Sequence[tuple[str, str]]) -> None:
        super().__init__(option, ShortList())
        if option.default not in dict(choices):
            self.widget.addItem(option.unset or "Automatic", None)
        for value, label in choices:
            self.widget.addItem(label, value)
        self.widget.currentIndexChanged.connect(self.announce)

    def value(self) -> object:
        return self.widget.currentData()

    def set_value(self, value: Any) -> None:
        self.widget.setCurrentIndex(max(0, self.widget.findData(value)))

    def hint(self, text: str, suggestions: Sequence[str]) -> None:
        if self.widget.itemData(0) is None:
            self.widget.setItemText(0, text)


class _Paragraphs(Field):
    widget: QPlainTextEdit

    def __init__(self, option: Option[Any]) -> None:
        super().__init__(option, QPlainTextEdit())
        self.widget.setTabChangesFocus(True)
        self.widget.setFixedHeight(4 * self.widget.fontMetrics().lineSpacing())
        self.widget.textChanged.connect(self.announce)

    def value(self) -> object:
        return self.widget.toPlainText() or None

    def set_value(self, value: Any) -> None:
        self.widget.setPlainText(value or "")


class _TextLine(Field):
    widget: QLineEdit

    def __init__(self, option: Option[Any]) -> None:
        super().__init__(option, QLineEdit())
        self.widget.setPlaceholderText(self._formatted(option.default) or option.unset)
        self.widget.textChanged.connect(self.announce)

    def value(self) -> object:
        text = self.widget.text()
        if self.option.kind is Kind.TEXT:
            return text or None
        return self._with_points(text.strip()) or None

    def set_value(self, value: Any) -> None:
        self.widget.setText(self._formatted(value))

    def hint(self, text: str, suggestions: Sequence[str]) -> None:
        self.widget.setPlaceholderText(text)
        if suggestions:
            self._suggest(suggestions)

    def _suggest(self, suggestions: Sequence[str]) -> None:
        if (completer := self.widget.completer()) is None:
            completer = QCompleter(QStringListModel(self.widget), self.widget)
            completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
            self.widget.setCompleter(completer)
            trailing = QLineEdit.ActionPosition.TrailingPosition
            drop_down = self.widget.addAction(icon("unfolded"), trailing)
            drop_down.setText(f"Choose: {self.option.label}")
            drop_down.setShortcut("Down")
            drop_down.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            drop_down.triggered.connect(lambda: completer.complete())
        cast(QStringListModel, completer.model()).setStringList(suggestions)

    def _with_points(self, text: str) -> str:
        """The text with decimal commas as points. In a list such as 1,2,3 they separate instead."""
        if self.option.kind is Kind.NUMBERS and not re.search(r";|\d\s+[-\d]", text):
            return text
        return re.sub(r",(?=\d)", ".", text)

    def _formatted(self, value: Any) -> str:
        if isinstance(value, tuple):
            return ", ".join(map(str if self.option.kind is Kind.COLUMNS else exact, value))
        if value is None:
            return ""
        return exact(value) if isinstance(value, float) else str(value)


class _Percentage(_TextLine):
    def value(self) -> object:
        text = self._with_points(self.widget.text().replace("%", "").strip())
        if not text:
            return None
        try:
            percentage = Decimal(text)  # in binary, 99.9 / 100 is not 0.999
            # Below 1, a fraction was surely meant: it must not pass as 0.95%.
            if 1 <= percentage < 100 or percentage == self.option.minimum:
                return float(percentage / 100)
        except ArithmeticError:
            pass
        raise DataProblem(
            f"{self.option.label} cannot be “{self.widget.text()}”.",
            "Give a percentage from 1 to below 100, such as 95%.",
        )

    def _formatted(self, value: Any) -> str:
        return "" if value is None else f"{100 * value:.12g}%"
