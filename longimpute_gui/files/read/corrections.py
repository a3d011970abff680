"""The settings that give rows and columns of a file the roles that the user points out."""

from collections.abc import Iterable
from itertools import groupby

from longimpute_gui.engine.common.options import NONE, Settings
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.sheet.sheet import Role
from longimpute_gui.files.read.layouts.crop import CellRange, ignored_rows
from longimpute_gui.files.read.plan import FilePlan
from longimpute_gui.files.read.read_options import (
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
    SKIP_ROWS,
    TIME_COLUMN,
)

Changes = dict[str, object]  # by the options' names. None leaves an option to detection
_SINGLE = {Role.ID: ID_COLUMN, Role.GROUP: GROUP_COLUMN, Role.TIME: TIME_COLUMN}


def for_table(cells: CellRange) -> Changes:
    undone = dict.fromkeys(option.name for option in (SKIP_ROWS, HEADER, HEADER_ROWS))
    return for_direction() | undone | {RANGE.name: str(cells)}


def for_direction() -> Changes:
    """Roles that were given in one direction mean something else in another."""
    return dict.fromkeys(option.name for option in (*ROLE_OPTIONS, TIMES))


def for_columns(
    settings: Settings, plan: FilePlan, positions: range, role: Role, time: float | None = None
) -> Changes:
    """`time` is for one column that becomes a measurement, where its name gives none."""
    own = [plan.option_value(position) for position in positions]
    names = {*own, *(f"#{position + 1}" for position in positions)}
    changes: Changes = {}
    for each, option in _SINGLE.items():
        is_here = any(plan.columns.get(position) is each for position in positions)
        if each is role:
            changes[option.name] = own[0]
        elif (is_here or settings[option] in names) and (each is Role.TIME or not plan.turned):
            changes[option.name] = None if each is Role.TIME else NONE
    ignored = [n for n in map(str.strip, settings[IGNORE].split(",")) if n and n not in names]
    if role is Role.IGNORED:
        ignored += own
    changes[IGNORE.name] = ",".join(ignored)
    is_long = Role.TIME in plan.columns.values() and not plan.turned
    if role is Role.TIME and not plan.turned:
        changes |= {LAYOUT.name: "long", TIMES.name: None, MEASURED.name: None}
    elif role is Role.MEASUREMENT and is_long:
        changes |= {MEASURED.name: own[0]}
    elif role is Role.MEASUREMENT or settings[MEASURED] or (settings[TIMES] and not is_long):
        measured = {p for p, each in plan.columns.items() if each in (Role.MEASUREMENT, Role.VALUE)}
        measured = measured | {*positions} if role is Role.MEASUREMENT else measured - {*positions}
        changes[MEASURED.name] = ",".join(map(plan.option_value, sorted(measured)))
        if not plan.turned and not is_long:
            known = plan.times | ({} if time is None else {positions[0]: time})
            times = [known.get(position) for position in sorted(measured)]
            changes |= {TIMES.name: None if None in times else tuple(times), VARIABLE.name: None}
    return changes


def for_header(plan: FilePlan, rows: range) -> Changes:
    count = sum(any(map(str.strip, cells)) for cells in plan.cells[rows.start - 1 : rows.stop - 1])
    tiers = min(max(count, 1), int(HEADER_ROWS.maximum))
    return {SKIP_ROWS.name: rows.start - 1, HEADER.name: "yes", HEADER_ROWS.name: tiers}


def for_label_row(plan: FilePlan, number: int, role: Role) -> Changes:
    """Where there is a column per subject."""
    changes: Changes = {_SINGLE[role].name: str(number)}
    if (before := plan.header_rows.get(number)) not in (None, role):
        changes[_SINGLE[before or role].name] = NONE
    if number < min(plan.header_rows, default=number + 1):
        changes[SKIP_ROWS.name] = number - 1
    return changes


def for_rows(settings: Settings, plan: FilePlan, rows: range, wanted: bool) -> Changes:
    """They become data, or are left out."""
    spans = ignored_rows(settings)
    shown = range(rows.start, min(rows.stop, len(plan.cells) + 1))
    left_out = {n for span in spans for n in span[: len(plan.cells)] if n <= len(plan.cells)}
    beyond = [
        f"{max(s.start, len(plan.cells) + 1)}-{s[-1]}" for s in spans if s[-1] > len(plan.cells)
    ]
    left_out = left_out - {*shown} if wanted else left_out | {*shown}
    changes: Changes = {IGNORE_ROWS.name: ",".join([*_spans(left_out), *beyond])}
    header = sorted(plan.header_rows)
    if wanted and rows.start <= max(header, default=0):
        above = sum(number < rows.start for number in header)
        changes |= {HEADER_ROWS.name: above or None, HEADER.name: "yes" if above else "no"}
        changes[SKIP_ROWS.name] = (header[0] if above else rows.start) - 1
    elif wanted and not header and len(plan.data_rows) and rows.start < plan.data_rows[0]:
        changes[SKIP_ROWS.name] = rows.start - 1
    elif wanted and not any(n in span for n in shown for span in spans):
        # What the reader left out by itself comes back with a range that includes it.
        width = range(max(map(len, plan.cells)))
        changes[RANGE.name] = settings[RANGE] or str(CellRange.down_from(1, width))
    return changes


def _spans(numbers: Iterable[int]) -> list[str]:
    runs = groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0])
    ends = ((run[0][1], run[-1][1]) for run in (list(run) for _, run in runs))
    return [str(first) if first == last else f"{first}-{last}" for first, last in ends]
