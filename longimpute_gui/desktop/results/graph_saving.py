"""The dialog for a graph's file: its format, size and resolution."""

from itertools import pairwise

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QComboBox, QFormLayout, QWidget

from longimpute_gui.desktop.common.widgets import fit_screen
from longimpute_gui.desktop.dialogs.option_form import OptionForm
from longimpute_gui.desktop.results.graph_preview import PreviewDialog
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.charts import Graph
from longimpute_gui.render import graph_style as style
from longimpute_gui.render.graph_export import VECTOR_SUFFIXES, pixel_size
from longimpute_gui.render.graph_montage import Montage

GRAPH_FORMATS = {
    ".png": "PNG image",
    ".tif": "TIFF image",
    ".pdf": "PDF drawing",
    ".svg": "SVG drawing",
}
_SIZES = {
    "One column": (85.0, 85.0),
    "One and a half columns": (120.0, 90.0),
    "Two columns": (style.WIDTH.default, style.HEIGHT.default),
}


class SaveGraphDialog(PreviewDialog):
    def __init__(
        self, graph: Graph | Montage, settings: Settings, suffix: str, parent: QWidget | None = None
    ) -> None:
        super().__init__("Save graph", "graphs-and-reports#saving-a-graph", graph, parent)
        self.ok_button.setText("Save…")
        self._base = settings
        self.format_box = QComboBox()
        self.format_box.setAccessibleName("Format")
        for known, description in GRAPH_FORMATS.items():
            self.format_box.addItem(description, known)
        self.format_box.setCurrentIndex(max(0, self.format_box.findData(suffix)))
        self.size_box = QComboBox()
        self.size_box.setAccessibleName("Size")
        self.size_box.addItems([*_SIZES, "Other"])
        self.form = OptionForm((*style.EXPORT_OPTIONS, style.FONT_SIZE), settings)
        rows = self.form.findChild(QFormLayout)
        assert rows is not None
        rows.insertRow(0, "&Format", self.format_box)
        rows.insertRow(1, "Si&ze", self.size_box)
        self.controls.addWidget(self.form)
        editors = [self.form.editor(option.name) for option in self.form.options]
        for first, second in pairwise([self.format_box, self.size_box, *editors, self.ok_button]):
            self.setTabOrder(first, second)
        self.format_box.setFocus()

        self.format_box.currentIndexChanged.connect(self.refresh)
        self.size_box.currentTextChanged.connect(self._take_size)
        self.form.changed.connect(self.refresh)
        self.refresh()
        fit_screen(self, 940, 540)

    @property
    def suffix(self) -> str:
        return str(self.format_box.currentData())

    def settings(self) -> Settings:
        names = {option.name for option in self.form.options}
        kept = {name: value for name, value in self._base.values.items() if name not in names}
        return style.checked(Settings({**kept, **self.form.settings().values}))

    def describe_size(self, settings: Settings) -> str:
        size = super().describe_size(settings)
        if self.suffix in VECTOR_SUFFIXES:
            return f"{size}, sharp at any scale, with real text"
        width, height = pixel_size(settings)
        return f"{size}, {width:,} × {height:,} pixels"

    def refresh(self) -> None:
        super().refresh()
        self.form.editor(style.DPI.name).setEnabled(
            self.suffix not in VECTOR_SUFFIXES or not self.ok_button.isEnabled()
        )
        if self.ok_button.isEnabled():
            settings = self.settings()
            size = (settings[style.WIDTH], settings[style.HEIGHT])
            with QSignalBlocker(self.size_box):
                names = (name for name, preset in self._sizes().items() if preset == size)
                self.size_box.setCurrentText(next(names, "Other"))

    def _sizes(self) -> dict[str, tuple[float, float]]:
        if isinstance(graph := self.preview.graph, Montage):
            return {name: (width, graph.height(width)) for name, (width, _) in _SIZES.items()}
        return _SIZES

    def _take_size(self, name: str) -> None:
        if name in _SIZES:
            width, height = self._sizes()[name]
            self.form.set_value(style.WIDTH, width)
            self.form.set_value(style.HEIGHT, height)
            self.refresh()
