"""Which of the candidates is the reading. A close call is a question."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.options import NONE
from longimpute_gui.engine.common.preparing_options import WHERE
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.files.read.guess.across import wide_candidate
from longimpute_gui.files.read.guess.candidates import Candidate
from longimpute_gui.files.read.guess.down import long_candidates
from longimpute_gui.files.read.guess.evidence import count_of, keeps_step, lies_within
from longimpute_gui.files.read.guess.outcomes import goes_with, value_columns
from longimpute_gui.files.read.guess.profiles import Profiles, raw_columns
from longimpute_gui.files.read.guess.shapes import Shape
from longimpute_gui.files.read.guess.subjects import main_id, subjects_of
from longimpute_gui.files.read.meanings.column_names import is_timed, stem, titles
from longimpute_gui.files.read.meanings.time_labels import time_label
from longimpute_gui.files.read.meanings.words import time_rank_unless_age, unit_in
from longimpute_gui.files.read.notes import Notes, Topic, how, quoted
from longimpute_gui.files.read.questions import Ambiguity, Answer
from longimpute_gui.files.read.read_options import ALL, ID_COLUMN, LAYOUT, TIME_COLUMN

_CLEAR = 1.5  # the lead in score with which a reading needs no question
_MOST_ANSWERS = 3
_TREATMENT = re.compile(r"T[1-9]\d?")  # T1, T2, T3 name treatments as often as times


def candidates(shape: Shape) -> list[Candidate]:
    layout = shape.settings[LAYOUT]
    if shape.turned is not None:
        return list(long_candidates(shape))
    is_long = layout == "long" or (layout is None and shape.time)
    is_wide = layout == "wide" or (shape.settings[VARIABLE] == ALL and not is_long)
    long = [] if is_wide else list(long_candidates(shape))
    full = [c for c in long if c.clash < 0.05 and c.density > 0.45]
    long = [replace(c, score=c.score - max([0, *(_penalty(c, f) for f in full)])) for c in long]
    most = max((c.explained for c in long if c.clash < 0.05), default=0)
    long = [replace(c, score=c.score - 2.5 * max(most - c.explained, 0) / (most + 1)) for c in long]
    long = [
        c for c in long if not any(_outdoes(other, c) or _rules_out(other, c) for other in long)
    ]
    wide = [] if is_long else [wide_candidate(shape)]
    named = (c for c in wide if len(c.key) == 1 and c.key[0].id_rank > 1)
    if any(c.clash < 0.05 and c.support >= 1.5 for c in named):  # each ID once, beside times
        long = [replace(c, score=c.score - 3) for c in long]
    return [*wide, *long]


def _penalty(own: Candidate, full: Candidate) -> float:
    """Beside times that the subjects share, a "Time" of their own may be what was measured."""
    assert own.time is not None and full.time is not None
    if own.density >= 0.3 or not own.key:
        return 0
    is_named = len(full.key) == 1 and full.key[0].id_rank > 1 and len(full.time.labels) > 2
    is_apart = is_named and not own.time.are_dates
    is_apart = is_apart and not goes_with(own.time, full.time, full.series)
    # Rows never share a date with its hour, however they are pooled.
    is_too_fine = full.time in own.time_parts and not own.key[0].id_rank
    return 3.5 if is_apart or is_too_fine else 2 * (full.support >= 1.5 and _is_full(full))


def _rules_out(other: Candidate, own: Candidate) -> bool:
    """Where one column of IDs gives each row its place, no other times excuse many clashes."""
    is_named = other.time is not None and other.time.time_rank > 0 and other.support >= 2
    if not is_named or len(other.key) != 1 or other.clash > 0.02 or own.clash < 0.05:
        return False
    # Times of the subjects' own may be finer than the study's, but their IDs still hold.
    is_surer = _is_full(other) or not lies_within(own.series, other.series)
    return own.time in other.time_parts or (is_surer and own.clash > 0.2)


def _outdoes(other: Candidate, own: Candidate) -> bool:
    """Whether `other` tells apart subjects that `own` pools, or needs fewer columns for its own."""
    if other.time is not own.time or not other.key:
        return False
    if {*other.key} < {*own.key}:  # the further column may be a mistyped sex
        is_alike = count_of(own.series) < 1.1 * count_of(other.series)
        return (_is_full(other) or is_alike) and not _outdoes(own, other)
    is_better = other.clash < own.clash - 0.02 and other.score > own.score
    # Wells that are read one after the other never share a time, however they are pooled.
    theirs, ours = (any(profile.id_rank for profile in each.key) for each in (other, own))
    is_named = theirs and not ours and bool(own.key) and other.support >= 1
    is_named = is_named and other.key[0].share_filled > 0.9
    is_finer = other.clash <= own.clash and lies_within(other.series, own.series)
    return is_finer and (is_better or is_named)


def winner(ranked: Sequence[Candidate], notes: Notes) -> Candidate:
    best = _with_best_clock(ranked, notes)
    rivals: list[Candidate] = []
    for candidate in ranked:
        if not any(_is_same_study(candidate, each) for each in (best, *rivals)):
            rivals.append(candidate)
    shape, time = best.shape, best.time
    near = [c for c in rivals if c.score > ranked[0].score - 2 * _CLEAR]
    near = [c for c in near if c.clash < best.clash + 0.2 or c.time is None]
    # Plain numbers under a name that says nothing may as well number the subjects.
    is_bare = time and time.is_whole and not time.time_rank and shape.turned is None
    is_bare = time and is_bare and len(time.labels) > 5 * count_of(best.series)
    close = [c for c in near if is_bare or c.score > ranked[0].score - _CLEAR]
    close = [c for c in close if _is_worth_asking(c, best)]
    if time and not time.time_rank and all(map(_TREATMENT.fullmatch, time.labels)):
        close += [c for c in near if c.time and _is_full(c) and c.support > 0 and c not in close]
    if best.support >= 3 and (_is_full(best) or any(p.id_rank > 1 for p in best.key)):
        close = list(filter(_is_plausible, close))
    has_layout = shape.settings[LAYOUT] and (time is None or shape.time)
    is_settled = has_layout or bool(shape.settings[TIMES]) or (shape.time and shape.turned is None)
    is_unsupported = (time is not None or best.support != 0) and min(best.support, best.score) < 1
    if not close and (is_settled or not is_unsupported):
        return _in_study_days(best)
    offered = list(filter(_is_plausible, [best, *near]))[:_MOST_ANSWERS]
    if not (close and offered and (time is None or time.time_rank)):
        offered += [c for c in rivals if c.time is None and c not in offered]
    answers = [answer for candidate in offered or [best] for answer in _whole(candidate)]
    if close and len(offered) > 1:
        raise Ambiguity("The table can be read as more than one study.", answers)
    raise Ambiguity("Nothing in the table shows that it was measured over time.", answers)


def _is_worth_asking(rival: Candidate, best: Candidate) -> bool:
    if rival.support >= 1:
        return True
    if rival.time is None:
        return best.support < 3
    # With no subject followed, a column of days still speaks against a table with no times.
    is_timeless = best.time is None and best.support == 0
    return is_timeless and rival.time.time_evidence >= 3 and rival.time.tells_time


def _is_full(candidate: Candidate) -> bool:
    """It has about one row for each subject and time."""
    return candidate.clash < 0.05 and candidate.density > 0.6


def _is_filled(candidate: Candidate) -> bool:
    return candidate.time is None or candidate.time.share_filled > 0.8


def _is_plausible(candidate: Candidate) -> bool:
    """With an ill-filled table, it needs marked times, and must pass over no IDs."""
    time = candidate.time
    if time is None or _is_full(candidate):
        return True
    has_ids = any(p.id_rank for p in candidate.key) or not candidate.key
    passes_over = not has_ids and any(p.id_rank > 1 for p in candidate.shape.pool)
    return (time.time_evidence >= 1.5 or time.time_rank > 0) and not passes_over


def _with_best_clock(ranked: Sequence[Candidate], notes: Notes) -> Candidate:
    """Of columns that all tell the time, as a date and a day do, the one that tells it best."""
    best = ranked[0]
    if best.time is None or best.shape.turned is not None:
        return best
    same = [c for c in ranked if _is_same_study(c, best) and c.time]
    clocks = [c for n, c in enumerate(same) if all(c.time is not o.time for o in same[:n])]
    clocks = [c for c in clocks if c.clash <= best.clash or not _is_filled(best)]
    clocks = [c for c in clocks if not all(p.time_rank for p in c.measurable)] or [best]

    def merit(candidate: Candidate) -> tuple[float, ...]:
        time = candidate.time
        assert time is not None
        numbers = [int(label) for label in time.labels[:99] if label.isdecimal() and len(label) < 4]
        counts = len(numbers) == len(time.labels) and min(numbers) <= 1
        counts = counts and max(numbers) < 1.5 * len(numbers)  # a few visits may be lacking
        is_hour = all((found := time_label(label)) and found.clock for label in time.labels[:30])
        is_weak = (counts or is_hour) and not unit_in(time.name)
        rank = time_rank_unless_age(time.name) or time.time_rank - 0.5
        is_stamp = time.are_dates and not _is_full(candidate)
        is_single = not candidate.time_parts[1:]
        is_usable = time.time_rank > 0 and _is_filled(candidate)
        return is_usable, not is_weak, is_single, not is_stamp, rank, candidate.score

    chosen = max(clocks, key=merit)
    assert chosen.time is not None
    others = {c.time.name: c.time.column for c in clocks if c.time and c.time.time_rank}
    others.pop(chosen.time.name, None)
    if others:
        text = f"The times were taken from {quoted(chosen.time.name)}, and not from"
        notes.note(f"{text} {titles(others.values())}{how(TIME_COLUMN)}.", Topic.TIMES)
    return chosen


def _in_study_days(dated: Candidate) -> Candidate:
    """A column that goes up with the dates day for day says from when each subject counts."""
    time = dated.time
    if time is None or dated.shape.time or not time.are_dates or not dated.measurable[1:]:
        return dated
    shared = (p for p in dated.measurable[:40] if len(p.labels) <= len(time.labels))
    found = [p for p in shared if p.share_filled >= time.share_filled]
    found = [p for p in found if keeps_step(dated.series, time.times, p.numbers)]
    found = [p for p in found if np.nanmin(p.numbers) <= 1]  # a dose or a warmth may rise too
    # Where it goes with the calendar alike for all, the dates say as much.
    found = [p for p in found if not lies_within(p.codes, time.codes)]
    return replace(dated, time=found[0], time_parts=(found[0],)) if found else dated


def _is_same_study(first: Candidate, other: Candidate) -> bool:
    if first.shape is not other.shape or first.time is None or other.time is None:
        return first is other
    fewest = min(count_of(first.series), count_of(other.series))
    if count_of(first.series, other.series) > 1.02 * fewest:
        return first.time is other.time and _answers(first)[0].values == _answers(other)[0].values
    is_clock = min(first.time.time_evidence, other.time.time_evidence) >= 1.5
    is_same_clock = is_clock and goes_with(first.time, other.time, first.series)
    return first.time is other.time or is_same_clock


def _whole(candidate: Candidate) -> list[Answer]:
    """Its answers, with who the subjects are: the ID alone may not bring back this reading."""
    answers = _answers(candidate)
    try:
        ids = subjects_of(candidate, value_columns(candidate), Notes()).ids
    except Ambiguity as further:
        ways = further.answers[: further.likely] if candidate.support >= 1 else ()
        return [answers[0].joined(way) for way in ways if WHERE not in way.values] or answers
    except DataProblem:
        return answers
    return _answers(candidate, ids)


def _answers(candidate: Candidate, ids: Profiles = ()) -> list[Answer]:
    """The flags that leave this reading alone."""
    shape = candidate.shape
    if shape.turned is not None:
        return [Answer("A column per subject", {LAYOUT: "turned"})]
    if candidate.time is None:
        across = Answer("A row per subject, with the times across", {LAYOUT: "wide"})
        no_times = Answer("A row per subject, with no times", {LAYOUT: "wide", VARIABLE: ALL})
        if candidate.support >= 1:
            return [across]
        stems = [stem(p.name) for p in candidate.measurable if is_timed(p.column)]
        are_numbered = len(set(stems)) < len(stems)
        return [no_times, across] if candidate.support or are_numbered else [no_times]
    times = {TIME_COLUMN: shape.value_for(*candidate.time_parts)}
    text = f"Times in {titles(raw_columns(candidate.time_parts))}"
    if not candidate.key:
        return [Answer(f"{text}, and each row another subject", {**times, ID_COLUMN: NONE})]
    main = main_id(candidate)
    parts = [p for p in candidate.key if p is not main and not main.id_rank and not p.is_parameter]
    ids = ids or [*parts, main]
    text += f", and subjects in {titles(raw_columns(ids))}"
    return [Answer(text, {**times, ID_COLUMN: shape.value_for(*ids)})]
