"""The settings that give rows and columns of a file the roles that the user points out."""

from collections.abc import Iterable
from itertools import groupby

from longimpute_gui.engine.common.options import NONE, Settings
from longimpute_gui.engine.common.preparing_options import WHERE
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.files.read.cells import CellRange, ignored_rows
from longimpute_gui.files.read.examining import Shown
from longimpute_gui.files.read.read_options import (
    ALL,
    GROUP_COLUMN,
    HEADER,
    HEADER_ROWS,
    ID_COLUMN,
    IGNORE,
    IGNORE_ROWS,
    LAYOUT,
    MEASURED,
    RANGE,
    ROLE_OPTIONS,
    SHEET,
    SHEETS_AS,
    SKIP_ROWS,
    TABLE,
    TIME_COLUMN,
)

Changes = dict[str, object]  # by the options' names. None leaves an option to detection
_MEASURED = (Role.MEASUREMENT, Role.VALUE)
_SINGLE = {Role.ID: ID_COLUMN, Role.GROUP: GROUP_COLUMN, Role.TIME: TIME_COLUMN}


def for_table(worksheet: str, cells: CellRange) -> Changes:
    undone = dict.fromkeys(option.name for option in (SKIP_ROWS, HEADER, HEADER_ROWS, TABLE))
    return for_direction() | undone | {RANGE.name: str(cells), SHEET.name: worksheet or None}


def for_tables(numbers: Iterable[int]) -> Changes:
    """What was said of another table's rows and columns no longer holds."""
    undone = dict.fromkeys(option.name for option in (LAYOUT, VARIABLE, WHERE, SHEET, SHEETS_AS))
    return for_direction() | undone | {TABLE.name: ",".join(map(str, numbers)) or None}


def for_direction() -> Changes:
    """Roles that were given in one direction mean something else in another."""
    return dict.fromkeys(option.name for option in (*ROLE_OPTIONS, TIMES))


def for_columns(
    settings: Settings, shown: Shown, positions: range, role: Role, time: float | None = None
) -> Changes:
    """`time` is for one column that becomes a measurement, where its name gives none."""
    own = [shown.option_value(position) for position in positions]
    names = {*own, *(f"#{position + 1}" for position in positions)}
    if shown.turned and role is Role.ID:  # so the subjects do not have a column each
        return for_direction() | {LAYOUT.name: None, ID_COLUMN.name: ",".join(own)}
    changes: Changes = {LAYOUT.name: "turned"} if shown.turned else {}
    for each, option in _SINGLE.items():
        is_here = any(shown.columns.get(position) is each for position in positions)
        if each is role:
            changes[option.name] = ",".join(own)
        elif (is_here or settings[option] in names) and (each is Role.TIME or not shown.turned):
            changes[option.name] = None if each is Role.TIME else NONE
    ignored = [n for n in map(str.strip, settings[IGNORE].split(",")) if n and n not in names]
    if role is Role.IGNORED:
        ignored += own
    changes[IGNORE.name] = ",".join(ignored)
    is_long = Role.TIME in shown.columns.values() and not shown.turned
    if role is Role.TIME and not shown.turned:
        changes |= dict.fromkeys(option.name for option in (LAYOUT, TIMES, MEASURED))
        changes |= {VARIABLE.name: None} if settings[VARIABLE] == ALL else {}
    elif role is Role.MEASUREMENT and is_long:
        changes |= {MEASURED.name: ",".join(own), VARIABLE.name: None}
    elif role is Role.MEASUREMENT or settings[MEASURED] or (settings[TIMES] and not is_long):
        measured = {position for position, each in shown.columns.items() if each in _MEASURED}
        measured = measured | {*positions} if role is Role.MEASUREMENT else measured - {*positions}
        changes[MEASURED.name] = ",".join(map(shown.option_value, sorted(measured)))
        if not shown.turned and not is_long:
            known = dict(shown.times) | ({} if time is None else {positions[0]: time})
            times = [known.get(position) for position in sorted(measured)]
            changes |= {TIMES.name: None if None in times else tuple(times), VARIABLE.name: None}
    return changes


def for_header(shown: Shown, rows: range) -> Changes:
    count = sum(any(map(str.strip, cells)) for cells in shown.cells[rows.start - 1 : rows.stop - 1])
    tiers = min(max(count, 1), int(HEADER_ROWS.maximum))
    return {SKIP_ROWS.name: rows.start - 1, HEADER.name: "yes", HEADER_ROWS.name: tiers}


def for_label_row(shown: Shown, number: int, role: Role) -> Changes:
    """Where there is a column per subject."""
    changes = {} if shown.turned else for_direction()
    changes |= {LAYOUT.name: "turned", _SINGLE[role].name: str(number)}
    if (before := shown.header_rows.get(number)) in (Role.ID, Role.GROUP) and before is not role:
        changes[_SINGLE[before or role].name] = NONE
    if number < min(shown.header_rows, default=number + 1):
        changes[SKIP_ROWS.name] = number - 1
    return changes


def for_rows(settings: Settings, shown: Shown, rows: range, wanted: bool) -> Changes:
    """They become data, or are left out."""
    spans = ignored_rows(settings)
    last = len(shown.cells)
    seen = range(rows.start, min(rows.stop, last + 1))
    left_out = {n for span in spans for n in span[:last] if n <= last}
    beyond = [f"{max(span.start, last + 1)}-{span[-1]}" for span in spans if span[-1] > last]
    left_out = left_out - {*seen} if wanted else left_out | {*seen}
    changes: Changes = {IGNORE_ROWS.name: ",".join([*_spans(left_out), *beyond])}
    header = sorted(shown.header_rows)
    if wanted and rows.start <= max(header, default=0):
        above = sum(number < rows.start for number in header)
        changes |= {HEADER_ROWS.name: above or None, HEADER.name: "yes" if above else "no"}
        changes[SKIP_ROWS.name] = (header[0] if above else rows.start) - 1
    elif wanted and not header and rows.start < min(shown.data_rows, default=0):
        changes[SKIP_ROWS.name] = rows.start - 1
    elif wanted and not any(n in span for n in seen for span in spans):
        # What the reader left out by itself comes back with a range that includes it.
        width = range(max(map(len, shown.cells)))
        changes[RANGE.name] = settings[RANGE] or str(CellRange.down_from(1, width))
    return changes


def _spans(numbers: Iterable[int]) -> list[str]:
    runs = groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0])
    ends = ((run[0][1], run[-1][1]) for run in (list(run) for _, run in runs))
    return [str(first) if first == last else f"{first}-{last}" for first, last in ends]
