"""Actions, and the buttons and menus that hold them."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QToolButton

from longimpute_gui.desktop.common.icons import icon

MenuItems = Iterable[QAction | QMenu | None]  # None is a separator


def new_action(owner: QObject, text: str, *keys: str, symbol: str = "") -> QAction:
    """An action with these shortcuts, and the icon named `symbol` if there is one."""
    action = QAction(text, owner)
    action.setShortcuts([QKeySequence(key) for key in keys if key])
    if symbol:
        action.setIcon(icon(symbol))
    return action


def with_shortcut(hint: str, action: QAction) -> str:
    """The hint, followed by the action's keys as this system writes them."""
    keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    return f"{hint} ({keys})" if keys else hint


def make_action(
    owner: QObject, text: str, symbol: str, hint: str, slot: Callable[[], object], keys: str = ""
) -> QAction:
    action = new_action(owner, text, keys, symbol=symbol)
    action.setToolTip(with_shortcut(hint, action))
    action.setStatusTip(hint)
    action.triggered.connect(slot)
    return action


def tool_button(action: QAction) -> QToolButton:
    """A button for the action that, unlike a toolbar's, can be reached with Tab."""
    button = QToolButton()
    button.setDefaultAction(action)
    button.setAutoRaise(True)
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    button.setAccessibleName(action.iconText().removesuffix("…"))
    return button


def fill_menu(menu: QMenu, items: MenuItems) -> QMenu:
    for item in items:
        if item is None:
            menu.addSeparator()
        elif isinstance(item, QMenu):
            menu.addMenu(item)
        else:
            menu.addAction(item)
    return menu


def enable(actions: Iterable[QAction | None], enabled: bool) -> None:
    for action in filter(None, actions):
        action.setEnabled(enabled)
