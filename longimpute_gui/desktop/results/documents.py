"""A report as the bytes of a file. No format needs a window."""

import os
from collections.abc import Mapping
from types import MappingProxyType

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.report.blocks import Report
from longimpute_gui.render.graph_plots import with_chosen_plot
from longimpute_gui.render.html import report_html
from longimpute_gui.render.page_size import page_for
from longimpute_gui.render.text import report_text

REPORT_FORMATS = {
    ".pdf": "PDF document",
    ".docx": "Word document",
    ".html": "Web page",
    ".txt": "Plain text",
}
REPORT_SUFFIXES = tuple(REPORT_FORMATS)


def _page() -> tuple[float, float]:
    for name in ("LC_ALL", "LC_PAPER", "LANG"):
        if os.environ.get(name):
            return page_for(os.environ[name])
    from PySide6.QtCore import QLocale

    return page_for(QLocale.system().name())


def report_bytes(
    report: Report,
    suffix: str,
    graph_settings: Mapping[str, Settings] = MappingProxyType({}),
    progress: Progress = SILENT,
) -> bytes:
    report = with_chosen_plot(report, graph_settings)
    match suffix.lower():
        case ".txt":
            return report_text(report, graph_settings).encode()
        case ".html":
            return report_html(report, graph_settings).encode()
        case ".docx":
            from longimpute_gui.render.word import report_docx

            return report_docx(report, graph_settings, progress, _page())
        case ".pdf":
            from longimpute_gui.desktop.results.paper.pdf import report_pdf

            return report_pdf(report, graph_settings, progress, _page())
    raise ValueError(suffix)
