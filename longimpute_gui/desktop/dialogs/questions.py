"""The rows of a form. A row asks one thing, which may set several options."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from longimpute_gui.engine.common.options import Option, Settings
from longimpute_gui.engine.common.problems import DataProblem


class StudyQuestion(QObject):
    """A row of a form. Unless a subclass gives it values, it only shows its widget."""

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
        return {}

    def show(self, settings: Settings) -> None:
        """Fills in the widget from the settings."""

    def announce(self) -> None:
        """Emits `changed`. It is a slot for signals that carry a value."""
        self.changed.emit()


def remembered(settings: Settings, option: Option[Any]) -> Any:
    """The option's stored value, or its default if that value is invalid."""
    try:
        return settings[option]
    except DataProblem:
        return option.default
