"""“What do you want to know?”: five pictures, each with its own few fields."""

from collections.abc import Mapping

from PySide6.QtWidgets import QVBoxLayout, QWidget

from longimpute_gui.desktop.dialogs.cards import CardRow
from longimpute_gui.desktop.dialogs.fields import field_for
from longimpute_gui.desktop.dialogs.questions import StudyQuestion, remembered
from longimpute_gui.desktop.dialogs.sentence import Alternatives, Sentence
from longimpute_gui.desktop.dialogs.shape_picker import ShapePicker
from longimpute_gui.engine.analyses.fit.parameters.options import CURVE, PEAK
from longimpute_gui.engine.analyses.fit.questions import QUESTION
from longimpute_gui.engine.analyses.proposals.pictures import curve_pictures, endpoint_picture
from longimpute_gui.engine.analyses.proposals.proposal import QUESTION_SETTERS, Proposal
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.estimands.shapes.catalogue import SHAPES
from longimpute_gui.engine.study.endpoints import DEATH, ENDPOINT

_WORDS = {
    "change": (
        "The change",
        "from start to end",
        "The last value less the first, or the last alone.",
    ),
    "area": ("The area", "under the curve", "For a curve that returns, as in a glucose test."),
    "peak": ("The peak or nadir", "of each subject", "Its own extreme, such as its greatest loss."),
    "rate": ("A rate or shape", "slope, lag, doubling", "A straight line, or a named curve."),
    "endpoint": ("Time to an endpoint", "as survival curves", ENDPOINT.help),
}
_CARD_OF = {"value": "change", "total-area": "area", "nadir": "peak", "slope": "rate"}


def _kinds(**words: str) -> Alternatives:
    entries = {text: {QUESTION.name: name.replace("_", "-")} for name, text in words.items()}
    return Alternatives([QUESTION], entries)


class Goal(StudyQuestion):
    def __init__(self, proposal: Proposal) -> None:
        super().__init__(QUESTION_SETTERS, QWidget(), "", "Choose before you see the results.")
        self.row = CardRow(_WORDS, 58)
        self.shapes = ShapePicker()
        self.endpoint = field_for(ENDPOINT)
        self.endpoint.widget.setMaximumWidth(110)
        self.endpoint.widget.setAccessibleName(ENDPOINT.label)
        self.kinds = {
            "change": _kinds(change="change from the start to the end", value="value at the end"),
            "area": _kinds(
                area="area above the baseline, less any below",
                total_area="whole area under the curve",
            ),
            "peak": _kinds(peak="highest value, the peak", nadir="lowest value, the nadir"),
        }
        change, area, peak = (each.widget for each in self.kinds.values())
        self._fields: dict[str, QWidget] = {
            "change": Sentence([("Estimate the", change)]),
            "area": Sentence([("Estimate the", area)]),
            "peak": Sentence([("Find each subject's", peak)], ", and when it came."),
            "rate": self.shapes,
            "endpoint": Sentence(
                [("Count each subject's time to", self.endpoint.widget)],
                f"  Give a value, a multiple of the baseline such as 2x or 80%, or “{DEATH}”.",
            ),
        }
        column = QVBoxLayout(self.widget)
        column.setContentsMargins(0, 0, 0, 0)
        for widget in (self.row, *self._fields.values()):
            column.addWidget(widget)
        for part in (self.endpoint, *self.kinds.values()):
            part.changed.connect(self._follow)
        self.row.changed.connect(self._follow)
        self.shapes.changed.connect(self.changed)
        self.turn_to(proposal)

    def turn_to(self, proposal: Proposal) -> None:
        """Takes an outcome's pictures. Call `show` next."""
        self._proposal = proposal
        self._pictures = curve_pictures(proposal)
        others = filter(None, [proposal.endpoint, proposal.rule_of_leaving, "2x", "80%"])
        self.endpoint.hint(proposal.endpoint, list(dict.fromkeys(others)))

    def values(self) -> Mapping[str, object]:
        if (chosen := self.row.chosen) in self.kinds:
            return self.kinds[chosen].values()
        if chosen == "endpoint":
            return {ENDPOINT.name: self._endpoint}
        if (shape := self.shapes.chosen) in SHAPES:
            return {CURVE.name: shape}
        return {QUESTION.name: shape} if shape == "slope" else {PEAK.name: True}

    def show(self, settings: Settings) -> None:
        question, curve, peak, endpoint = (remembered(settings, o) for o in QUESTION_SETTERS)
        self.kinds["change"].show(settings)
        area = question if question in ("area", "total-area") else self._proposal.area
        self.kinds["area"].show(Settings({QUESTION.name: area}))
        extreme = question if question in ("peak", "nadir") else self._proposal.extreme
        self.kinds["peak"].show(Settings({QUESTION.name: extreme}))
        self.shapes.choose(curve or ("rate" if peak else "slope"))
        self.endpoint.set_value(endpoint or self._proposal.endpoint)
        card = "rate" if curve or peak else _CARD_OF.get(question, question or "change")
        self.row.choose("endpoint" if endpoint else card)
        self._follow()

    @property
    def _endpoint(self) -> str:
        return str(self.endpoint.value() or "").strip() or self._proposal.endpoint

    def _follow(self) -> None:
        pictures = self._pictures | {
            "endpoint": endpoint_picture(self._proposal.sample, self._endpoint)
        }
        for name, card in self.row.cards.items():
            kind = self.kinds[name].values()[QUESTION.name] if name in self.kinds else name
            card.show_picture(pictures[str(kind)])
            self._fields[name].setVisible(name == self.row.chosen)
        self.changed.emit()
