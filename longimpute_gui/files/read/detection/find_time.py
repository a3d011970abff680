"""Whether the times stand in the header or in a column, and in which."""

from longimpute_gui.engine.common.options import NONE
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.files.read.detection.column_names import (
    Columns,
    as_choice,
    best_named,
    is_marked,
    is_timed,
    rank_of,
)
from longimpute_gui.files.read.detection.dates import is_date
from longimpute_gui.files.read.detection.structure import Subjects
from longimpute_gui.files.read.detection.time_labels import is_evident_time, time_label
from longimpute_gui.files.read.detection.words import (
    AGE_WORDS,
    time_rank,
    unit_in,
    words,
)
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
from longimpute_gui.files.read.read_options import (
    LAYOUT,
    TIME_COLUMN,
    Ambiguity,
)
from longimpute_gui.files.read.table import RawColumn


def find_layout(
    ids: RawColumn | None,
    share: float,
    subjects: Subjects | None,
    free: Columns,
    numeric: Columns,
    inquiry: Inquiry,
) -> str:
    """`share` is that of different IDs among the rows."""
    if inquiry[LAYOUT] is not None or inquiry[TIME_COLUMN] not in (None, NONE):
        return "long"
    time = best_named(free, time_rank)
    names = {name.lower() for column in free for name in (column.name, column.variable.name)}
    if time is not None and ids is not None and names & {"value", "values"}:
        return "long"
    timed = [column for column in numeric if is_timed(column)]
    is_wide = len(timed) >= max(2, len(numeric) / 2)
    if subjects is not None and share <= 0.8 and any(column.name for column in free):
        others = [column for column in free if column not in timed]
        if is_wide:  # "Exp 1" and "Exp 2", the names of sheets that have times of their own
            others = [c for c in others if not c.is_added or rank_of(c, time_rank)]
        times = [c for c in others if rank_of(c, time_rank) and subjects.varies(c)]
        times = times or [column for column in others[:20] if subjects.is_like_times(column)]
        changing = [column for column in timed if subjects.varies(column)]
        is_dated = any(rank_of(column, time_rank) > 2 for column in times)
        if times and len(numeric) > (times[0] in numeric):
            if not is_wide or len(changing) < 2 or (is_dated and not any(map(is_marked, timed))):
                return "long"
            cause = f"There are times in the header, and in {quoted(times[0].title)} too."
            question = Ambiguity(cause, LAYOUT, LAYOUT.choices[:2])
            inquiry.doubt(question, "Those in the header were used.", about=Topic.TIMES)
    if is_wide:
        return "wide"
    if ids is not None and share < 1:
        if time is not None and (share <= 0.8 or len(numeric) <= 2):
            return "long"
        if share > 0.5 or len(free) < 2:
            return "wide"
    elif not (ids is None and len(numeric) in (3, 4) and _runs_like_ids(numeric[0], numeric[1:-1])):
        return "wide"
    raise Ambiguity(
        f"The values in {quoted((ids or numeric[0]).title)} repeat as IDs do where each row is "
        "one measurement, but no column is named as the time.",
        LAYOUT,
        LAYOUT.choices[:2],
    )


def _runs_like_ids(first: RawColumn, others: Columns) -> bool:
    """1 1 1 2 2 2 beside 6 9 12 6 9 12."""
    cells = first.cells()[:200]
    runs = [i for i in range(len(cells)) if i == 0 or cells[i] != cells[i - 1]]
    if not (1 < len(runs) == len(set(cells)) <= len(cells) / 2 and all(map(str.isdigit, cells))):
        return False
    return any(
        len({times[i] for i in runs}) == 1 and times[0] != times[1]
        for times in (column.cells() for column in others)
    )


def find_time(
    free: Columns, numeric: Columns, subjects: Subjects | None, inquiry: Inquiry
) -> RawColumn | None:
    """A column that never changes within a subject is not the time, whatever it is called."""
    varying = [column for column in free if len(set(column.sample)) > 1]
    if subjects is not None:
        varying = [column for column in varying if subjects.varies(column)]
    candidates = [column for column in varying if rank_of(column, time_rank)]

    def merit(column: RawColumn) -> tuple[bool, bool, int, bool]:
        # An age in whole years changes now and then, but does not tell the visits apart.
        is_coarse = subjects is not None and not AGE_WORDS.isdisjoint(words(column.name))
        if subjects is not None and is_coarse:
            is_coarse = subjects.count(column) < max(map(subjects.count, candidates))
        gives_way = subjects is not None and _is_outranked(column, candidates, subjects)
        rank = rank_of(column, time_rank)
        return not is_coarse, not gives_way, rank, is_evident_time(column.sample[-1])

    if best := max(candidates, key=merit, default=None):
        if others := [quoted(column.name) for column in candidates if column is not best]:
            inquiry.note(
                f"The times were taken from {quoted(best.name)}, and not from {listed(others)}"
                f"{inquiry.hint(TIME_COLUMN)}.",
                about=Topic.TIMES,
            )
        return best
    if not any(column.name for column in free) and len(numeric) == 2:
        return numeric[0]
    alike = [c for c in varying[:20] if subjects is not None and subjects.is_like_times(c)]
    if len(alike) == 1:
        inquiry.note(
            f"{quoted(alike[0].title)} was read as the times{inquiry.hint(TIME_COLUMN)}.",
            about=Topic.TIMES,
        )
        return alike[0]
    named = best_named(free, time_rank)
    if len(varying) > 1 and (alike or named is None or len(set(named.sample)) > 1):
        cause = "No column that changes within subjects is named as the time."
        raise Ambiguity(cause, TIME_COLUMN, [as_choice(column) for column in alike or varying])
    return named


def _is_outranked(column: RawColumn, others: Columns, subjects: Subjects) -> bool:
    """A "Time" that counts the visits, or gives their hour, yields to their "Day"."""
    labels = set(subjects.cells(column)) - {""}
    counts = any(labels == {str(n + k) for n in range(len(labels))} for k in (0, 1))
    is_hour = all((found := time_label(label)) and found.clock for label in labels)
    if unit_in(column.name) or not (counts or is_hour):
        return False
    return any(
        subjects.count(other) == subjects.count(other, column) >= subjects.count(column)
        and (is_hour or len(set(subjects.cells(other)) - {""}) == len(labels))
        for other in others
        if other is not column and AGE_WORDS.isdisjoint(words(other.name))
        if unit_in(other.name) or (is_hour and is_date(other.sample[0]))
    )
