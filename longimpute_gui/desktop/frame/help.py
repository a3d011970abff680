"""The manual, read offline from the Markdown pages that are also the project's docs."""

import re
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, QUrl
from PySide6.QtGui import (
    QDesktopServices,
    QImage,
    QKeySequence,
    QShortcut,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from longimpute_gui.desktop.common.widgets import fit_screen
from longimpute_gui.locations import resource

# In the order of the work. The other pages in docs/ are for developers.
PAGES = {
    "tutorial": "Three studies, step by step",
    "files": "Files",
    "editing": "The sheet",
    "choosing": "Setting up an analysis",
    "curves": "Rates, lags and doubling times",
    "subjects": "Subjects, endpoints and the next study",
    "results": "Reading the results",
    "graphs-and-reports": "Graphs and reports",
    "glossary": "Glossary",
    "methods": "The methods",
    "validation": "Validation",
    "public": "The command line and Python",
    "install": "Installing",
    "changelog": "Changelog",
}
_IMAGE_WIDTH = 710


def manual_folder() -> Path:
    packaged = resource("help")
    return packaged if packaged.is_dir() else resource().parent / "docs"


def show_help(page: str, parent: QWidget) -> "HelpWindow":
    """Opens the manual at `page`, which may name a heading, as in "files#writing"."""
    # A modal dialog blocks every window but its own children, so each parent has its own.
    direct = Qt.FindChildOption.FindDirectChildrenOnly
    window = parent.findChild(HelpWindow, options=direct) or HelpWindow(parent)
    window.show()
    window.go_to(page)
    window.raise_()
    window.activateWindow()
    return window


class HelpWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("LongImpute manual")
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self.page = ""
        self._contents = QListWidget()
        self._contents.setAccessibleName("Contents")
        self._contents.setSpacing(2)
        self._contents.addItems(list(PAGES.values()))
        self._contents.currentRowChanged.connect(self._choose)
        self._search = QLineEdit(placeholderText="Search the manual")
        self._search.setAccessibleName("Search the manual")
        self._search.returnPressed.connect(self._find_next)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self._search.setFocus)
        self.browser = QTextBrowser(openLinks=False)
        self.browser.setAccessibleName("Page of the manual")
        self.browser.anchorClicked.connect(self._follow)
        side = QWidget()
        side.setFixedWidth(self._contents.sizeHintForColumn(0) + 40)
        column = QVBoxLayout(side)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self._search)
        column.addWidget(self._contents)
        layout = QHBoxLayout(self)
        layout.addWidget(side)
        layout.addWidget(self.browser, stretch=1)
        fit_screen(self, 1080, 660)
        self._contents.setFocus()

    def go_to(self, target: str) -> None:
        page, _, heading = target.partition("#")
        self.page = page or self.page
        with QSignalBlocker(self._contents):
            self._contents.setCurrentRow(list(PAGES).index(self.page) if self.page in PAGES else -1)
        document = self.browser.document()
        # Restyled while Qt lays it out in steps, a long page loses paragraphs behind its tables.
        document.setLayoutEnabled(False)
        document.setMarkdown(_source(self.page))
        _typeset(document)
        document.setLayoutEnabled(True)
        document.documentLayout().documentSize()  # finishes the layout
        self.browser.moveCursor(QTextCursor.MoveOperation.Start)
        for block in _blocks(document):
            if (
                heading
                and block.blockFormat().headingLevel()
                and heading_anchor(block.text()) == heading
            ):
                top = document.documentLayout().blockBoundingRect(block).top()
                self.browser.verticalScrollBar().setValue(int(top))

    def _choose(self, row: int) -> None:
        self.go_to(list(PAGES)[row])

    def _follow(self, url: QUrl) -> None:
        if url.scheme() in ("http", "https"):
            QDesktopServices.openUrl(url)
        else:
            self.go_to(f"{url.path().removesuffix('.md')}#{url.fragment()}")

    def _find_next(self) -> None:
        """Finds the search text on this page, or else on the pages after it."""
        words = self._search.text().strip()
        if not words or self.browser.find(words):
            return
        pages = list(PAGES)
        after = self._contents.currentRow() + 1
        for page in pages[after:] + pages[:after]:
            if words.lower() in _source(page).lower():
                self.go_to(page)
                if self.browser.find(words):
                    return


def _source(page: str) -> str:
    try:
        return (manual_folder() / f"{page}.md").read_text(encoding="utf-8")
    except OSError:
        return "This page is not part of the manual. Choose one from the contents."


def heading_anchor(heading: str) -> str:
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _blocks(document: QTextDocument) -> list[QTextBlock]:
    return [document.findBlockByNumber(number) for number in range(document.blockCount())]


def _typeset(document: QTextDocument) -> None:
    """Gives headings and tables more space, and shrinks large images."""
    document.setDocumentMargin(18)
    for block in _blocks(document):
        style = block.blockFormat()
        if style.headingLevel():
            style.setTopMargin(20 if block.position() else 0)
            style.setBottomMargin(6)
            QTextCursor(block).setBlockFormat(style)
        for span in block.textFormats():
            if span.format.isImageFormat():
                cursor = QTextCursor(block)
                cursor.setPosition(block.position() + span.start)
                cursor.setPosition(cursor.position() + 1, QTextCursor.MoveMode.KeepAnchor)
                _fit_image(document, cursor)
    for frame in document.rootFrame().childFrames():
        if isinstance(frame, QTextTable):
            table = frame.format()
            table.setBorderCollapse(True)
            table.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
            table.setBorderBrush(Qt.GlobalColor.gray)
            table.setCellPadding(5)
            table.setTopMargin(6)
            table.setBottomMargin(6)
            frame.setFormat(table)


def _fit_image(document: QTextDocument, cursor: QTextCursor) -> None:
    style = cursor.charFormat().toImageFormat()
    image = QImage(str(manual_folder() / style.name()))
    if image.isNull():
        return
    style.setWidth(min(image.width(), _IMAGE_WIDTH))
    if image.width() > _IMAGE_WIDTH:
        image = image.scaledToWidth(_IMAGE_WIDTH, Qt.TransformationMode.SmoothTransformation)
    document.addResource(QTextDocument.ResourceType.ImageResource.value, QUrl(style.name()), image)
    cursor.setCharFormat(style)
