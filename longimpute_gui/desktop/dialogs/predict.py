"""The dialog that asks which subject to predict."""

from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.common.widgets import heading
from longimpute_gui.desktop.dialogs.request import LARGE, RequestDialog, Studies
from longimpute_gui.engine.analyses.predict.prediction import PREDICT_AT
from longimpute_gui.engine.analyses.predict.subjects import SUBJECT, subject_names
from longimpute_gui.engine.analyses.runs import Request
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.study.study import Study

_MOST_SUGGESTIONS = 1000


class PredictDialog(RequestDialog):
    def __init__(
        self, study: Study, last: Request, parent: QWidget | None, outcomes: Studies
    ) -> None:
        page = "results#predicting-a-subject"
        super().__init__("Predict a subject", page, study, parent, outcomes)
        parts = self.build(last, [[SUBJECT, PREDICT_AT, LEVEL]])
        assert study.sheet is not None
        names = filter(None, dict.fromkeys(subject_names(study.sheet).tolist()))
        self.form.hint(SUBJECT.name, SUBJECT.unset, list(names)[:_MOST_SUGGESTIONS])
        if not study.planned:
            self.form.hint(PREDICT_AT.name, "Round times after its last value")
        self.lay_out(
            640,
            [[heading("Whose values do you want to predict?", LARGE), *parts], self.study_part()],
        )
