"""The manual's window shows all that its pages hold."""

from PySide6.QtWidgets import QApplication

from longimpute_gui.desktop.frame.help import PAGES, HelpWindow


def test_every_paragraph_of_every_page_is_laid_out(qtbot):
    window = HelpWindow(None)
    qtbot.addWidget(window)
    window.show()
    document = window.browser.document()
    for page, title in PAGES.items():
        window.go_to(page)
        QApplication.processEvents()
        document.documentLayout().documentSize()
        blocks = [document.findBlockByNumber(number) for number in range(document.blockCount())]
        assert blocks[0].text() == title
        assert not [b.text() for b in blocks if b.text() and not b.layout().lineCount()], page
