"""Groups of one subject, or with no values after the first time. A fit sets them apart."""

from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher, get_close_matches
from itertools import compress

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.shared_options import CONTROL
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.study.baseline import needs_baseline
from longimpute_gui.engine.study.designing import control_of
from longimpute_gui.engine.study.endpoints import ENDPOINT, death_times
from longimpute_gui.engine.study.study import Study


def without_lone_groups(study: Study, settings: Settings) -> tuple[Study, Findings]:
    """The study is whole where no group would be left."""
    responds = study.value_counts > needs_baseline(study, settings)
    is_lone = np.bincount(study.groups[responds], minlength=study.group_count) < 2
    if study.planned:  # as of spare animals, which would leave the others no time in common
        is_lone |= ~study.counts[:, study.counts.any(axis=0).argmax() + 1 :].any(axis=1)
    if is_lone.all() or not is_lone.any():
        return study, Findings()
    rest = study.of_groups(~is_lone)
    if study.two_factors is not None:
        rest = replace(rest, crossing=study.two_factors.of_groups(~is_lone))
    lacks_control = is_lone[_controls(study, settings)].all() and settings[CONTROL] is not None
    if lacks_control and not (settings[ENDPOINT] and died_early(study).any()):
        raise DataProblem(
            f"The control, “{settings[CONTROL]}”, has fewer than two measured subjects, or no "
            "value after the first time.",
            f"Check the group names for a typing error, or choose another control{hint(CONTROL)}.",
            study.subject_cells(is_lone[study.groups]),
        )
    subjects = is_lone[study.groups]
    sentence = (
        "Set apart, with fewer than two measured subjects or no value after the first time: "
        f"{study.name_groups(is_lone)}, of {study.name_subjects(subjects)}."
    )
    if settings[ENDPOINT] and died_early(study).any():
        sentence += " Those that died count in the time to the endpoint."
    if study.crossing is not None and rest.crossing is None:
        sentence += " The other groups are compared as they are, with no test of an interaction."
    guesses = [
        f"Was “{likely}” meant for “{name}”?"
        for name in compress(study.group_names, is_lone)
        for likely in _likely(name, rest.group_names)
    ]
    notice = Notice(" ".join([sentence, *guesses]), True, study.subject_cells(subjects))
    return rest, Findings(notices=(notice,), methods=(sentence,))


def with_control_kept(whole: Study, rest: Study, settings: Settings) -> Settings:
    """Once two factors no longer cross, a level is the control only if one group has it."""
    if whole.group_count == rest.group_count or rest.two_factors is not None:
        return settings
    names = compress(whole.group_names, _controls(whole, settings))
    kept = [name for name in names if name in rest.group_names]
    has_control = len(kept) == 1 < rest.group_count and settings[CONTROL] is not None
    return settings.with_value(CONTROL, kept[0] if has_control else None)


def died_early(study: Study) -> Mask:
    """The groups that have no curve, since they died before their second visit."""
    died = np.bincount(study.groups[~np.isnan(death_times(study))], minlength=study.group_count)
    lasted = np.bincount(study.groups[study.value_counts > 1], minlength=study.group_count)
    return np.asarray((died > 1) & (lasted < 2))


def _controls(study: Study, settings: Settings) -> Mask:
    """The groups that are the control, or have its level."""
    levels = np.arange(study.group_count)
    if study.two_factors is not None:
        levels = np.array([first for first, _ in study.two_factors.places])
    return np.asarray(levels == control_of(study, settings))


def _likely(name: str, others: Sequence[str]) -> list[str]:
    """The name that this one may be a typing error for. “Diet C” is none for “Diet B”."""
    folded = {other.casefold(): other for other in others}
    close = get_close_matches(name.casefold(), folded, 2, cutoff=0.75)
    if len(close) == 2 and close[0] != name.casefold():
        first, second = (SequenceMatcher(None, name.casefold(), each).ratio() for each in close)
        return [] if first == second else [folded[close[0]]]
    return [folded[each] for each in close[:1]]
