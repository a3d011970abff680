"""The reading with a row per subject, and the times across."""

import numpy as np

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.files.read.guess.candidates import (
    FITS,
    Candidate,
    completed,
    label_columns,
    measurable,
    subject_evidence,
)
from longimpute_gui.files.read.guess.evidence import ANY_DATES, smoothness, time_evidence
from longimpute_gui.files.read.guess.profiles import Profile, Profiles
from longimpute_gui.files.read.guess.series import find_series
from longimpute_gui.files.read.guess.shapes import Shape
from longimpute_gui.files.read.meanings.numbers import is_number
from longimpute_gui.files.read.meanings.time_labels import is_evident_time, is_time
from longimpute_gui.files.read.meanings.words import (
    AGE_WORDS,
    names_a_quantity,
    names_subjects,
    time_rank_unless_age,
    words,
)


def wide_candidate(shape: Shape) -> Candidate:
    numbers = {p.column: p for p in shape.measured or shape.pool if p.is_numeric or shape.measured}
    settings = shape.settings
    free = [column for column, p in numbers.items() if not p.id_rank or p in shape.measured]
    dates = {name: settings.values.get(name) or usual for name, usual in ANY_DATES.values.items()}
    all_series = find_series(free, Settings({**settings.values, **dates}))
    timed = [numbers[column] for each in all_series for column in each.time_labels]
    others = label_columns(shape, [*timed, *(shape.ids or ())])
    seed = _row_ids(shape, timed, others) if shape.ids is None else shape.ids
    key, clash = completed(seed, others, None) if seed else ([], 0.0)
    if clash > 0.2 and shape.ids is None:  # as a mother's tag, beside the chicks' bands
        own = [
            p for p in others if p.id_rank and len(p.labels) > 0.95 * len(p.rows) and _are_tags(p)
        ]
        key, clash = completed(own[:1], others, None) if own else (key, clash)
    score = (subject_evidence(key) if key else 0) - 2 * clash
    taken = set(timed)
    loose = [p for p in measurable(shape, key) if p not in taken and p.labels]
    if not all_series:
        moves = _moves(loose) if not shape.has_header or settings[TIMES] else None
        fits = 0 if moves is None else FITS + moves + 2 * (len(settings[TIMES]) == len(loose))
        support = 0.0 if moves is None else 3.0
        return Candidate(shape, min(score, 1) + fits, support, tuple(key), clash=clash)
    best = -9.0, 0.0
    for each in all_series[:4]:
        columns = [numbers[column] for column in each.time_labels]
        spelled = (p.name if is_time(p.name) else p.column.variable.name or p.name for p in columns)
        names = list(dict.fromkeys(spelled))
        evidence = max(time_evidence(names), 1.5 if each.is_numbered else -3)
        moves = _moves(columns)
        is_bare = all(map(is_number, names))
        if key and _is_corner(key[0], columns):
            evidence += 3
            score = 0.5 - max(time_evidence(key[0].labels), 0) - 2 * clash
        is_named = is_bare or each.name.lower() == "x" or names_a_quantity(each.name)
        is_moving = moves * np.sqrt(len(columns) * len(columns[0].rows)) > 2
        is_likely = evidence > 0 or (evidence > -1 and (is_named or is_moving))
        support = max(evidence, 1) if is_likely else evidence
        merit = evidence + moves - _unlike_rows(columns)
        merit -= 3 * (len(all_series) > 1 and names_subjects(each.name))
        best = max(best, (merit, support))
    left_over = sum(not p.name for p in loose) / (len(loose) + len(timed))
    score += FITS + best[0] - 3 * left_over - 1.5 * (len(loose) > 3 * len(timed))
    return Candidate(shape, score, best[1], tuple(key), clash=clash)


def _are_tags(p: Profile) -> bool:
    """And not the numbers of the rows."""
    return p.is_whole and bool(np.nanmin(p.numbers) > len(p.rows))


def _is_corner(first: Profile, timed: Profiles) -> bool:
    """Whether a name such as "Day" may head the row of times, and not the IDs below it."""
    are_bare = bool(timed) and all(is_number(profile.name) for profile in timed)
    is_named = time_rank_unless_age(first.name) > 1
    return are_bare and is_named and not any(map(is_evident_time, first.labels[-1:]))


def _moves(columns: Profiles) -> float:
    columns = columns[:: len(columns) // 12 + 1]
    if len(columns) < 3:
        return 0.0
    values = np.array([profile.numbers[:300] for profile in columns])
    times, subjects = np.indices(values.shape)
    return smoothness(subjects.ravel(), times.ravel().astype(float), values.ravel())


def _unlike_rows(columns: Profiles) -> float:
    """Subjects are of a size, and different variables rarely are."""
    sizes = np.fmax.reduce(np.abs([profile.numbers[:300] for profile in columns[:12]]))
    sizes = sizes[sizes > 0]
    return 1.0 if len(sizes) > 1 and np.quantile(sizes, 0.8) > 10 * np.quantile(sizes, 0.2) else 0.0


def _row_ids(shape: Shape, timed: Profiles, others: Profiles) -> list[Profile]:
    """With a row per subject: the column that names them, if there is one."""
    taken = set(timed)
    pool = [p for p in shape.pool if p not in taken and p.column.sample]
    count = len(pool[0].rows) if pool else 0
    if pool and _is_corner(pool[0], timed) and not any(p.id_rank for p in pool[1:]):
        return pool[:1]
    if any(p.are_wells and len(p.labels) == count for p in pool):
        pool = [p for p in pool if len(p.labels) == count or "sample" not in words(p.name)]
    if named := [p for p in pool if p.id_rank > 1 or (p.id_rank and len(p.labels) > 0.6 * count)]:
        return [max(named, key=lambda p: (p.id_rank > 1, len(p.labels), p.id_rank))]
    texts = [p for p in pool if not (p.is_numeric or p.group_rank or p.is_derived)]
    texts = [p for p in texts if p.could_label]
    texts.sort(key=lambda p: p.time_evidence >= 2)
    if distinct := [p for p in texts if len(p.labels) > 0.6 * count]:
        return distinct[:1]
    if pool and _numbers_subjects(pool[0], shape, bool(timed)):
        return pool[:1]
    if not shape.has_header:
        return []
    whole = [p for p in pool if timed and p.is_whole and not p.group_rank and not p.time_rank]
    for seed in sorted([*texts, *whole], key=lambda p: -len(p.labels))[:2]:
        key, clash = completed([seed], others, None)
        counts_up = seed.is_whole and np.ptp(seed.numbers) < 1.2 * len(seed.labels)
        if not clash and (len(key) > 1 or counts_up):
            return [seed]
    return []


def _numbers_subjects(first: Profile, shape: Shape, is_beside_times: bool) -> bool:
    numeric = [profile for profile in (*shape.pool, *shape.measured) if profile.is_numeric]
    if not first.is_whole or first.group_rank or len(numeric) in (1, len(shape.settings[TIMES])):
        return False
    if first is not shape.pool[0] or any(len(cell) > 1 and cell[0] == "0" for cell in first.labels):
        return first is shape.pool[0]
    is_distinct = len(first.labels) == len(first.rows)
    if shape.has_header and (is_beside_times or not first.name):
        return is_distinct and AGE_WORDS.isdisjoint(words(first.name))
    counting = [str(number) for number in range(1, min(len(first.rows), 20) + 1)]
    return is_distinct and len(counting) >= 4 and first.labels[:20] == counting
