"""Refusing a table that is too large, as soon as its first rows show what it is."""

from collections import Counter
from collections.abc import Sequence

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.sheet.sheet import MAX_SUBJECTS, MAX_TIMES
from longimpute_gui.files import limits
from longimpute_gui.files.read.apply.gathering import block_table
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
from longimpute_gui.files.read.table import RawTable, Source


def check_size(source: Source, settings: Settings, start: RawTable) -> None:
    """`start` holds the source's first rows."""
    page = Page("", source, start)
    if settings[RANGE] or not (found := blocks_of(page, settings)):
        return
    block = max(found, key=lambda each: each.size).block
    table = block_table(page, block, settings)
    if not table.used:
        return
    names = list(block.names) if block.header else []
    width, above = len(block.columns), block.top - 1
    is_long = settings[LAYOUT] in ("long", "turned") or bool(settings[TIME_COLUMN])
    is_long = is_long or any(time_rank(name) > 3 for name in names[:3])
    if not (is_long or settings[IGNORE] or settings[MEASURED] or settings[VARIABLE]):
        limits.check_study(1, _count_times(names, width))
    if settings[IGNORE_ROWS]:
        return
    ids = max(table.columns, key=lambda c: (c.name == settings[ID_COLUMN], id_rank(c.name)))
    share = len(set(ids.cells())) / len(table)
    looks_long = settings[TIME_COLUMN] or any(map(time_rank, names)) or 1 / len(table) < share < 0.6
    may_be_long = settings[LAYOUT] == "long" or (settings[LAYOUT] is None and looks_long)
    most = limits.most_rows(width) if may_be_long else min(limits.most_rows(width), MAX_SUBJECTS)
    if source.has_more_rows_than(most + above):
        raise limits.too_large(f"it has more than {most:,} rows of {width:,} cells")
    # Counting the IDs takes a pass of its own, which only a file with rows enough is worth.
    has_ids = may_be_long and (id_rank(ids.name) or ids.name == settings[ID_COLUMN])
    is_worth_it = has_ids and source.has_more_rows_than(int(MAX_SUBJECTS * max(1, 0.8 / share)))
    if is_worth_it and source.has_more_labels_than(ids.position, MAX_SUBJECTS + min(above, 1)):
        limits.check_study(MAX_SUBJECTS + 1, 1)


def _count_times(names: Sequence[str], width: int) -> int:
    """At least this many. With no header, two columns may be labels."""
    if width <= MAX_TIMES:
        return 0
    if not names:
        return width - 2
    counts = Counter(label.variable.casefold() for label in set(map(time_label, names)) if label)
    return max([sum(map(is_date, set(names))), *counts.values()])
