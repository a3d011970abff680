"""The study in one sentence: its outcome, groups, control, unit and scale."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

from longimpute_gui.desktop.dialogs.sentence import Alternatives, Entries, Sentence
from longimpute_gui.engine.analyses.planning import all_options
from longimpute_gui.engine.analyses.proposals.choices import unit_answers
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.design_options import CLUSTER, FACTOR, RELATIVE
from longimpute_gui.engine.common.options import NONE, Option, Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.shared_options import CONTROL, GROUPS, LOG
from longimpute_gui.engine.estimands.comparisons import has_too_many_pairs
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.unit_words import is_surely_unit
from longimpute_gui.engine.study.units import units_of

_VERBS = {Task.FIT: "Analyse", Task.IMPUTE: "Fill", Task.PREDICT: "Predict", Task.PLAN: "Plan from"}
_GROUPS_HELP = (
    "Each group is estimated by itself. A column's role, in its header, makes it the groups."
)
_SCALE_HELP = "The log scale gives ratios and geometric means. The sheet keeps the values."
_UNIT_HELP = (
    "Subjects that share a cage or a litter, and rows of the same subject, are alike. Counting "
    "them as independent gives wrong intervals and p-values."
)


class StudySentence(Sentence):
    def __init__(
        self, study: Study, outcomes: Collection[str], columns: Sequence[str], last: Request
    ) -> None:
        options = all_options(last.task)
        self._columns = columns
        self.doubt = ""  # about the unit
        self.unit = Alternatives([CLUSTER], {"": last.settings.only([CLUSTER]).values}, _UNIT_HELP)
        named = _each(VARIABLE, "", outcomes) if outcomes else {study.value_title: {}}
        groups: Entries = {
            f"by {study.group_title}": {},
            "with all groups pooled": {GROUPS.name: False},
        }
        factors = [c for c in columns if not is_surely_unit(c) or c == last.settings[FACTOR]]
        self.factor = Alternatives([FACTOR], _each(FACTOR, "no second factor", factors))
        against: Entries = {f"against {name}": {CONTROL.name: name} for name in study.group_names}
        unset = (
            "against the likeliest control"
            if has_too_many_pairs(study)
            else "with no control group"
        )
        control = Alternatives([CONTROL], {unset: {}, **against})
        parts = [
            (_VERBS[last.task], Alternatives([VARIABLE], named, "What was measured.")),
            ("", Alternatives([GROUPS], groups, _GROUPS_HELP)),
            (" and", self.factor),
            *([(",", control)] if last.task is Task.FIT else []),
            *([(", counting", self.unit)] if CLUSTER in options else []),
            (",", _scale(RELATIVE in options)),
        ]
        self.questions = [question for _, question in parts]
        super().__init__([(lead, question.widget) for lead, question in parts])

    def count_units(self, study: Study, groups: bool, factor: str | None) -> None:
        """The first entry is what the sheet shows, given the groups and the second factor."""
        settings = Settings({GROUPS.name: groups, FACTOR.name: factor if groups else None})
        chosen = Settings(self.unit.values())
        self.doubt = ""
        answers: dict[str | None, str] = {None: "the units in the sheet"}
        with suppress(DataProblem):  # the dialog shows it
            answers, self.doubt = unit_answers(units_of(study, settings), chosen[CLUSTER])
        for name in self._columns:
            answers.setdefault(name, f"each “{name}” as one unit")
        answers.setdefault(NONE, "every row as independent")
        # An answer with no words of its own is the first one by another name.
        entries = {words: {CLUSTER.name: name} for name, words in answers.items() if words}
        self.unit.offer(entries, chosen)


def _each(option: Option[str | None], unset: str, names: Collection[str]) -> Entries:
    entries: Entries = {name: {option.name: name} for name in names if name}
    return {unset: {}, **entries} if unset else entries


def _scale(may_be_relative: bool) -> Alternatives:
    entries: dict[str, Mapping[str, object]] = {
        "on the plain scale": {},
        "on the log scale": {LOG.name: True},
    }
    if not may_be_relative:
        return Alternatives([LOG], entries, _SCALE_HELP)
    entries |= {f"as the {label.lower()}": {RELATIVE.name: v} for v, label in RELATIVE.choices}
    entries["as the ratio to baseline"] = {LOG.name: True, RELATIVE.name: "change"}
    return Alternatives([LOG, RELATIVE], entries, _SCALE_HELP)
