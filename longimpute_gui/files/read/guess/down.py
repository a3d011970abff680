"""The readings with a row per measurement, and the times down a column."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.files.read.apply.gathering import joined_time
from longimpute_gui.files.read.guess.candidates import (
    FITS,
    Candidate,
    completed,
    is_worded,
    label_columns,
    measurable,
    series_codes,
    subject_evidence,
)
from longimpute_gui.files.read.guess.evidence import (
    YEARS,
    count_of,
    coverage,
    is_jumbled,
    lies_within,
    saved,
    smoothness,
    time_evidence,
)
from longimpute_gui.files.read.guess.label_rows import ID
from longimpute_gui.files.read.guess.profiles import Profile, Profiles, at_the_ends, raw_columns
from longimpute_gui.files.read.guess.shapes import Shape
from longimpute_gui.files.read.meanings.column_names import is_marked, is_timed, stem
from longimpute_gui.files.read.meanings.dates import month_number
from longimpute_gui.files.read.meanings.time_labels import is_evident_time, time_label
from longimpute_gui.files.read.meanings.words import unit_in, words
from longimpute_gui.files.read.read_options import LAYOUT

_MOST_TRIED = 5


def long_candidates(shape: Shape) -> Iterator[Candidate]:
    labels = label_columns(shape, [*shape.time, *(shape.ids or ())])
    is_fixed = shape.ids is not None or shape.turned is not None
    is_found = False
    spent: Profiles = ()
    for parts in _time_columns(shape, labels):
        time = replace(parts[0], column=joined_time(raw_columns(parts))) if parts[1:] else parts[0]
        if not time.labels or parts[0] in spent:
            continue
        if is_found and not time.time_rank and time.time_evidence < 1.5:
            continue
        others = [profile for profile in labels if profile not in parts]
        tried = []
        for seed in _seeds(shape, others, time):
            key, clash = completed(seed, others, time.codes, is_fixed) if seed else ([], 0.0)
            if clash > 0.05 and any(p.id_rank > 1 for p in key[1:]) and key[0].is_numeric:
                continue  # a measurement, which parts the IDs' rows by chance
            if set(key) not in tried and (found := _scored(shape, key, clash, time, parts, others)):
                tried.append(set(key))
                is_shared = found.density > 0.3 or time.are_dates
                is_found |= not clash and time.time_evidence >= 2 and found.score > 4 and is_shared
                spent = parts if _is_calendar(found) else spent
                yield found
                is_clear = found.support >= 2 and count_of(found.series) <= len(time.rows) / 1.4
                if not clash and len(key) == 1 and key[0].id_rank > 1 and is_clear:
                    break


def _time_columns(shape: Shape, labels: Profiles) -> list[tuple[Profile, ...]]:
    if shape.time:
        return [tuple(shape.time)]
    pool = [p for p in at_the_ends(shape.pool) if p.column.sample and not is_marked(p.column)]
    pool = [p for p in pool if (p.time_rank or _may_be_times(p)) and p.share_filled > 0.5]
    pool.sort(key=lambda p: (-p.time_evidence, len(p.labels)))
    pool.sort(key=lambda p: (-min(p.time_evidence, 3), len(p.labels) > 24))  # days, then latencies
    # A column that gives each of a subject's rows its own place is tried, whatever it looks like.
    ids = shape.ids or [p for p in labels if p.id_rank > 1]
    fitting = [p for p in pool[_MOST_TRIED:] if any(_places_rows(p, each) for each in ids[:2])]
    found: list[tuple[Profile, ...]] = [(p,) for p in (*pool[:_MOST_TRIED], *fitting[:2])]
    by_unit = {unit_in(p.name): p for p in pool if len(words(p.name)) == 1}
    if calendar := _calendar(by_unit):
        found.insert(0, calendar)
    days = [p for p in pool if p.are_dates or (p is by_unit.get("days") and p.is_whole)]
    days = [p for p in days if not any(":" in label for label in p.labels[:9])]
    clocks = [p for p in pool if (label := time_label(p.labels[0])) and label.clock]
    for clock in clocks[:1] if days else ():
        before = clock.column.position - 0.5  # its own date is the nearest
        found.append((min(days, key=lambda p: abs(p.column.position - before)), clock))
    return found


def _count(label: str) -> int:
    """Of a year, a month or a day."""
    return int(label) if label.isdecimal() else month_number(label)


def _calendar(by_unit: Mapping[str, Profile]) -> tuple[Profile, ...]:
    """The columns of a date in parts: a month, with a year or a day or both."""
    spans = {"years": YEARS, "months": range(1, 13), "days": range(1, 32)}
    parts = {
        unit: p
        for unit, span in spans.items()
        if (p := by_unit.get(unit)) and all(_count(label) in span for label in p.labels)
    }
    return tuple(parts.values()) if "months" in parts and len(parts) > 1 else ()


def _is_calendar(found: Candidate) -> bool:
    """Its months or days start again within subjects, as those of a study do not."""
    parts, time = found.time_parts, found.time
    is_in_parts = len(parts) > 1 and unit_in(parts[0].name) in ("years", "months")
    if time is None or not is_in_parts or found.clash > 0.05:
        return False
    months = count_of(found.series, parts[-2].codes) / count_of(found.series)
    if unit_in(parts[-1].name) == "days" and months > 2:  # no 31 days of a study span so many
        return True
    order = np.lexsort((time.times, found.series))
    is_same = np.diff(found.series[order]) == 0
    counts = (np.array([0, *map(_count, part.labels)])[part.codes] for part in parts[1:])
    return any((np.diff(own[order])[is_same] < 0).any() for own in counts)


def _places_rows(time: Profile, ids: Profile) -> bool:
    is_shared = time.is_whole and 2 * max(len(time.labels), len(ids.labels)) < len(time.rows)
    return is_shared and count_of(ids.codes, time.codes) > 0.99 * len(time.rows)


def _may_be_times(p: Profile) -> bool:
    return not is_timed(p.column) and len(p.labels) <= 0.7 * len(p.rows) and p.time_evidence > -3


def _seeds(shape: Shape, labels: Profiles, time: Profile) -> list[list[Profile]]:
    if shape.ids is not None:
        return [shape.ids]
    if shape.turned is not None:
        return [[p for p in shape.pool if p.name == ID and p.column.row is not None]]
    named = [
        p for p in at_the_ends(shape.pool) if p.id_rank and p.labels and not is_marked(p.column)
    ]
    free = [p for p in labels if p in shape.pool and p not in named]
    named.sort(key=lambda p: (-min(p.id_rank, 2), -len({*p.labels, *p.column.sample})))
    measured = [p for p in free if p.is_numeric and not p.is_whole and p.column.position]
    free.sort(key=lambda p: (bool(p.group_rank), p in measured, -len(p.labels)))
    free = [p for p in free if len(p.labels) <= 0.7 * len(p.rows)]
    if any(p.id_rank > 2 for p in named):  # then further numbers were measured
        free = [p for p in free if not p.is_numeric or is_worded(p) or len(p.labels) < 100]
    if len(free) > _MOST_TRIED:  # a subject keeps its other labels, and a measurement does not
        nested = [p for p in free if sum(lies_within(p.codes, o.codes) for o in labels) > 1]
        free.sort(key=lambda p: p not in nested and p.column.position > 0)
        free.sort(key=lambda p: not _places_rows(time, p))
    return [*([profile] for profile in [*named[:3], *free[:_MOST_TRIED]]), []]


def _scored(
    shape: Shape,
    key: list[Profile],
    clash: float,
    time: Profile,
    parts: tuple[Profile, ...],
    labels: Profiles,
) -> Candidate | None:
    series = series_codes(key, shape)
    values = measurable(shape, [*key, *parts])
    answers = [p for p in shape.pool if p not in (*key, *parts) and p.are_answers]
    is_given = bool(shape.time and (shape.ids is not None or shape.turned is not None))
    is_ours = time.time_rank > 3 and any(p.name.lower() in ("value", "values") for p in values)
    known = (time.codes > 0) & (key[0].codes > 0 if key else True)
    if not (values or answers or is_given) or not known.any():
        return None
    count, cells = count_of(series[known]), count_of(series[known], time.codes[known])
    has_ids = any(p.id_rank > 1 for p in key)
    is_once = cells < 1.2 * count and not (is_ours and has_ids) and shape.turned is None
    are_shared = time.time_evidence >= 2 and 1 < len(time.labels) <= len(series) / 2
    if not is_given and is_once and not (are_shared and (has_ids or not key)):
        return None
    are_only_groups = not any(p.id_rank for p in key) and all(map(is_worded, key))
    if not is_given and clash > 0.2 and are_only_groups:
        return None  # whole groups would be pooled into subjects
    varying = [p for p in [*values, *answers][:40] if p.varies_within(series)] or values
    courses = (profile.numbers for profile in varying[:6] if not profile.time_rank)
    moves = max((smoothness(series, time.times, each) for each in courses), default=0)
    density = cells / (count * len(time.labels))
    if has_ids and time.is_whole and 3 * len(time.labels) <= cells and not clash:
        covered = coverage(series[known], time.times[known])
        density = max(density, 0.8 * (covered > 0.98))  # they end at different times
    is_hour = time.time_rank < 2 and ":" in time.labels[0] and not time.are_dates
    if not is_given and density < 0.3 and (time.time_evidence < 1.5 or is_hour):
        return None  # only a column that says so holds subjects' own times
    if clash > 0.2 and shape.turned is not None and shape.settings[LAYOUT] is None:
        is_bare_run = time.time_evidence >= 3 and all(p.is_derived for p in shape.pool)
        if not is_bare_run:  # with nothing else to tell them apart, the runs were repeated
            return None
    support = time.time_evidence + max(moves, 0)
    score = FITS + time.time_evidence + moves - 4 * clash - 4 * (1 - known.mean())
    score -= (1 if time.time_evidence >= 2 else 3) * (1 - density)
    score -= 2.5 * (density < 0.3 and time.is_numeric and is_jumbled(series, time.times))
    kept = [p for p in labels if p not in key and p.time_evidence < 1.5]
    kept = [p for p in kept if p.group_rank or not p.is_numeric]
    if shape.turned is not None:
        row_names = (len(p.labels) for p in kept if p.column.row is None)
        score += shape.turned - 4 * (max(row_names, default=0) > 0.8 * len(time.labels) > 2)
        score -= 3 * any(p.time_evidence >= 2 for p in key[1:])
    else:
        score += (subject_evidence(key, labels) if key else -1) + 5 * (is_ours and has_ids)
        score += 2 * (len(shape.settings[TIMES]) == len(time.labels))
        score -= 1.5 * float(np.mean([p.varies_within(series) > 0.3 for p in kept] or [False]))
        score -= _as_one_variable(varying, has_ids)
    is_bare = not shape.has_header and shape.turned is None and time.time_evidence < 3
    if is_once or is_bare or (shape.turned or 0) < -1:
        support = min(support, 0)
    score -= 2.5 if is_once else 2 * (cells < 1.4 * count and density < 0.3)
    explained = np.maximum(*(saved(by, shape.telling_codes) for by in (series, time.codes))).sum()
    explained -= len(key[1:]) * (1 - count / len(series))  # a longer key earns nothing by itself
    return Candidate(shape, score, support, tuple(key), time, parts, clash, density, explained)


def _as_one_variable(values: Profiles, has_ids: bool) -> float:
    """The evidence that these columns are one variable's times or subjects, and not variables."""
    names = [profile.name for profile in values if is_timed(profile.column)]
    if len(names) < 2:
        return 0.0
    alike = [name for name in names if stem(name) == stem(names[0]) or is_evident_time(name)]
    evidence = time_evidence(alike)
    is_one = len(names) > 0.7 * len(values)
    return max(evidence, 0 if has_ids or not is_one else 1.5) * len(names) / len(values)
