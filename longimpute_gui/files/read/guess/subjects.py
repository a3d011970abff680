"""What the columns that tell a reading's series apart are: IDs, groups, replicates or variables."""

import re
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.design_options import CLUSTER
from longimpute_gui.engine.common.options import NONE
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.preparing_options import WHERE
from longimpute_gui.engine.study.unit_words import UnitKind, is_innate, names_conditions, unit_kind
from longimpute_gui.files.read.guess.candidates import Candidate, is_worded, label_columns
from longimpute_gui.files.read.guess.evidence import (
    WELL,
    breaks_off,
    combined,
    count_of,
    is_renumbered,
    pairing,
)
from longimpute_gui.files.read.guess.groups import groups_of
from longimpute_gui.files.read.guess.label_rows import ID
from longimpute_gui.files.read.guess.profiles import Profile, Profiles, at_the_ends, raw_columns
from longimpute_gui.files.read.guess.variable_labels import ask_which_variable
from longimpute_gui.files.read.meanings.column_names import condition, ignoring, titles
from longimpute_gui.files.read.meanings.words import (
    is_place,
    names_replicates,
    names_subjects,
    words,
)
from longimpute_gui.files.read.notes import Notes, Topic, how, quoted
from longimpute_gui.files.read.questions import Ambiguity, Answer, choices_of
from longimpute_gui.files.read.read_options import (
    GROUP_COLUMN,
    ID_COLUMN,
    IGNORE,
    REPEATS,
    TIME_COLUMN,
)

# The z that series with one ID are of one subject. Between the two it is a question.
_CLEAR = 2.0
_SURE = 3.0
_MOST_CONDITIONS = 12  # more labels than that number things, such as tanks
_VISITED = frozenset(words("position location block"))
_GENOTYPE = re.compile(r"\b(c?KO|WT|[Ww]ild.?type)\b|[+-]/[+-]")


@dataclass(frozen=True)
class Subjects:
    ids: Profiles  # the last is the ID proper
    groups: Profiles
    series: Profiles  # they tell apart one subject's series


def main_id(candidate: Candidate) -> Profile:
    """Of the columns that tell its series apart, the one that is most like an ID."""

    def merit(p: Profile) -> tuple[float, bool, bool, int]:
        is_other = p.group_rank or p.is_parameter or p.column.is_added or p.time_rank
        rank: float = min(p.id_rank, 3)
        if p.id_rank and p.column.row is not None:
            rank = 0.5 if all(map(names_replicates, p.labels)) else 1.5
            rank *= len(p.labels) > 1
        if "sample" in words(p.name) and 3 * len(p.labels) < most:
            rank = 0  # the kinds of sample
        return rank, names_replicates(p.name), not is_other, len(p.labels)

    most = max(len(profile.labels) for profile in candidate.key)
    return max(candidate.key, key=merit)


def subjects_of(candidate: Candidate, values: Profiles, notes: Notes) -> Subjects:
    shape = candidate.shape
    ids = shape.ids or ([main_id(candidate)] if candidate.key else [])
    parts = [profile for profile in candidate.key if profile not in ids]
    ask_which_variable(candidate, parts, values)
    if changing := _also_within(candidate, ids):
        if not is_place(changing[0].name) and shape.groups is None:
            raise _one_series_or_more(candidate, ids, changing[0])
        parts += changing
    elif ids and candidate.time and shape.turned is None:
        _ask_about_renumbering(candidate, ids, parts, values[0])
        _ask_about_breaks(candidate, ids, values, notes)
    series = combined(*(p.codes for p in (*ids, *parts))) if ids else candidate.series
    if candidate.time is None:
        series = np.arange(len(series))
    groups = groups_of(candidate, ids, series, values, of_groups := Notes())
    subjects = _with_parts(candidate, Subjects(ids, groups, parts), values, notes)
    notes += of_groups  # who the subjects are is asked first
    return subjects


def _with_parts(candidate: Candidate, found: Subjects, values: Profiles, notes: Notes) -> Subjects:
    """What tells one ID's series apart becomes part of the ID, a condition or a replicate."""
    shape, settings = candidate.shape, candidate.shape.settings
    ids, groups, parts = found.ids, found.groups, found.series
    if not parts:
        return found
    is_paired = (settings[CLUSTER] or NONE).casefold() in ("id", ids[-1].name.casefold())
    apart = [p for p in parts if _parts_subjects(p, ids) and not (is_paired and p in groups)]
    rest = [profile for profile in parts if profile not in apart]
    conditions = [p for p in rest if p in groups or p in shape.declared]
    has_ids = bool(shape.ids) or ids[-1].id_rank > 0
    replicates = [p for p in rest if has_ids and p not in groups and _are_replicates(p)]
    if settings[REPEATS] == "replicates":
        replicates += [
            p for p in rest if p not in (*conditions, *replicates) and _may_be_visited(p)
        ]
    rest = [profile for profile in rest if profile not in replicates]
    others = [profile for profile in rest if profile not in conditions]
    if rest and not is_paired and _start_again(candidate, [*apart, *ids], rest, values, not others):
        apart += rest
        conditions = []
    elif settings[REPEATS] and not any(p.group_rank for p in others):
        replicates += others
    elif others:
        # The mice may be numbered anew in each group, and yet be the same for both paws.
        is_anew = conditions and _start_again(candidate, [*apart, *ids], conditions, values, True)
        whole = [*apart, *(conditions if is_anew else ()), *ids]
        raise _same_ids(candidate, whole, others, conditions, groups)
    visited = [p for p in rest if p in apart and _may_be_visited(p)]
    if visited and ids[-1].id_rank > 2:
        whole = [*(p for p in apart if p not in visited), *ids]
        question = _same_ids(candidate, whole, visited, (), groups)
        notes.doubt(question, "They were read as different subjects.", Topic.ROLES)
    elif apart and shape.turned is None:
        remedy = how(CLUSTER, ids[-1].name or "id", "pairs them") if {*apart} & {*groups} else ""
        notes.note(
            f"The same IDs occur under several labels of {titles(raw_columns(apart))}, "
            f"and were read as different subjects{remedy}.",
            Topic.ROLES,
        )
    ids = [*sorted(apart, key=lambda p: p.column.position), *ids]
    if replicates and settings[REPEATS] is None:
        own = Answer("They are different subjects", {ID_COLUMN: shape.value_for(*replicates, *ids)})
        cause = "Each subject has several values at one time, one for each"
        answers = [*choices_of(REPEATS, "replicates", "mean"), own]
        raise Ambiguity(f"{cause} {titles(raw_columns(replicates))}.", answers)
    kept = replicates if settings[REPEATS] == "replicates" else []
    return Subjects(ids, groups, [*conditions, *kept])


def _parts_subjects(p: Profile, ids: Profiles) -> bool:
    """A subject has one sex or genotype. A few IDs that are in two tanks were given twice."""
    owners = combined(*(each.codes for each in ids))
    is_rare = count_of(owners, p.codes) < 1.2 * count_of(owners)
    is_trait = is_innate(p.name) or any(map(_GENOTYPE.search, p.labels))
    is_trait = is_trait and not names_conditions(p.name, tuple(p.labels))
    return is_trait or (is_rare and unit_kind(p.name) is UnitKind.HOUSING)


def _are_replicates(profile: Profile) -> bool:
    is_turned = profile.column.row is not None and profile.name == ID
    is_named = names_replicates(profile.name) or "trial" in words(profile.name)
    return is_turned or is_named or all(map(names_replicates, profile.labels))


def _also_within(candidate: Candidate, ids: Profiles) -> list[Profile]:
    """Groups or places that change within subjects, whose times happen not to clash."""
    shape, time = candidate.shape, candidate.time
    if time is None or not ids or shape.turned is not None:
        return []
    series = candidate.series
    named = [p for p in shape.pool if p.group_rank > 2 or (shape.ids is None and is_place(p.name))]
    named += [
        p
        for p in at_the_ends(shape.pool)
        if not p.is_numeric and len(p.labels) < 9 and p.names_arms
    ]
    named = [p for p in (*(shape.groups or ()), *named) if p not in candidate.key and p.could_label]
    if shape.groups is not None:
        named = [p for p in named if p in shape.groups or not p.group_rank]
    for profile in named:
        is_long_enough = len(series) >= 2.5 * count_of(series, profile.codes)
        if profile.share_filled > 0.9 and is_long_enough and profile.varies_within(series) > 0.4:
            return [profile]
    return []


def _one_series_or_more(candidate: Candidate, ids: Profiles, label: Profile) -> Ambiguity:
    """A treatment that begins on the way, as the times go on, need not part a subject's series."""
    shape = candidate.shape
    text = f"Each subject has one series, whatever its {label.column.title}"
    phases = ignoring(text, shape.table, [label.column], shape.settings)
    ids = [*(profile for profile in candidate.key if profile not in ids), *ids]
    question = _same_ids(candidate, ids, [label], (), ())
    parted = [answer for answer in question.answers if REPEATS not in answer.values]
    return Ambiguity(question.cause, [phases, *parted], likely=2)


def _ask_about_breaks(candidate: Candidate, ids: Profiles, values: Profiles, notes: Notes) -> None:
    """A column that nothing uses, such as the year, may part series that were taken for one."""
    assert candidate.time is not None
    series, times = candidate.series, candidate.time.times
    taken = [*candidate.key, *candidate.time_parts, *(p for p in values if not p.time_rank)]
    for label in label_columns(candidate.shape, taken):
        if label not in candidate.shape.declared and breaks_off(series, times, label.codes):
            question = _one_series_or_more(candidate, ids, label)
            if not (candidate.shape.ids or ids[-1].id_rank):
                raise question
            notes.doubt(question, "Each ID was read as one subject.", Topic.ROLES)
            return


def _ask_about_renumbering(
    candidate: Candidate, ids: Profiles, parts: Profiles, value: Profile
) -> None:
    """Fish 1, 2, 3… of a tank may be whichever were caught that day."""
    shape, time = candidate.shape, candidate.time
    assert time is not None
    if shape.ids or not parts or not ids[0].is_whole or shape.settings[REPEATS]:
        return
    places = combined(*(p.codes for p in parts))
    if is_renumbered(places, time.times, ids[0].numbers, value.numbers):
        own, holders = ids[0].column.title, listed([p.column.title for p in parts])
        pooled = Answer(
            f"Other ones each time: follow the mean of each {holders}",
            {ID_COLUMN: shape.value_for(*parts), IGNORE: shape.value_for(*ids), REPEATS: "mean"},
        )
        same = Answer("The same ones each time", {ID_COLUMN: shape.value_for(*parts, *ids)})
        cause = f"{quoted(own)} counts from 1 at every time, however many are missing."
        raise Ambiguity(cause, [pooled, same])


def _may_be_visited(p: Profile) -> bool:
    """An animal has one arm, sex and site, but may well be tried in each position or block."""
    return not is_worded(p) or not _VISITED.isdisjoint(words(p.name))


def _crossing(ids: Profiles, parts: Profiles) -> float:
    """The share of all pairs of an ID and a label that occur."""
    owners, labels = (combined(*(p.codes for p in each)) for each in (ids, parts))
    return count_of(owners, labels) / (count_of(owners) * count_of(labels))


def _start_again(
    candidate: Candidate, ids: Profiles, parts: Profiles, values: Profiles, are_groups: bool
) -> bool:
    """Whether the subjects are numbered anew under each label, and are not the same ones."""
    base = ids[-1]
    are_conditions = any(names_conditions(p.name, tuple(p.labels)) for p in parts)
    if are_conditions or (base.id_rank and any(p.tells_time for p in parts)):
        return False
    if (_are_replicates(base) and base.name != ID) or all(map(names_replicates, base.labels)):
        return True
    numbers = [int(found[-1]) for label in base.labels if (found := re.findall(r"\d{1,9}", label))]
    counts_up = len(numbers) == len(base.labels) and min(numbers) <= 1
    is_plain = counts_up and all(label.isdigit() or names_subjects(label) for label in base.labels)
    owners, conditions = (combined(*(p.codes for p in each)) for each in (ids, parts))
    if candidate.time is None:
        times = np.repeat(np.arange(len(values[:12])), len(owners))
        owners, conditions = (np.tile(each, len(values[:12])) for each in (owners, conditions))
        numbers_seen = np.concatenate([profile.numbers for profile in values[:12]])
    else:
        times, numbers_seen = candidate.time.codes, values[0].numbers
    z = pairing(owners, conditions, times, numbers_seen)
    # A subject belongs to one arm, place or block.
    divide = all(p.is_derived or p.group_rank or is_place(p.name) or p.names_arms for p in parts)
    if _crossing(ids, parts) > 0.95 and len(base.labels) > 7 and not divide:
        return False
    if is_plain or not (base.id_rank or candidate.shape.ids):
        if are_groups and _CLEAR <= z < _SURE:
            raise _same_ids(candidate, ids, parts, (), ())
        return z < _CLEAR
    is_numbering = counts_up and not all(map(WELL.fullmatch, base.labels))
    are_named = are_groups or all(is_place(p.name) or p.group_rank for p in parts)
    return is_numbering and z < 1 and are_named


def _same_ids(
    candidate: Candidate, ids: Profiles, parts: Profiles, conditions: Profiles, groups: Profiles
) -> Ambiguity:
    """Each answer settles all of `parts`, except one that keeps the rows of a single label."""
    first, named = parts[0], candidate.shape.value_for
    title = listed([profile.column.title for profile in parts])
    own = {ID_COLUMN: named(*conditions, *parts, *ids)}
    apart = Answer(f"Each {title} has its own subjects", own)
    unit = ids[-1].name if len(ids) == 1 or ids[-1].id_rank > 1 else ""
    values = {GROUP_COLUMN: named(*groups, *parts), CLUSTER: unit or "id"}
    values |= {ID_COLUMN: named(*ids)} if len(ids) > 1 else {}
    same = Answer(f"The same subjects, under each {title}", values)
    kept = Answer(f"The same subjects, with each {title} a replicate", {REPEATS: "replicates"})
    only = "Only" if first.column.title in first.labels[0] else f"Only {first.column.title}"
    filters = {label: condition(named(first), [label]) for label in first.labels[:2]}
    alone = [Answer(f"{only} {label}", {WHERE: text}) for label, text in filters.items()]
    if first.tells_time and candidate.time is not None:
        roles = {TIME_COLUMN: named(first), ID_COLUMN: named(*conditions, *parts[1:], *ids)}
        text = f"Times in {quoted(first.name)}, with each {candidate.time.column.title} a replicate"
        answers = [same, Answer(text, {**roles, **kept.values}), kept, apart, *alone]
    elif names_conditions(first.name, tuple(first.labels)):
        answers = [same, *alone, apart]
    elif count_of(*(p.codes for p in parts)) > _MOST_CONDITIONS and not {*parts} & {*groups}:
        answers = [apart, kept]
    else:
        answers = [apart, same, *([kept] if _may_be_visited(first) else []), *alone]
    if candidate.time and not candidate.time.time_rank and candidate.shape.turned is None:
        # Other IDs must not unsettle times that no name marks.
        answers = [way.also(TIME_COLUMN, named(*candidate.time_parts)) for way in answers]
    cause = f"The same IDs occur under several labels of {titles(raw_columns(parts))}."
    return Ambiguity(cause, answers, likely=2)
