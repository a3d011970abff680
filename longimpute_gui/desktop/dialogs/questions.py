"""The rows of a form. A row asks one thing, which may set several options."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.common.widgets import BriefLabel, ShortList
from longimpute_gui.desktop.dialogs.fields import field_for
from longimpute_gui.engine.common.options import Kind, Option, Settings
from longimpute_gui.engine.common.problems import DataProblem


class StudyQuestion(QObject):
    changed = Signal()

    def __init__(
        self, options: Sequence[Option[Any]], widget: QWidget, label: str, help: str = ""
    ) -> None:
        """With no `label`, the widget takes the whole row."""
        super().__init__(widget)
        self.options = tuple(options)
        self.widget = widget
        self.label = label
        self.help = help or options[0].help

    def values(self) -> Mapping[str, object]:
        """The values by name and as typed, for the options to check. None stands for a default."""
        raise NotImplementedError

    def show(self, settings: Settings) -> None:
        raise NotImplementedError

    def announce(self) -> None:
        """Emits `changed`. It is a slot for signals that carry a value."""
        self.changed.emit()


class OneOption(StudyQuestion):
    def __init__(self, option: Option[Any], names: Sequence[str] = ()) -> None:
        """`names` are the groups or the columns that it can name."""
        self.field = field_for(option, names, lambda: self.announce())
        label = "" if option.kind is Kind.SWITCH else option.label
        super().__init__([option], self.field.widget, label)

    def values(self) -> Mapping[str, object]:
        return {self.options[0].name: self.field.value()}

    def show(self, settings: Settings) -> None:
        self.field.show(remembered(settings, self.options[0]))


class Alternatives(StudyQuestion):
    """A list whose entries each stand for values of some options."""

    def __init__(
        self,
        options: Sequence[Option[Any]],
        label: str,
        entries: Sequence[tuple[str, Mapping[str, object]]],
        help: str = "",
    ) -> None:
        self.box = ShortList()
        super().__init__(options, self.box, label, help)
        self._entries = [Settings(values) for _, values in entries]
        self.box.addItems([words for words, _ in entries])
        self.box.currentIndexChanged.connect(self.announce)

    def values(self) -> Mapping[str, object]:
        return self._entries[self.box.currentIndex()].values

    def show(self, settings: Settings) -> None:
        alike = [all(e[o] == remembered(settings, o) for o in self.options) for e in self._entries]
        self.box.setCurrentIndex(alike.index(True) if any(alike) else 0)


class Stated(StudyQuestion):
    """A row that only states a fact, where there is nothing to choose."""

    def __init__(self, option: Option[Any], label: str, words: str, help: str) -> None:
        statement = BriefLabel(1)
        statement.set_text(words)
        statement.setContentsMargins(4, 3, 0, 3)
        super().__init__([option], statement, label, help)

    def values(self) -> Mapping[str, object]:
        return {}

    def show(self, settings: Settings) -> None:
        pass


def remembered(settings: Settings, option: Option[Any]) -> Any:
    """The option's stored value, or its default if that value is invalid."""
    try:
        return settings[option]
    except DataProblem:
        return option.default
