"""A table onto the clipboard, for Word or a spreadsheet."""

from collections.abc import Callable

from PySide6.QtGui import QCursor, QGuiApplication
from PySide6.QtWidgets import QToolTip, QWidget

from longimpute_gui.desktop.common.mime import empty_mime_data
from longimpute_gui.desktop.common.tasks import run_blocking
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.report.blocks import Table
from longimpute_gui.render import html
from longimpute_gui.render.tables import format_table


def copy_table(parent: QWidget, make: Callable[[], Table]) -> None:
    """Copies the whole table, including the rows that the window leaves out."""

    def forms(_: Progress) -> tuple[int, str, str]:
        whole = format_table(table := make())
        return table.row_count, html.clipboard_html(whole), html.clipboard_text(whole)

    if (copied := run_blocking(parent, "Copying the table…", forms)) is not None:
        data = empty_mime_data()
        data.setHtml(copied[1])
        data.setText(copied[2])
        QGuiApplication.clipboard().setMimeData(data)
        words = f"Copied {counted(copied[0], 'row')}. Paste into Word or Excel."
        QToolTip.showText(QCursor.pos(), words, parent)
