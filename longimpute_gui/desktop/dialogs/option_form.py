"""A form built from declared options."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, cast

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QFormLayout, QLabel, QVBoxLayout, QWidget

from longimpute_gui.desktop.common.widgets import Fold, aside, tooltip
from longimpute_gui.desktop.dialogs.fields import Field, field_for
from longimpute_gui.desktop.dialogs.questions import StudyQuestion, remembered
from longimpute_gui.engine.common.options import Option, Settings

_WIDEST_LABEL = 180
_Swap = Callable[[Any, Settings], Settings]  # from an option's former value and the fields


class OptionForm(QWidget):
    """A form of options. Rare ones are folded away, unless one of them has been set."""

    changed = Signal()
    entered = Signal(str)  # a field got the focus; with its option's help

    def __init__(
        self,
        options: Iterable[Option[Any]],
        settings: Settings,
        groups: Sequence[str] = (),
        questions: Iterable[StudyQuestion] = (),
        parts: Sequence[Iterable[Option[Any]]] = (),
        placed: Iterable[StudyQuestion] = (),
    ) -> None:
        """`questions` stand in for their options' own fields. A control is one of `groups`.

        The options of `parts` go into `self.parts`, for the dialog to place. The
        `placed` questions need no row, as they have their places already.
        """
        super().__init__()
        self._all = self.options = tuple(options)
        self._rows: dict[StudyQuestion, QFormLayout | None] = dict.fromkeys(placed)
        given = {o.name: each for each in (*questions, *self._rows) for o in each.options}
        self._questions = {o.name: given.get(o.name) or field_for(o, groups) for o in self._all}
        self._labels: dict[StudyQuestion, QLabel] = {}
        self._followed: tuple[Option[Any], _Swap] | None = None
        self._leading: object = None
        for question in self._rows:
            if question.widget.parent() is None:  # shown, it would be a window
                question.widget.setParent(self)
            self._connect(question)
        self.parts = [self._section(part) for part in parts]
        usual = self._section(option for option in self._all if not option.rare)
        self._rare = self._section(self._all)
        self.fold = Fold("More options", self._rare)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(usual)
        layout.addWidget(self.fold)
        layout.addStretch()
        self.set_settings(settings)
        self.show_only(self._questions)
        self.fold.set_open(
            any(remembered(settings, o) != o.default for o in self.options_in(self._rare))
        )

    def asks(self, option: Option[Any]) -> bool:
        return option.name in self._questions

    def editor(self, name: str) -> QWidget:
        return self._questions[name].widget

    def hint(self, name: str, text: str, suggestions: Sequence[str] = ()) -> None:
        """Say what leaving a field alone means, and offer values for it."""
        cast(Field, self._questions[name]).hint(text, suggestions)

    def show_only(self, names: Collection[str]) -> None:
        """Hides the other options, which keep their text but leave `options` and `settings`."""
        self.options = tuple(option for option in self._all if option.name in names)
        shown = {self._questions[option.name] for option in self.options}
        for question, form in self._rows.items():
            if form is None:
                question.widget.setVisible(question in shown)
            else:
                form.setRowVisible(question.widget, question in shown)
        for part in self.parts:
            part.setVisible(bool(self.options_in(part)))
        self.fold.setHidden(not self.options_in(self._rare))
        # Forms that stand above one another line up as one.
        labels = [label for question, label in self._labels.items() if question in shown]
        labels = [label for label in labels if label.parent() not in self.parts]
        width = max((self.fontMetrics().horizontalAdvance(x.text()) for x in labels), default=0)
        for label in labels:
            label.setMinimumWidth(min(width + 4, _WIDEST_LABEL))

    def value(self, option: Option[Any]) -> Any:
        """An option's value, even if hidden. A bad value or a missing field gives the default."""
        question = self._questions.get(option.name)
        return remembered(Settings(question.values() if question else {}), option)

    def settings(self) -> Settings:
        """The values that differ from their defaults. Raises DataProblem for a bad one."""
        typed = {o.name: self._questions[o.name].values().get(o.name) for o in self.options}
        return Settings(typed).only(self.options)

    def set_settings(self, settings: Settings) -> None:
        """Fills in every field, without emitting `changed`."""
        with QSignalBlocker(self):
            for question in self._rows:
                question.show(settings)

    def follow(self, option: Option[Any], settings_for: _Swap) -> None:
        """Whenever this option changes, the fields take what `settings_for` makes of them."""
        self._followed = option, settings_for
        self._leading = self.value(option)

    def _announce_change(self) -> None:
        if self._followed is not None and (value := self.value(self._followed[0])) != self._leading:
            former = self._leading
            self._leading = value  # first, since filling in the fields comes back here
            typed = {name: v for each in self._rows for name, v in each.values().items()}
            self.set_settings(self._followed[1](former, Settings(typed)))
        self.changed.emit()

    def set_value(self, option: Option[Any], value: object) -> None:
        """Fills in one field, without emitting `changed`."""
        question = self._questions[option.name]
        others = question.values() if len(question.options) > 1 else {}
        with QSignalBlocker(self):
            question.show(Settings({**others, option.name: option.checked(value)}))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusIn and isinstance(watched, QWidget):
            self.entered.emit(watched.accessibleDescription())
        return False

    def help_line(self, lines: int) -> QLabel:
        """A label that explains the field that has the focus."""
        words = aside()
        words.setAlignment(Qt.AlignmentFlag.AlignTop)
        words.setFixedHeight(lines * words.fontMetrics().lineSpacing())
        self.entered.connect(words.setText)
        return words

    def options_in(self, section: QWidget) -> list[Option[Any]]:
        return [o for o in self.options if section.isAncestorOf(self.editor(o.name))]

    def _section(self, options: Iterable[Option[Any]]) -> QWidget:
        """A section with those of the options that are asked, and have not been placed yet."""
        section = QWidget(self)
        form = QFormLayout(section)
        form.setContentsMargins(0, 0, 0, 0)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for option in filter(self.asks, options):
            if (question := self._questions[option.name]) not in self._rows:
                self._add(question, form)
        return section

    def _add(self, question: StudyQuestion, form: QFormLayout) -> None:
        self._rows[question] = form
        self._connect(question)
        if question.label:
            label = self._labels[question] = QLabel(question.label)
            label.setToolTip(tooltip(question.help))
            form.addRow(label, question.widget)
        else:
            form.addRow(question.widget)

    def _connect(self, question: StudyQuestion) -> None:
        widget = question.widget
        question.changed.connect(self._announce_change)
        widget.setAccessibleName(question.label or question.options[0].label)
        widget.setToolTip(tooltip(question.help))
        for each in (widget, *widget.findChildren(QWidget)):
            each.setAccessibleDescription(each.accessibleDescription() or question.help)
            each.installEventFilter(self)
