"""Names for a project's runs, from what sets each apart from the others of its kind."""

from collections.abc import Sequence
from typing import Any

from longimpute_gui.desktop.dialogs.questions import remembered
from longimpute_gui.engine.analyses.catalogue import ANALYSES
from longimpute_gui.engine.analyses.planning import all_options, selectors_of
from longimpute_gui.engine.analyses.runs import Run
from longimpute_gui.engine.common.options import Kind, Option
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.sheet.outcomes import VARIABLE, outcome_name
from longimpute_gui.engine.sheet.sheet import Sheet

# By option, in the order of a name: the words for a value, and for the default where that is
# what sets a run apart. A run that is alone of its kind is named by these only.
_CHIEF = {
    "subject": ("{}", "all that end early"),
    "curve": ("{}", ""),
    "question": ("{}", ""),
    "degree": ("degree {}", ""),
    "log": ("log scale", "plain scale"),
    "relative": ("{}", "plain scale"),
    "factor": ("groups × {}", "one factor"),
    "combination": ("2 × 2", "one factor"),
    "baseline": ("with baseline", "unadjusted"),
    "adjust": ("adjusted for {}", "unadjusted"),
    "adjust_by_time": ("adjusted per time for {}", "unadjusted"),
    "until": ("up to time {}", "all times"),
    "after_dropout": ("{}", ""),
    "groups": ("groups pooled", "by group"),
}
_MINOR = {
    "control": ("against {}", "all pairs"),
    "title": ("“{}”", ""),
    "notes": ("with notes", ""),
}
_METHODS = ("model", "method", "impute")
_SEED = "seed"

_Traits = dict[str, str]  # a run's words, by option


def run_names(runs: Sequence[Run], sheet: Sheet) -> dict[str, str]:
    """Each run's name, by its key. A name that the user gave is kept."""
    names = {}
    for task in {run.request.task for run in runs}:
        kind = {run: _traits(run) for run in runs if run.request.task is task}
        named = dict.fromkeys(name for traits in kind.values() for name in traits)
        differing = [n for n in named if len({traits.get(n) for traits in kind.values()}) > 1]
        for run, traits in kind.items():
            outcome = outcome_name(sheet, run.outcome) or run.request.settings[VARIABLE]
            words = ", ".join(_distinguishing_words(traits, differing, list(kind.values())))
            title = ANALYSES[task][0].title + (f" of {outcome}" if outcome else "")
            names[run.key] = run.name or (f"{title}: {words}" if words else title)
    return names


def _distinguishing_words(
    traits: _Traits, differing: Sequence[str], kind: Sequence[_Traits]
) -> list[str]:
    """The words for a run's choices that differ from others', or else for its defaults that do."""
    own = {name: traits[name] for name in traits if name in differing and name != _SEED}
    plain = {n: words for n in differing if (words := (_CHIEF | _MINOR).get(n, ("", ""))[1])}
    told = own or plain or {name: traits[name] for name in traits if name in (*_CHIEF, *_METHODS)}
    # A seed is only worth telling where nothing else differs.
    alike = [other for other in kind if other | {_SEED: ""} == traits | {_SEED: ""}]
    if _SEED in traits and any(other != traits for other in alike):
        told[_SEED] = traits[_SEED]
    return list(dict.fromkeys(told.values()))


def _traits(run: Run) -> _Traits:
    """The words for each of the run's choices that is not the default."""
    request, traits = run.request, {}
    for selector in selectors_of(request.task):
        for method in selector.methods:
            if method.name != selector.given(request):
                continue
            if selector.optional:
                traits[selector.name] = f"after {method.mention}"
            elif method is not selector.methods[0]:  # the default
                traits[selector.name] = method.mention
    options = {option.name: option for option in all_options(request.task)}
    for name in dict.fromkeys([*_CHIEF, *options]):
        if name in options and (words := _words(options[name], run)):
            traits[name] = words
    return traits


def _words(option: Option[Any], run: Run) -> str:
    if (value := remembered(run.request.settings, option)) == option.default:
        return ""
    shown = listed(value, 3) if option.kind is Kind.COLUMNS else option.shown(value)
    shown = _uncapitalised(shown) if option.kind is Kind.CHOICE else shown
    if (phrase := (_CHIEF | _MINOR).get(option.name)) is not None:
        return phrase[0].format(shown)
    label = _uncapitalised(option.label)
    if option.kind is Kind.SWITCH:
        return label if value else f"not “{label}”"
    return f"{label} {shown}"


def _uncapitalised(words: str) -> str:
    if words.startswith("Gompertz") or words[1:2].isupper():
        return words
    return words[:1].lower() + words[1:]
