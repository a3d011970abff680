"""Refusing a table that is too large, as soon as its first rows show what it is."""

from collections import Counter
from collections.abc import Sequence

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.sheet.sheet import MAX_SUBJECTS, MAX_TIMES
from longimpute_gui.files import limits
from longimpute_gui.files.read.cells import Page
from longimpute_gui.files.read.guess.blocks import blocks_of
from longimpute_gui.files.read.meanings.dates import is_date
from longimpute_gui.files.read.meanings.time_labels import time_label
from longimpute_gui.files.read.meanings.words import id_rank, time_rank
from longimpute_gui.files.read.read_options import (
    ID_COLUMN,
    IGNORE,
    IGNORE_ROWS,
    LAYOUT,
    MEASURED,
    RANGE,
    TIME_COLUMN,
)
from longimpute_gui.files.read.source import Source
from longimpute_gui.files.read.table import RawTable


def check_size(source: Source, settings: Settings, start: RawTable) -> None:
    """`start` holds the source's first rows."""
    found = blocks_of(Page("", source, start), settings)
    if not found or settings[RANGE]:
        return
    block = max(found, key=lambda each: each.size).block
    names = [name for name in block.names if block.header]
    above = block.top - 1
    rows = list(
        zip(
            *(start.columns[p].last(int((start.numbers > above).sum())) for p in block.columns),
            strict=True,
        )
    )
    width = len(rows[-1])
    named = [i for i, name in enumerate(names) if id_rank(name) or name == settings[ID_COLUMN]]
    position = max(
        named, key=lambda i: (names[i] == settings[ID_COLUMN], id_rank(names[i])), default=0
    )
    subjects = len({row[position] for row in rows if position < len(row)})
    is_named_long = (
        settings[TIME_COLUMN] or any(map(time_rank, names)) or 1 < subjects < 0.6 * len(rows)
    )
    may_be_long = settings[LAYOUT] == "long" or (settings[LAYOUT] is None and is_named_long)
    is_long = (
        settings[LAYOUT] in ("long", "turned")
        or settings[TIME_COLUMN]
        or any(time_rank(n) > 3 for n in names[:3])
    )
    if not is_long and not (settings[IGNORE] or settings[MEASURED] or settings[VARIABLE]):
        limits.check_study(1, _count_times(names, width))
    if settings[IGNORE_ROWS]:
        return
    most = limits.most_rows(width) if may_be_long else min(limits.most_rows(width), MAX_SUBJECTS)
    if source.has_more_rows_than(most + above):
        raise limits.too_large(f"it has more than {most:,} rows of {width:,} cells")
    # Counting the IDs takes a pass of its own, which only a file with rows enough is worth.
    enough = max(MAX_SUBJECTS, int(0.8 * MAX_SUBJECTS * len(rows) / max(subjects, 1)))
    is_worth_it = may_be_long and named and source.has_more_rows_than(enough)
    if is_worth_it and source.has_more_labels_than(
        block.columns[position], MAX_SUBJECTS + min(above, 1)
    ):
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
