"""What keeps the outcomes, the formula, the filters and the blank in plain view."""

from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSizePolicy, QTabBar, QWidget

from longimpute_gui.desktop.common.actions import tool_button
from longimpute_gui.desktop.common.widgets import Banner, BriefLabel, tooltip
from longimpute_gui.desktop.grid.preparing_commands import PreparingCommands
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.blanks import blank_groups
from longimpute_gui.engine.sheet.filters import filters_line, require_filters
from longimpute_gui.engine.sheet.formulas import Calculation
from longimpute_gui.engine.sheet.outcomes import named_outcomes
from longimpute_gui.engine.sheet.sheet import Sheet


class OutcomeTabs(QWidget):
    """A tab for each outcome, and beside them how the present one is calculated."""

    def __init__(self, commands: PreparingCommands) -> None:
        super().__init__()
        self._commands = commands
        self._keys: list[int] = []
        self.tabs = QTabBar(shape=QTabBar.Shape.RoundedSouth, expanding=False, drawBase=False)
        self.tabs.setAccessibleName("Outcomes")
        self.tabs.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.tabs.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.tabs.addActions([commands.calculate, commands.change_formula, commands.remove_outcome])
        commands.calculate.setIconText("Calculate…")
        commands.change_formula.setIconText("Change…")
        self.add_button = tool_button(commands.calculate)
        self.change_button = tool_button(commands.change_formula)
        self.formula = BriefLabel(1)
        self.formula.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        row = QHBoxLayout(self)
        row.setContentsMargins(2, 0, 2, 0)
        for widget in (self.tabs, self.add_button, self.formula, self.change_button):
            row.addWidget(widget, stretch=widget is self.formula)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.tabs.currentChanged.connect(self._choose)

    def step(self, by: int) -> None:
        if self._keys:
            self.tabs.setCurrentIndex((self.tabs.currentIndex() + by) % len(self._keys))

    def refresh(self) -> None:
        sheet = self._commands.sheet
        named = named_outcomes(sheet)
        if sheet.outcome not in named.values() and named:  # its columns were all removed
            named = {**named, "(no columns)": sheet.outcome}
        titles = [f"{name} ({each.unit})" if each.unit else name for name, each in named.items()]
        self._keys = [outcome.key for outcome in named.values()]
        with QSignalBlocker(self.tabs):
            while self.tabs.count() > len(titles):
                self.tabs.removeTab(self.tabs.count() - 1)
            for place, title in enumerate(titles):
                if place == self.tabs.count():
                    self.tabs.addTab("")
                self.tabs.setTabText(place, title.replace("&", "&&"))
            if sheet.outcome.key in self._keys:
                self.tabs.setCurrentIndex(self._keys.index(sheet.outcome.key))
        self.formula.set_text(_formula_line(sheet))
        self.tabs.setToolTip(tooltip(self.formula.whole))
        self.setVisible(bool(named))
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        """Where the pane is narrow, the tabs come first. Their own menu has both commands."""
        room = self.width() - self.tabs.sizeHint().width() - self.add_button.sizeHint().width()
        self.add_button.setVisible(room > 16)
        is_calculated = self._commands.sheet.outcome.formula is not None
        self.change_button.setVisible(
            is_calculated and room > 2 * self.change_button.sizeHint().width()
        )

    def _choose(self, place: int) -> None:
        key = self._keys[place]
        self._commands.perform(lambda: self._commands.model.document.show_outcome(key))
        self.refresh()


def _formula_line(sheet: Sheet) -> str:
    if (formula := sheet.outcome.formula) is None:
        return ""
    try:
        Calculation.of(sheet, sheet.outcome)
    except DataProblem as problem:
        return problem.cause
    return (
        f"= {formula.text}, less “{sheet.blank}”"
        if formula.subtracts_blank
        else f"= {formula.text}"
    )


class FilterBar(Banner):
    def __init__(self, commands: PreparingCommands) -> None:
        super().__init__("Chosen rows", warning=False)
        self._commands = commands
        self.change_button = _button(self, "Change…", commands.choose_rows.trigger)
        self.clear_button = _button(self, "Use all rows", commands.all_rows.trigger)

    def refresh(self) -> None:
        self.clear_button.setVisible(self._commands.all_rows.isEnabled())
        try:
            require_filters(self._commands.sheet)
        except DataProblem as problem:
            self.set_warning(True)
            self.set_text(str(problem))
        else:
            self.set_warning(False)
            self.set_text(filters_line(self._commands.sheet))


class BlankBar(Banner):
    """Proposes a group that is called blank, until the user has decided."""

    def __init__(self, commands: PreparingCommands) -> None:
        super().__init__("Blank", warning=False)
        self._commands = commands
        self.subtract_button = _button(self, "Subtract it", lambda: self._take(True))
        self.compare_button = _button(self, "It is a treatment", lambda: self._take(False))

    def refresh(self) -> None:
        sheet = self._commands.sheet
        found = blank_groups(sheet) if sheet.blank is None else ()
        words = "is taken for a blank, and is not compared. Subtract its mean at each time?"
        self.set_text(f"“{found[0]}” {words}" if found else "")

    def _take(self, subtracts: bool) -> None:
        label = blank_groups(self._commands.sheet)[0] if subtracts else None
        self._commands.perform(lambda: self._commands.take_blank(label))


def _button(banner: Banner, text: str, handler: Callable[[], object]) -> QPushButton:
    button = QPushButton(text)
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # a click leaves it in the sheet
    button.clicked.connect(lambda: handler())
    banner.row.addWidget(button)
    return button
