"""“Adjust for”: the baseline, and the sheet's other columns, each as a number or as categories."""

from collections.abc import Mapping, Sequence

from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from longimpute_gui.desktop.common.widgets import ShortList
from longimpute_gui.desktop.dialogs.questions import StudyQuestion, remembered
from longimpute_gui.engine.analyses.proposals.design import readable
from longimpute_gui.engine.common.design_options import (
    ADJUST,
    ADJUST_BY_TIME,
    BASELINE,
    CATEGORIES,
    COVARIATE_OPTIONS,
)
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.study.baseline import baseline_time, has_run_in
from longimpute_gui.engine.study.covariates import is_coded
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.tables import time_words

_LONGEST_NAME = 22


def _baseline_time(study: Study) -> str:
    if not study.planned:
        return "the last value up to time 0" if has_run_in(study) else "each subject's first value"
    return f"the value at {time_words(study, (baseline_time(study),))}"


class _Row:
    """One column's controls. Its values are read only once it is ticked."""

    def __init__(self, study: Study, name: str) -> None:
        self._study, self._name = study, name
        short = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
        self.tick = QCheckBox(short.replace("&", "&&"))
        self.tick.setAccessibleName(f"Adjust for {name}")
        self.use = ShortList()
        self.use.setAccessibleName(f"Take {name} as")
        self.use.setAccessibleDescription(
            "A number has a slope, and categories have an effect each, such as sites 1, 2 and 3. "
            "“Per time” lets the effect differ between times."
        )
        policy = self.use.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.use.setSizePolicy(policy)
        self.use.setMinimumContentsLength(20)
        self.use.hide()
        self._uses: list[tuple[bool, bool]] = []  # numbers taken as labels; an effect per time
        self.tick.toggled.connect(self._offer_uses)

    @property
    def chosen(self) -> tuple[bool, bool]:
        return self._uses[self.use.currentIndex()]

    def choose(self, ticked: bool, as_labels: bool, per_time: bool) -> None:
        self.tick.setChecked(ticked)
        if ticked:
            wanted = as_labels and (True, False) in self._uses, per_time
            self.use.setCurrentIndex(self._uses.index(wanted))

    def _offer_uses(self, ticked: bool) -> None:
        if ticked and not self._uses:
            kinds = {False: "as a number", True: "as categories"}
            if (covariate := readable(self._study, self._name)) and covariate.levels:
                kinds = {False: kinds[True]}
            self._uses = [(labels, per_time) for per_time in (False, True) for labels in kinds]
            for labels, per_time in self._uses:
                self.use.addItem(f"{kinds[labels]}, per time" if per_time else kinds[labels])
            self.use.setCurrentIndex(int(covariate is not None and is_coded(covariate)))
        self.use.setVisible(ticked)


class Covariates(StudyQuestion):
    def __init__(self, study: Study, columns: Sequence[str]) -> None:
        content = QWidget()
        help = (
            "Columns with one number or category per subject. Groups are compared at equal values."
        )
        super().__init__(COVARIATE_OPTIONS, content, "", help)
        grid = QGridLayout(content)
        grid.setContentsMargins(26, 0, 0, 4)
        grid.setVerticalSpacing(1)
        grid.setColumnStretch(2, 1)
        self.baseline = QCheckBox(f"The baseline ({_baseline_time(study)})")
        self.baseline.setAccessibleName(BASELINE.label)
        self.baseline.setAccessibleDescription(BASELINE.help)
        self.baseline.setMinimumHeight(ShortList().sizeHint().height())  # like the rows below
        self.baseline.toggled.connect(self.announce)
        grid.addWidget(self.baseline, 0, 0, 1, 3)
        self.rows = {name: _Row(study, name) for name in columns}
        for number, row in enumerate(self.rows.values(), start=1):
            grid.addWidget(row.tick, number, 0)
            grid.addWidget(row.use, number, 1)
            row.tick.toggled.connect(self.announce)
            row.use.currentIndexChanged.connect(self.announce)

    @property
    def title(self) -> str:
        names = ["the baseline"] if self.baseline.isChecked() else []
        names += [name for name, row in self.rows.items() if row.tick.isChecked()]
        return f"Adjusted for {listed(names, 4)}" if names else "Adjust for covariates"

    def values(self) -> Mapping[str, object]:
        uses = {name: row.chosen for name, row in self.rows.items() if row.tick.isChecked()}
        return {
            BASELINE.name: self.baseline.isChecked(),
            ADJUST.name: [name for name, (_, per_time) in uses.items() if not per_time],
            ADJUST_BY_TIME.name: [name for name, (_, per_time) in uses.items() if per_time],
            CATEGORIES.name: [name for name, (as_labels, _) in uses.items() if as_labels],
        }

    def show(self, settings: Settings) -> None:
        self.baseline.setChecked(remembered(settings, BASELINE))
        plain, per_time, labels = (
            {name.casefold() for name in remembered(settings, option)}
            for option in (ADJUST, ADJUST_BY_TIME, CATEGORIES)
        )
        for name, row in self.rows.items():
            key = name.casefold()
            row.choose(key in plain | per_time, key in labels, key in per_time)
