"""The dialog for how a graph looks."""

import math
from typing import Any

from PySide6.QtWidgets import (
    QDialogButtonBox,
    QGridLayout,
    QPushButton,
    QWidget,
)

from longimpute_gui.desktop.common.widgets import fit_screen
from longimpute_gui.desktop.dialogs.option_form import OptionForm
from longimpute_gui.desktop.results.graph_bar import part_switch
from longimpute_gui.desktop.results.graph_preview import PreviewDialog
from longimpute_gui.engine.common.options import Option, Settings
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.report.charts import CellMap, Graph
from longimpute_gui.render import graph_style as style

_WORDS: tuple[Option[Any], ...] = (style.TITLE, style.X_TITLE, style.Y_TITLE, style.LEGEND_TITLE)
_LOOK = (style.LEGEND, style.PALETTE, style.FONT, style.FONT_SIZE)

Zoom = tuple[tuple[float, float], tuple[float, float]]


class GraphSettingsDialog(PreviewDialog):
    def __init__(
        self, graph: Graph, settings: Settings, zoomed: Zoom | None, parent: QWidget | None = None
    ) -> None:
        super().__init__("Graph settings", "graphs-and-reports#graph-settings", graph, parent)
        self._graph = graph
        self._base = settings
        self._zoomed = zoomed
        self.form = OptionForm((*_WORDS, *_LOOK, *style.RANGE_OPTIONS), settings)
        self.form.changed.connect(self.refresh)
        own = {style.TITLE: graph.title, style.X_TITLE: graph.x_title, style.Y_TITLE: graph.y_title}
        for option, text in own.items():
            self.form.editor(option.name).setProperty("placeholderText", text)
        is_map = any(isinstance(layer, CellMap) for layer in style.layers_of(graph))
        for limit in style.RANGE_OPTIONS:
            self.form.editor(limit.name).setEnabled(not is_map)
        self.zoom_button = QPushButton("Take the ranges from the &zoom", autoDefault=False)
        self.zoom_button.setEnabled(zoomed is not None and not is_map)
        self.zoom_button.clicked.connect(self._take_zoom)

        parts = [*style.features_of(graph), style.TITLE_PART, *[style.GRID_PART] * (not is_map)]
        self.switches = {part: part_switch(part) for part in parts}
        grid = QGridLayout()
        for index, switch in enumerate(self.switches.values()):
            switch.clicked.connect(self.refresh)
            grid.addWidget(switch, *divmod(index, 3))
        self.controls.addLayout(grid)
        self.controls.addWidget(self.form)
        self.controls.addWidget(self.zoom_button)
        self.controls.addStretch()
        self.form.setMinimumWidth(380)
        self.reset_button = self.buttons.addButton(QDialogButtonBox.StandardButton.RestoreDefaults)
        self.reset_button.setAutoDefault(False)
        self.reset_button.clicked.connect(self._restore_defaults)
        self.form.editor(style.TITLE.name).setFocus()
        self._show(settings)
        fit_screen(self, 1040, 540)

    def settings(self) -> Settings:
        kept = self._base.only((*style.EXPORT_OPTIONS, style.SHOW, style.HIDE))
        settings = Settings({**kept.values, **self.form.settings().values})
        hidden = style.hidden_parts(self._graph, settings)
        for part, switch in self.switches.items():
            if switch.isChecked() == (part in hidden):
                settings = style.with_part(settings, part, switch.isChecked())
        return style.checked(settings)

    def _show(self, settings: Settings) -> None:
        self.form.set_settings(settings)
        hidden = style.hidden_parts(self._graph, settings)
        for part, switch in self.switches.items():
            switch.setChecked(part not in hidden)
        self.refresh()

    def _restore_defaults(self) -> None:
        self._base = self._base.only(style.EXPORT_OPTIONS)
        self._show(self._base)

    def _take_zoom(self) -> None:
        limits = [
            # To a hundredth of the span or finer, without a tail of meaningless digits.
            round(limit, 2 - math.floor(math.log10(high - low)))
            for low, high in self._zoomed or ()
            for limit in (low, high)
        ]
        for option, limit in zip(style.RANGE_OPTIONS, limits, strict=True):
            self.form.editor(option.name).setProperty("text", exact(limit))
