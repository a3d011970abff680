"""Light, dark, or as the system has it."""

from enum import StrEnum
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from longimpute_gui.desktop.common.preferences import preferences

_ColourRole = QPalette.ColorRole


class Theme(StrEnum):
    SYSTEM = "system"
    LIGHT = "light"
    DARK = "dark"


class _Colour(NamedTuple):
    light: str
    dark: str

    def in_theme(self, dark: bool) -> QColor:
        return QColor(self.dark if dark else self.light)


_TEXTS = (_ColourRole.Text, _ColourRole.WindowText, _ColourRole.ButtonText)
_QUIET = (_ColourRole.PlaceholderText,)
_LINKS = (_ColourRole.Link, _ColourRole.LinkVisited)
_COLOURS: dict[tuple[_ColourRole, ...], _Colour] = {
    (_ColourRole.Base,): _Colour("#ffffff", "#1d1f22"),
    (_ColourRole.AlternateBase,): _Colour("#f6f7f9", "#25282c"),
    _TEXTS: _Colour("#1b1e22", "#e4e6e9"),
    _QUIET: _Colour("#5f666f", "#9aa1aa"),
    (_ColourRole.Highlight, _ColourRole.Accent): _Colour("#2a72c0", "#3377c2"),
    (_ColourRole.HighlightedText,): _Colour("#ffffff", "#ffffff"),
    _LINKS: _Colour("#1a5fb0", "#7db7f5"),
}
_DISABLED_TEXT = _Colour("#9a9fa6", "#767c84")


def is_dark(palette: QPalette) -> bool:
    return palette.base().color().lightness() < palette.text().color().lightness()


def blend(base: QColor, other: QColor, share: float) -> QColor:
    """`base`, with this share of `other` mixed in."""
    return QColor.fromRgbF(
        base.redF() + share * (other.redF() - base.redF()),
        base.greenF() + share * (other.greenF() - base.greenF()),
        base.blueF() + share * (other.blueF() - base.blueF()),
    )


def chosen_theme() -> Theme:
    name = preferences().value("theme")
    return next((theme for theme in Theme if theme == name), Theme.SYSTEM)


def choose_theme(theme: Theme) -> None:
    preferences().setValue("theme", theme.value)
    apply_theme(theme)


def apply_theme(theme: Theme) -> None:
    scheme = {Theme.LIGHT: Qt.ColorScheme.Light, Theme.DARK: Qt.ColorScheme.Dark}
    # The scheme reaches the title bar, but not every platform makes a palette from it.
    QApplication.styleHints().setColorScheme(scheme.get(theme, Qt.ColorScheme.Unknown))
    QApplication.setPalette(QPalette() if theme is Theme.SYSTEM else _palette(theme is Theme.DARK))
    if theme is Theme.SYSTEM:
        QApplication.setPalette(_legible(QApplication.palette()))
    _outline_boxes(QApplication.palette())


def follow_system() -> None:
    """Applies the system's theme again, after the system has turned light or dark."""
    if chosen_theme() is Theme.SYSTEM:
        apply_theme(Theme.SYSTEM)


def _outline_boxes(palette: QPalette) -> None:
    """Lightens the outlines of check boxes and radio buttons, which Fusion hides in the dark."""
    if is_dark(palette):
        palette.setColor(_ColourRole.Window, QColor(_COLOURS[_QUIET].dark).lighter(120))
    for kind in ("QCheckBox", "QRadioButton"):
        QApplication.setPalette(palette, kind)  # type: ignore[arg-type]


def _legible(system: QPalette) -> QPalette:
    """A palette with stronger colours for links and secondary text than the system's."""
    palette = QPalette()
    for roles in (_QUIET, _LINKS):
        for role in roles:
            palette.setColor(role, _COLOURS[roles].in_theme(is_dark(system)))
    return palette


def _palette(dark: bool) -> QPalette:
    button, window = ("#3b3f45", "#2b2e33") if dark else ("#eff0f2", "#f2f3f5")
    palette = QPalette(QColor(button), QColor(window))
    for roles, colour in _COLOURS.items():
        for role in roles:
            palette.setColor(role, colour.in_theme(dark))
    for role in _TEXTS:
        palette.setColor(QPalette.ColorGroup.Disabled, role, _DISABLED_TEXT.in_theme(dark))
    return palette
