"""The print preview."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QMarginsF, Qt
from PySide6.QtGui import QGuiApplication, QPageLayout
from PySide6.QtPrintSupport import QPrinter, QPrintPreviewDialog, QPrintPreviewWidget
from PySide6.QtWidgets import QComboBox, QLineEdit, QToolBar, QWidget

from longimpute_gui.desktop.common.widgets import fit_screen
from longimpute_gui.desktop.dialogs.paths import in_use
from longimpute_gui.desktop.results.paper.pages import MARGIN_MM, Page, paint_pages
from longimpute_gui.engine.common.problems import DataProblem


class PrintPreview(QPrintPreviewDialog):
    """The print preview. Its Print button opens the system's own dialog."""

    def __init__(
        self,
        title: str,
        name: str,
        lay_out: Callable[[QPageLayout], list[Page]],
        parent: QWidget,
        spared: Sequence[Path] = (),
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.problem: DataProblem | None = None
        self._lay_out, self._spared = lay_out, spared
        self._laid_out: tuple[QPageLayout, list[Page]] | None = None
        self.printer().setDocName(name)
        self.printer().setResolution(600)
        self.printer().setPageMargins(QMarginsF(*[MARGIN_MM] * 4), QPageLayout.Unit.Millimeter)
        self.paintRequested.connect(self.paint_on)
        fit_screen(self, 900, 900)
        self._name_controls()

    def paint_on(self, printer: QPrinter) -> None:
        QGuiApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        try:
            if (name := printer.outputFileName()) and (problem := in_use(Path(name), self._spared)):
                raise problem
            pages = self._pages(printer.pageLayout())
            wanted = printer.pageRanges()
            if printer.printRange() == QPrinter.PrintRange.PageRange and not wanted.isEmpty():
                pages = [page for number, page in enumerate(pages, 1) if wanted.contains(number)]
            if printer.pageOrder() == QPrinter.PageOrder.LastPageFirst:
                pages = pages[::-1]
            paint_pages(
                printer, pages * (1 if printer.supportsMultipleCopies() else printer.copyCount())
            )
        except DataProblem as refusal:
            self.problem = refusal
        finally:
            QGuiApplication.restoreOverrideCursor()

    def _name_controls(self) -> None:
        """Names the controls for screen readers, which Qt does not."""
        for preview in self.findChildren(QPrintPreviewWidget):
            preview.setAccessibleName("Preview of the pages")
        for bar in self.findChildren(QToolBar):
            for field in bar.findChildren(QLineEdit):
                field.setAccessibleName("Page number")
            for zoom in bar.findChildren(QComboBox):
                for part in (zoom, *zoom.findChildren(QLineEdit)):
                    part.setAccessibleName("Zoom")

    def _pages(self, layout: QPageLayout) -> list[Page]:
        if self._laid_out is None or not self._laid_out[0].isEquivalentTo(layout):
            self._laid_out = (layout, self._lay_out(layout))
        return self._laid_out[1]
