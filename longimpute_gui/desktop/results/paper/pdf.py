"""A report as a PDF file, with or without a window."""

import sys
from collections.abc import Mapping

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QSizeF
from PySide6.QtGui import QGuiApplication, QPageLayout, QPageSize, QPdfWriter

from longimpute_gui import __version__
from longimpute_gui.desktop.results.paper.pages import MARGIN_MM, paint_pages, report_pages
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.report.blocks import Report


def report_pdf(
    report: Report,
    graph_settings: Mapping[str, Settings],
    progress: Progress,
    page: tuple[float, float],
) -> bytes:
    if QGuiApplication.instance() is None:
        # Fonts need an application. On Windows only the native platform finds the system's.
        platform = [] if sys.platform == "win32" else ["-platform", "offscreen"]
        QGuiApplication(["longimpute", *platform])
    file = QBuffer()
    file.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(file)
    writer.setTitle(report.title)
    writer.setCreator(f"LongImpute {__version__}")
    writer.setPageSize(QPageSize(QSizeF(*page), QPageSize.Unit.Millimeter))
    writer.setPageMargins(QMarginsF(*[MARGIN_MM] * 4), QPageLayout.Unit.Millimeter)
    pages = report_pages(report, graph_settings, writer.pageLayout(), progress.part(0, 0.6))
    paint_pages(writer, pages, progress.part(0.6, 1))
    return bytes(file.data().data())
