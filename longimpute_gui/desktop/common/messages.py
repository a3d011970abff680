"""Questions and errors, in message boxes that show plain text."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from longimpute_gui.engine.common.problems import Offer

OFFER_TEXTS = {
    Offer.VISITS: "Group into visits…",
    Offer.SCHEDULE: "Time schedule…",
    Offer.DEATHS: "Mark as deaths…",
}


def ask(
    parent: QWidget | None,
    question: str,
    explanation: str,
    answers: Sequence[str],
    refusal: str = "Cancel",
    details: str = "",
) -> str | None:
    """The chosen answer, or None for the refusal or Escape. Enter gives the first answer."""
    box = QMessageBox(parent)
    box.setWindowTitle("LongImpute")
    box.setIcon(QMessageBox.Icon.Warning)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText("\n\n".join(filter(None, [question, explanation])))
    box.setDetailedText(details)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers]
    buttons.append(box.addButton(refusal, QMessageBox.ButtonRole.RejectRole))
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(buttons[-1])
    box.exec()
    box.deleteLater()
    clicked = box.clickedButton()
    return next((a for a, button in zip(answers, buttons, strict=False) if button is clicked), None)


def tell(parent: QWidget | None, news: str, explanation: str, details: str = "") -> None:
    ask(parent, news, explanation, (), refusal="OK", details=details)
