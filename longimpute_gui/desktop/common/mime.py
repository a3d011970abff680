"""Data for the clipboard that may safely outlive the interpreter."""

from PySide6.QtCore import QMimeData, QStringListModel


def empty_mime_data() -> QMimeData:
    """An empty QMimeData that Qt owns.

    Offscreen, Qt destroys the clipboard after Python has ended, and an object that Python had made
    would crash the process then.
    """
    model = QStringListModel([""])
    data = model.mimeData([model.index(0)])
    data.clear()
    return data
