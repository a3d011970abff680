"""The choice of a rate or a named curve, from pictures of each on the user's own means."""

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent, QShowEvent

from longimpute_gui.desktop.common.tasks import Background, Worker
from longimpute_gui.desktop.dialogs.cards import CardRow
from longimpute_gui.engine.analyses.fit.parameters.sketches import SKETCH_OPTIONS, Sketch, sketches
from longimpute_gui.engine.analyses.proposals.pictures import Picture, shape_pictures
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.estimands.shapes.catalogue import SHAPES
from longimpute_gui.engine.study.study import Study

_TYPING_PAUSE_MS = 120
_WORDS = {
    "slope": (
        "Straight line",
        "Its slope",
        "The slope of the least-squares line through the means.",
    ),
    **{name: (shape.title, "", shape.advice) for name, shape in SHAPES.items()},
    "rate": ("No shape", "Its fastest rise", "The peak velocity and the specific growth rate."),
}


class ShapePicker(CardRow):
    """The pictures are worked out in a thread, and only while they are shown."""

    def __init__(self) -> None:
        super().__init__(_WORDS, 40)
        self._asked: tuple[Study, Settings] | None = None
        self._is_drawn = False
        self._background = Background(self)
        self._background.ended.connect(self._take)
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._start)

    @property
    def is_busy(self) -> bool:
        return self._pause.isActive() or self._background.busy

    def preview(self, study: Study, settings: Settings) -> None:
        """Cheap, so call it after any change. Only what changes the means starts new work."""
        if self._asked != (asked := (study, settings.only(SKETCH_OPTIONS))):
            self._asked = asked
            self._is_drawn = False
            self._background.cancel()
            if self.isVisible():
                self._pause.start()

    def showEvent(self, event: QShowEvent) -> None:
        if not self._is_drawn:
            self._pause.start()

    def hideEvent(self, event: QHideEvent) -> None:
        self._pause.stop()
        self._background.shut_down()

    def _start(self) -> None:
        if self._asked is not None:
            self._background.run(partial(sketches, *self._asked))

    def _take(self, worker: Worker[list[Sketch]]) -> None:
        try:
            found = worker.outcome()
        except DataProblem:  # the dialog's own check says why
            found = []
        self._is_drawn = True
        pictures = shape_pictures(found)
        for name, card in self.cards.items():
            sketch = next((each for each in found if each.shape == name), None)
            card.is_best = sketch is not None and sketch.is_best
            card.is_dim = sketch is not None and not sketch.suits
            caption = sketch.verdict if sketch else _WORDS[name][1]
            card.show_picture(pictures.get(name, Picture()), caption)
