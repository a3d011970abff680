"""What the dialogs ask about the study, before they ask about statistics."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from longimpute_gui.desktop.common.widgets import BriefLabel
from longimpute_gui.desktop.dialogs.covariates import Covariates
from longimpute_gui.desktop.dialogs.questions import Alternatives, StudyQuestion, remembered
from longimpute_gui.engine.analyses.fit.questions import QUESTION
from longimpute_gui.engine.common.design_options import (
    ADJUST,
    AFTER_DROPOUT,
    BASELINE,
    CLUSTER,
    COMBINATION,
    FACTOR,
    RELATIVE,
)
from longimpute_gui.engine.common.options import Option, Settings
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.shared_options import CONTROL, GROUPS, LOG, LOG_OFFSET, UNTIL
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.study.study import Study

STUDY_ORDER = tuple(
    option.name
    for option in (
        *(VARIABLE, GROUPS, FACTOR, CONTROL, COMBINATION, CLUSTER, BASELINE, ADJUST),
        *(LOG, LOG_OFFSET, QUESTION, UNTIL, AFTER_DROPOUT),
    )
)


def study_questions(
    study: Study, outcomes: Collection[str], options: Sequence[Option[Any]], last: Settings
) -> Iterator[StudyQuestion]:
    """Those of `options` that are better not asked one by one."""
    yield _outcome(study, outcomes)
    yield _groups(study)
    yield _scale(RELATIVE in options, last)
    yield Covariates(study)


def _stated(option: Option[Any], label: str, words: str, help: str) -> StudyQuestion:
    """A row that only states a fact, where there is nothing to choose."""
    statement = BriefLabel(1)
    statement.set_text(words)
    statement.setContentsMargins(4, 3, 0, 3)
    return StudyQuestion([option], statement, label, help)


def _outcome(study: Study, outcomes: Collection[str]) -> StudyQuestion:
    help = "What was measured. The sheet keeps every outcome, whichever is analysed."
    if len(outcomes) < 2:
        return _stated(VARIABLE, VARIABLE.label, study.value_title, help)
    entries = [(name, {VARIABLE.name: name}) for name in outcomes]
    return Alternatives([VARIABLE], VARIABLE.label, entries, help)


def _groups(study: Study) -> StudyQuestion:
    help = "Each group is estimated by itself. A column's role, in its header, makes it the groups."
    if study.group_count == 1:
        return _stated(GROUPS, "Groups", "None in the sheet", help)
    apart = f"{study.group_title}: {listed(study.group_names, 4)}"
    together = "None: all subjects together", {GROUPS.name: False}
    return Alternatives([GROUPS], "Groups", [(apart, {}), together], help)


def _scale(may_be_relative: bool, last: Settings) -> StudyQuestion:
    entries: list[tuple[str, Mapping[str, object]]] = [
        ("The values", {}),
        ("Log scale: ratios and geometric means", {LOG.name: True}),
    ]
    help = "The log scale suits positive values whose spread grows with their mean."
    if not may_be_relative:
        return Alternatives([LOG], "Scale", entries, help)
    entries += [(label, {RELATIVE.name: value}) for value, label in RELATIVE.choices]
    if remembered(last, LOG) and (relative := remembered(last, RELATIVE)):
        both = {LOG.name: True, RELATIVE.name: relative}
        entries.append((f"{RELATIVE.shown(relative)}, on the log scale", both))
    help += " A change is from each subject's first value. The sheet keeps the values."
    return Alternatives([LOG, RELATIVE], "Scale", entries, help)
