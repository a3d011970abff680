"""Refusing a table that is too large, as soon as its first rows show what it is."""

from collections import Counter
from collections.abc import Sequence

from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.sheet.sheet import MAX_SUBJECTS, MAX_TIMES
from longimpute_gui.files import limits
from longimpute_gui.files.read.detection.dates import is_date
from longimpute_gui.files.read.detection.time_labels import time_label
from longimpute_gui.files.read.detection.words import id_rank, time_rank
from longimpute_gui.files.read.inquiry import Inquiry
from longimpute_gui.files.read.read_options import (
    ID_COLUMN,
    IGNORE,
    IGNORE_ROWS,
    LAYOUT,
    MEASURED,
    TIME_COLUMN,
)
from longimpute_gui.files.read.source import Row, Source


def check_size(
    source: Source, names: Sequence[str], head: Sequence[Row], start: int, inquiry: Inquiry
) -> None:
    """The data begin at `start` in `head`."""
    if start >= len(head):
        return
    above, rows = head[start][0] - 1, [cells for _, cells in head[start:]]
    width = len(rows[-1])
    named = [i for i, name in enumerate(names) if id_rank(name) or name == inquiry[ID_COLUMN]]
    position = max(
        named, key=lambda i: (names[i] == inquiry[ID_COLUMN], id_rank(names[i])), default=0
    )
    subjects = len({row[position] for row in rows if position < len(row)})
    is_named_long = (
        inquiry[TIME_COLUMN] or any(map(time_rank, names)) or 1 < subjects < 0.6 * len(rows)
    )
    may_be_long = inquiry[LAYOUT] == "long" or (inquiry[LAYOUT] is None and is_named_long)
    is_long = inquiry[LAYOUT] == "long" or inquiry[TIME_COLUMN]
    if not is_long and not (inquiry[IGNORE] or inquiry[MEASURED] or inquiry[VARIABLE]):
        limits.check_study(1, _count_times(names, width))
    if inquiry[IGNORE_ROWS]:
        return
    most = limits.most_rows(width) if may_be_long else min(limits.most_rows(width), MAX_SUBJECTS)
    if source.has_more_rows_than(most + above):
        raise limits.too_large(f"it has more than {most:,} rows of {width:,} cells")
    # Counting the IDs takes a pass of its own, which only a file with rows enough is worth.
    enough = max(MAX_SUBJECTS, int(0.8 * MAX_SUBJECTS * len(rows) / max(subjects, 1)))
    is_worth_it = may_be_long and named and source.has_more_rows_than(enough)
    if is_worth_it and source.has_more_labels_than(position, MAX_SUBJECTS + min(above, 1)):
        limits.check_study(MAX_SUBJECTS + 1, 1)


def _count_times(names: Sequence[str], width: int) -> int:
    """At least this many. With no header, two columns may be labels."""
    if width <= MAX_TIMES:
        return 0
    if not names:
        return width - 2
    time_labels = {
        (s.variable.casefold(), s.time, s.unit) for name in names if (s := time_label(name))
    }
    counts = Counter(variable for variable, _, _ in time_labels)
    return max([sum(map(is_date, set(names))), *counts.values()])
