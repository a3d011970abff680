"""Where each action stands in the menus and on the toolbar."""

from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QMenu, QMenuBar, QToolBar, QToolButton

from longimpute_gui.desktop.common.actions import MenuItems, fill_menu
from longimpute_gui.desktop.common.preferences import recent_files
from longimpute_gui.desktop.common.widgets import tooltip
from longimpute_gui.desktop.frame.commands import Commands
from longimpute_gui.desktop.grid.panel import GridPanel
from longimpute_gui.desktop.results.panel import ResultsPanel
from longimpute_gui.desktop.work.opening import Opening
from longimpute_gui.files.examples import EXAMPLE_SETS


def fill_menu_bar(
    bar: QMenuBar, commands: Commands, opening: Opening, grid: GridPanel, results: ResultsPanel
) -> None:
    recent = QMenu("Open r&ecent", bar)
    recent.aboutToShow.connect(partial(_list_recent_files, recent, opening))
    examples = QMenu("E&xamples", bar)
    for title, shelf in EXAMPLE_SETS.items():
        examples.addSection(title)
        for example in shelf:
            action = examples.addAction(example.title, partial(opening.open_example, example))
            action.setToolTip(tooltip(example.description))
    themes = QMenu("&Theme", bar)
    themes.addActions(commands.themes.actions())
    after_supplements = QAction(bar)
    after_supplements.setSeparator(True)
    menus: dict[str, MenuItems] = {
        "&File": [
            *(commands.new_study, commands.open, recent, examples, None),
            *(commands.import_data, commands.correct, commands.update, None),
            *(commands.save, commands.save_as, None),
            *(commands.export_data, *results.export_actions, None),
            *(*results.print_actions, None),
            *(commands.close_study, commands.quit),
        ],
        "&Edit": [commands.undo, commands.redo, None, *grid.edit_actions],
        "&Data": grid.data_actions,
        "&Analysis": [
            *(commands.describe, commands.compare, None),
            *(commands.fill, commands.curve, commands.predict, commands.plan, None),
            *(commands.assumptions, after_supplements, commands.cancel),
        ],
        "&Results": results.graph_actions,
        "&View": [*commands.views, None, commands.switch_pane, themes],
        "&Help": [commands.manual, commands.choosing, None, commands.about],
    }
    made = {title: fill_menu(bar.addMenu(title), items) for title, items in menus.items()}
    for menu in (grid.row_menu, grid.cell_menu):
        fill_menu(menu, [None, commands.predict])
    analysis = made["&Analysis"]
    analysis.aboutToShow.connect(
        lambda: analysis.insertActions(after_supplements, commands.supplement_actions())
    )
    for menu in (examples, recent, analysis):
        menu.setToolTipsVisible(True)


def _list_recent_files(menu: QMenu, opening: Opening) -> None:
    menu.clear()
    for number, path in enumerate(recent_files(), start=1):
        text = f"&{number}  {path.name.replace('&', '&&')}"
        menu.addAction(text, partial(opening.open, path)).setToolTip(tooltip(str(path)))
    if menu.isEmpty():
        menu.addAction("None yet").setEnabled(False)


class ToolBar(QToolBar):
    """The actions in the order of the work.

    When it is narrow, the familiar ones lose their text.
    """

    def __init__(self, commands: Commands, grid: GridPanel, results: ResultsPanel) -> None:
        super().__init__("Toolbar", movable=False)
        self.setAccessibleName("Toolbar")
        self.setIconSize(QSize(22, 22))
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        report, printing = results.export_actions[0], results.print_actions[0]
        for group in (
            [commands.open, commands.save],
            [commands.undo, commands.redo],
            [grid.whole.schedule, commands.describe, commands.fill, commands.curve],
            [report, commands.export_data, printing],
        ):
            if self.actions():
                self.addSeparator()
            for action in filter(None, group):
                action.setIconText(action.text().replace("&", "").removesuffix("…"))
                self.addAction(action)
        for action in (commands.undo, commands.redo):
            action.setPriority(QAction.Priority.LowPriority)
        if (more := self.findChild(QToolButton, "qt_toolbar_ext_button")) is not None:
            more.setAccessibleName("More tools")
        self._first_to_shrink = [
            *(commands.open, commands.save, printing, commands.export_data),
            *(grid.whole.schedule, report, commands.describe, commands.fill),
        ]

    def resizeEvent(self, event: QResizeEvent) -> None:
        actions = list(filter(None, self._first_to_shrink))
        for action in actions:
            action.setPriority(QAction.Priority.NormalPriority)
        for action in actions:
            if self.sizeHint().width() > self.width():
                action.setPriority(QAction.Priority.LowPriority)
        super().resizeEvent(event)
