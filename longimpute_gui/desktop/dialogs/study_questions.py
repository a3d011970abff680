"""What the dialogs ask about the study, before they ask about statistics."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from longimpute_gui.desktop.dialogs.covariates import Covariates
from longimpute_gui.desktop.dialogs.questions import Alternatives, Question, remembered
from longimpute_gui.engine.common.design_options import (
    ADJUST,
    AFTER_DROPOUT,
    BASELINE,
    COMBINATION,
    FACTOR,
    RELATIVE,
)
from longimpute_gui.engine.common.options import Option, Settings
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.shared_options import CONTROL, GROUPS, LOG, LOG_OFFSET, UNTIL
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.sheet.sheet import Role
from longimpute_gui.engine.study.study import Study

STUDY_ORDER = tuple(
    option.name
    for option in (
        *(VARIABLE, GROUPS, FACTOR, CONTROL, COMBINATION, BASELINE, ADJUST),
        *(LOG, LOG_OFFSET, UNTIL, AFTER_DROPOUT),
    )
)


def study_questions(
    study: Study, outcomes: Collection[str], options: Sequence[Option[Any]], last: Settings
) -> Iterator[Question]:
    """Those of `options` that are better not asked one by one."""
    named = [(name, {VARIABLE.name: name}) for name in outcomes]
    yield Alternatives(
        [VARIABLE],
        VARIABLE.label,
        named if len(named) > 1 else [(study.value_title, {})],
        "What was measured. The sheet keeps every outcome, whichever is analysed.",
    )
    yield _groups(study)
    yield _scale(RELATIVE in options, last)
    if ADJUST in options:
        yield Covariates(study, options)


def _groups(study: Study) -> Question:
    entries: list[tuple[str, Mapping[str, object]]] = [("None: the sheet has no groups", {})]
    if study.group_count > 1:
        column = next((c.name for c in study.spare.values() if c.role is Role.GROUP), "") or "Group"
        entries = [
            (f"{column}: {listed(study.group_names, 4)}", {}),
            ("None: all subjects together", {GROUPS.name: False}),
        ]
    help = "Each group gets its own curve. To take them from another column, set that one's role."
    return Alternatives([GROUPS], "Groups", entries, help)


def _scale(may_be_relative: bool, last: Settings) -> Question:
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
