"""Which rows are independent of each other, asked in the study's own words."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QVBoxLayout, QWidget

from longimpute_gui.desktop.common.widgets import ShortList, plain_label
from longimpute_gui.desktop.dialogs.option_form import OptionForm
from longimpute_gui.desktop.dialogs.questions import StudyQuestion, remembered
from longimpute_gui.engine.common.design_options import CLUSTER, FACTOR
from longimpute_gui.engine.common.options import NONE, Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.shared_options import GROUPS
from longimpute_gui.engine.study.observed import unit_total
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.units import Units, units_of


class UnitQuestion(StudyQuestion):
    """Its first answer is what the sheet shows, given the groups and the second factor."""

    def __init__(self, columns: Sequence[str]) -> None:
        widget = QWidget()
        super().__init__([CLUSTER], widget, CLUSTER.label, _HELP)
        self._columns = columns
        self._chosen: str | None = None
        self.question = plain_label("")
        self.answers = ShortList()
        self.answers.setAccessibleName(CLUSTER.label)
        self.answers.currentIndexChanged.connect(self._answered)
        widget.setFocusProxy(self.answers)
        column = QVBoxLayout(widget)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addWidget(self.question)
        column.addWidget(self.answers)

    def values(self) -> Mapping[str, object]:
        return {CLUSTER.name: self._chosen}

    def show(self, settings: Settings) -> None:
        self._chosen = remembered(settings, CLUSTER)
        self.answers.setCurrentIndex(max(self.answers.findData(self._chosen), 0))

    def ask_of(self, study: Study, form: OptionForm) -> None:
        has_groups = form.value(GROUPS)
        factor = form.value(FACTOR) if has_groups else None
        settings = Settings({GROUPS.name: has_groups, FACTOR.name: factor})
        question = ""
        answers: dict[str | None, str] = {None: CLUSTER.unset}
        with suppress(DataProblem):  # the dialog shows it
            question, answers = _asked(units_of(study, settings))
        self.question.setText(question)
        self.question.setVisible(bool(question))
        for name in self._columns:
            answers.setdefault(name, f"Rows with the same “{name}” are one unit")
        answers.setdefault(NONE, "Count every row as independent")
        # An answer with no words of its own is the first one by another name.
        if not answers.get(self._chosen):
            self._chosen = None
        with QSignalBlocker(self.answers):
            self.answers.clear()
            for value, text in answers.items():
                if text:
                    self.answers.addItem(text, value)
            self.answers.setCurrentIndex(max(self.answers.findData(self._chosen), 0))

    def _answered(self) -> None:
        self._chosen = self.answers.currentData()
        self.announce()


_HELP = (
    "Subjects that share a cage or a litter, and rows of the same subject, are alike. Counting "
    "them as independent gives wrong intervals and p-values."
)


def _asked(units: Units) -> tuple[str, dict[str | None, str]]:
    """The question, and the answers by their values, with the proposed one first."""
    found = units.of(None)
    if (clusters := found or units.possible) is None:
        return "", {None: f"Each {units.subject.one}", NONE: ""}
    study = replace(units.study, clusters=clusters)
    noun, member, total = clusters.noun, clusters.member, unit_total(study)
    if found is None and not clusters.is_id:
        question = f"Do the groups share their {noun.many} (“{clusters.name}”)?"
        no = "Count every row as independent"
    elif not clusters.is_id:
        question = f"Do the {member.many} share {noun.many} (“{clusters.name}”)?"
        no = f"No: count all {study.subject_count:,} as independent, which is wrong if they do"
    elif study.units.is_nested:
        question = f"Are rows with one ID the same {noun.one}?"
        no = f"No: these are {noun.counted(study.subject_count)}"
    else:
        question = f"Are these the same {noun.counted(study.units.count)}?"
        no = f"No: each group has its own {noun.many}"
    if found is None:
        return question, {None: no, clusters.name: f"Yes: {total}", NONE: ""}
    return question, {None: f"Yes: {total}", NONE: no, clusters.name: ""}
