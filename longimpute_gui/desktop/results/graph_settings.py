"""The dialog for how a graph looks."""

import math
from typing import Any

from PySide6.QtWidgets import (
    QCheckBox,
    QDialogButtonBox,
    QGridLayout,
    QPushButton,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from longimpute_gui.desktop.common.widgets import fit_screen, tooltip
from longimpute_gui.desktop.dialogs.option_form import OptionForm
from longimpute_gui.desktop.results.graph_groups import GroupStylesEditor
from longimpute_gui.desktop.results.graph_preview import PreviewDialog
from longimpute_gui.engine.common.options import Option, Settings
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.report.charts import Counts, Graph
from longimpute_gui.render import graph_parts
from longimpute_gui.render import graph_style as style
from longimpute_gui.render.graph_groups import group_styles, with_group_styles
from longimpute_gui.render.graph_style import Target

_GENERAL: tuple[Option[Any], ...] = (
    *(style.TITLE, style.LEGEND, style.LEGEND_TITLE, style.COUNTS),
    *(style.PALETTE, style.FONT, style.FONT_SIZE, style.TYPESET),
)
_AXES: tuple[Option[Any], ...] = (
    *(style.X_TITLE, style.X_MIN, style.X_MAX, style.X_STEP, style.DOSING_TIMES),
    *(style.Y_TITLE, style.Y_MIN, style.Y_MAX, style.Y_STEP, style.REFERENCE_LINE),
)
_AXIS_PARTS = (style.LOG_PART, style.GRID_PART)

Zoom = tuple[tuple[float, float], tuple[float, float]]


class GraphSettingsDialog(PreviewDialog):
    def __init__(
        self, graph: Graph, settings: Settings, zoomed: Zoom | None, target: Target, parent: QWidget
    ) -> None:
        super().__init__("Graph settings", "graphs-and-reports#graph-settings", graph, parent)
        self._graph = graph
        self._base = settings
        self._zoomed = zoomed
        self.switches = {part: _part_switch(part) for part in graph_parts.parts_of(graph)}
        self.form, self.axes_form = OptionForm(_GENERAL, settings), OptionForm(_AXES, settings)
        self.groups = GroupStylesEditor(graph_parts.series_of(graph))
        self.zoom_button = QPushButton("Take the ranges from the &zoom", autoDefault=False)
        self.tabs = QTabWidget()
        self.tabs.setAccessibleName("Settings")
        self.tabs.setMinimumWidth(420)
        general = [part for part in self.switches if part not in _AXIS_PARTS]
        of_axes = [part for part in self.switches if part in _AXIS_PARTS]
        self.tabs.addTab(self._page(general, self.form), "&Graph")
        self.tabs.addTab(self._page(of_axes, self.axes_form, self.zoom_button), "&Axes")
        self.tabs.addTab(self.groups, "G&roups")
        self.controls.addWidget(self.tabs)
        self.reset_button = self.buttons.addButton(QDialogButtonBox.StandardButton.RestoreDefaults)
        self.reset_button.setAutoDefault(False)
        self._adapt_to_graph()
        self._connect()
        self._show(settings)
        self._go_to(target)
        fit_screen(self, 1080, 540)

    def editor(self, option: Option[Any]) -> QWidget:
        return (self.axes_form if option in _AXES else self.form).editor(option.name)

    def settings(self) -> Settings:
        kept = self._base.only((*style.EXPORT_OPTIONS, style.SHOW, style.HIDE, style.PLOT))
        typed = {**self.form.settings().values, **self.axes_form.settings().values}
        settings = with_group_styles(Settings({**kept.values, **typed}), self.groups.styles)
        for part, switch in self.switches.items():
            if part == style.LOG_PART and switch.isChecked():
                graph_parts.require_log_axis(self._graph, settings)
            if switch.isChecked() == (part in graph_parts.hidden_parts(self._graph, settings)):
                settings = graph_parts.switched(self._graph, settings, part, switch.isChecked())
        return style.checked(settings)

    def _go_to(self, target: Target) -> None:
        if isinstance(target, Option):
            self.tabs.setCurrentIndex(1 if target in _AXES else 0)
            self.editor(target).setFocus()
        else:
            self.tabs.setCurrentWidget(self.groups)
            self.groups.select(target)
            self.groups.colour.setFocus()

    def _page(self, parts: list[str], *widgets: QWidget) -> QWidget:
        page, grid = QWidget(), QGridLayout()
        layout = QVBoxLayout(page)
        layout.addLayout(grid)
        for index, part in enumerate(parts):
            grid.addWidget(self.switches[part], *divmod(index, 3))
        for widget in widgets:
            layout.addWidget(widget)
        layout.addStretch()
        return page

    def _adapt_to_graph(self) -> None:
        graph, is_map = self._graph, graph_parts.is_map(self._graph)
        own = {style.TITLE: graph.title, style.X_TITLE: graph.x_title, style.Y_TITLE: graph.y_title}
        for option, text in own.items():
            self.editor(option).setProperty("placeholderText", text)
        for scale in (*style.RANGE_OPTIONS, style.X_STEP, style.Y_STEP, style.REFERENCE_LINE):
            self.editor(scale).setEnabled(not is_map)
        self.editor(style.DOSING_TIMES).setEnabled(graph_parts.is_over_time(graph))
        counted = any(isinstance(layer, Counts) for layer in graph_parts.layers_of(graph))
        self.editor(style.COUNTS).setEnabled(counted)
        self.zoom_button.setEnabled(self._zoomed is not None and not is_map)
        self.tabs.setTabVisible(self.tabs.indexOf(self.groups), not is_map)

    def _connect(self) -> None:
        self.editor(style.TITLE).textEdited.connect(self._show_title)  # type: ignore[attr-defined]
        for changed in (self.form.changed, self.axes_form.changed, self.groups.changed):
            changed.connect(self.refresh)
        for switch in self.switches.values():
            switch.clicked.connect(self.refresh)
        self.zoom_button.clicked.connect(self._take_zoom)
        self.reset_button.clicked.connect(self._restore_defaults)

    def _show(self, settings: Settings) -> None:
        self.form.set_settings(settings)
        self.axes_form.set_settings(settings)
        self.groups.show_styles(group_styles(settings))
        hidden = graph_parts.hidden_parts(self._graph, settings)
        for part, switch in self.switches.items():
            switch.setChecked(part not in hidden)
        self.refresh()

    def _show_title(self, text: str) -> None:
        """Switches the title on when one is typed."""
        if text:
            self.switches[style.TITLE_PART].setChecked(True)
            self.refresh()

    def _restore_defaults(self) -> None:
        self._base = self._base.only((*style.EXPORT_OPTIONS, style.PLOT))
        self._show(self._base)

    def _take_zoom(self) -> None:
        limits = [
            _shortened(limit, high - low)
            for low, high in self._zoomed or ()
            for limit in (low, high)
        ]
        for option, limit in zip(style.RANGE_OPTIONS, limits, strict=True):
            self.editor(option).setProperty("text", exact(limit))


def _part_switch(part: str) -> QCheckBox:
    label, hint = style.PARTS[part]
    switch = QCheckBox(label)
    switch.setAccessibleName(f"Show {label.lower()}")
    switch.setToolTip(tooltip(hint))
    return switch


def _shortened(limit: float, span: float) -> float:
    """The limit rounded to a hundredth of the span, or finer near the start of a log axis."""
    size = min(span, abs(limit)) if limit > 0 else span
    return round(limit, 2 - math.floor(math.log10(size)))
