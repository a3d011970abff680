"""The tables of a file, and which to read."""

from collections.abc import Callable, Sequence
from itertools import chain, groupby
from typing import Any

from longimpute_gui.engine.common.options import Option, Settings, hint
from longimpute_gui.engine.common.phrases import counted, listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.files.read.cells import CellRange, Cells, Page
from longimpute_gui.files.read.guess.blocks import Found, blocks_of
from longimpute_gui.files.read.guess.evidence import time_evidence
from longimpute_gui.files.read.guess.plates import plates_of
from longimpute_gui.files.read.guess.stacks import (
    Stack,
    are_alike,
    are_one_study,
    captioned,
    may_go_on,
    stacks_of,
)
from longimpute_gui.files.read.guess.view import view_of
from longimpute_gui.files.read.meanings.time_labels import time_label
from longimpute_gui.files.read.meanings.words import FIGURE, names_a_template
from longimpute_gui.files.read.notes import Notes, Topic, how, quoted, quoted_list
from longimpute_gui.files.read.questions import Ambiguity, Answer
from longimpute_gui.files.read.read_options import (
    ALL,
    GROUP_COLUMN,
    HEADER,
    HEADER_ROWS,
    HIDDEN,
    ID_COLUMN,
    IGNORE_ROWS,
    LAYOUT,
    RANGE,
    SHEET,
    SKIP_ROWS,
    TABLE,
    TIME_COLUMN,
)

_UNASKED_CELLS = 150_000  # no further sheet is opened unasked once so many cells were
_MOST_JUDGED = 24
_FEW_VALUES = 60
_SOUND = 4.49  # a table with a higher score is a study, whatever the others are
_OF_THE_TABLES: tuple[Option[Any], ...] = (
    *(RANGE, SKIP_ROWS, IGNORE_ROWS, HIDDEN, HEADER, HEADER_ROWS, LAYOUT, TIMES),
    *(ID_COLUMN, GROUP_COLUMN, TIME_COLUMN),
)
Judge = Callable[[Stack], float | None]  # its score as a study, or None if it is none


def numbered(cells: Cells, settings: Settings, whole: bool = False) -> list[Found]:
    """The tables, in order of their numbers. Of a large file, only the first, unless `whole`."""
    found: list[Found] = []
    size = 0
    for name in cells.book.data_sheets:
        if size > _UNASKED_CELLS and found and not whole:
            break
        try:
            size += (page := cells.page(name)).size
        except DataProblem:
            if not found:  # a sheet that was not asked for must not stop the reading
                raise
        else:
            found += tables_of(page, settings)
    return [each for each in found if each.size > 2] or found


def tables_of(page: Page, settings: Settings) -> list[Found]:
    settings = settings.only(_OF_THE_TABLES)
    return page.once(
        lambda: plates_of(page, settings) or blocks_of(page, settings),
        *(settings[option] for option in _OF_THE_TABLES),
    )


def table_title(found: Found) -> str:
    """Such as "Weights, A3:H40 (Vehicle)"."""
    block = found.block
    rows = range(min([*block.header, block.top]), (block.bottom or 0) + 1)
    last = max([*block.columns, *(grid.column + grid.width for grid in block.grids)])
    columns = range(block.columns[0], last + 1)
    area = CellRange(rows, columns) if block.bottom else CellRange.down_from(rows.start, columns)
    caption = next(filter(FIGURE.match, block.titles), block.caption)
    place = f"{block.worksheet}, {area}" if block.worksheet else str(area)
    return f"{place} {quoted(caption)}" if caption else place


def chosen_tables(cells: Cells, settings: Settings, judge: Judge, notes: Notes) -> Stack:
    wanted = settings[SHEET]
    is_all = wanted == ALL and ALL not in cells.book.names
    if (given := settings[TABLE]) is not None:
        return captioned(given_tables(numbered(cells, settings, whole=True), given))
    if wanted is None or is_all:
        every = own = numbered(cells, settings, whole=is_all)
    else:
        own = tables_of(cells.page(name := named_sheet(cells, wanted)), settings)
        every = numbered(cells, settings) if len(own) > 1 else own
        own = [found for found in every if found.block.worksheet == name] or own
    if not own:
        _refuse(cells, wanted if not is_all else None, settings)
    stacks = stacks_of(own)
    if real := [stack for stack in stacks if not names_a_template(stack[0].block.worksheet)]:
        stacks = real if len(real) == len(stacks) or any(map(judge, real[:3])) else stacks
    if wanted is None:
        _ask_about_timed_sheets(stacks, judge)
    if is_all:
        by_sheet = groupby(stacks, lambda stack: stack[0].block.worksheet)
        return _all_sheets([_studies(list(each), judge)[0] for _, each in by_sheet], cells, notes)
    studies = _studies(stacks, judge)

    def answer(stack: Stack, text: str = "") -> Answer:
        if all(found in every for found in stack):
            values = {TABLE: ",".join(str(every.index(found) + 1) for found in stack)}
        else:
            values = {RANGE: table_title(stack[0]).split(", ")[-1].split()[0]}
        more = f", with {counted(len(stack) - 1, 'more block')}" if len(stack) > 1 else ""
        return Answer(text or table_title(stack[0]) + more, values)

    first = studies[0]
    sheet = first[0].block.worksheet
    rivals = [stack for stack in studies if stack[0].block.worksheet == sheet]
    if len(rivals) > 1 or (len(studies) > 1 and sheet != own[0].block.worksheet):
        answers = [answer(stack) for stack in studies]
        # A large table may be the study, though no reading of it was found.
        least = min(map(_size, studies))
        rest = [s for s in stacks if s not in studies and not s[0].is_summary and _size(s) > least]
        if len(rivals) > 1 and all(are_alike(first[0], stack[0]) for stack in rivals):
            answers.append(answer([found for stack in rivals for found in stack], "Stack them"))
        answers += map(answer, sorted(rest, key=_size, reverse=True))
        raise Ambiguity("Several tables of the file could be the study.", answers)
    others = [quoted(name) for name in cells.book.data_sheets if name != sheet]
    cause = f"The sheet {quoted(sheet)} was read, and not {listed(others)}"
    if wanted is None and len(studies) > 1:
        answers = [Answer(f"Read {quoted(sheet)} alone", {SHEET: sheet}), *map(answer, studies[1:])]
        if any(are_alike(first[0], stack[0]) for stack in studies[1:]):
            answers.insert(0, Answer("Stack the sheets", {SHEET: ALL}))
        notes.doubt(Ambiguity(f"{cause}.", answers), "More than one holds measurements over time.")
    elif wanted is None and others:
        notes.note(f"{cause}{how(SHEET)}.")
    if len(first) > 1 and not are_one_study(first):
        answers = [answer(first, "They are one study"), *(answer([found]) for found in first)]
        raise Ambiguity(f"There are {len(first)} tables under the same headers.", answers)
    if left := [found for found in own if found.block.worksheet == sheet and found not in first]:
        if akin := [found for found in left if may_go_on(first[0], found)]:
            answers = [answer(first), answer([*first, *akin], "Stack them"), answer(akin[:1])]
            cause = f"More rows of numbers stand apart, in {table_title(akin[0])}."
            raise Ambiguity(cause, answers)
        shown = listed([table_title(found).removeprefix(f"{sheet}, ") for found in left], most=4)
        notes.note(f"Left out, as no measurements over time: {shown}{how(TABLE)}.")
    return captioned(first)


def _ask_about_timed_sheets(stacks: Sequence[Stack], judge: Judge) -> None:
    """Sheets "0h" and "24h" may be the times of one study, but "2D" and "3D" are not."""
    sheets = list(dict.fromkeys(stack[0].block.worksheet for stack in stacks))
    count, sheets = len(sheets), [name for name in sheets if time_evidence([name]) > 1]
    are_timed = len(sheets) > max(1, 2 * count / 3)
    are_timed &= len({label.variable for label in map(time_label, sheets) if label} - {""}) < 2
    if are_timed and (judge(max(stacks, key=_size)) or 0) < _SOUND:
        alone = (Answer(f"Read {quoted(name)} alone", {SHEET: name}) for name in sheets)
        answers = [Answer("They are the times of one study", {SHEET: ALL}), *alone]
        raise Ambiguity(f"The sheets {quoted_list(sheets)} are named like times.", answers)


def named_sheet(cells: Cells, wanted: str) -> str:
    """By its name or its number."""
    names = cells.book.names
    known = {str(number): name for number, name in enumerate(names, 1)}
    known |= {name.casefold(): name for name in names}
    if names != ("",) and wanted.casefold() not in known:
        raise DataProblem(
            f"“{cells.file_name}” has no sheet {quoted(wanted)}.",
            f"Choose from {quoted_list(names, most=20)}.",
        )
    return known.get(wanted.casefold(), "")


def given_tables(every: Sequence[Found], text: str) -> Stack:
    known = {str(number): found for number, found in enumerate(every, 1)}
    numbers = list(known) if text == ALL else [part.strip() for part in text.split(",")]
    if not numbers or not set(numbers) <= set(known):
        shown = listed([f"{n} for {table_title(found)}" for n, found in known.items()], most=20)
        raise DataProblem(
            f"There is no table {quoted(text)}{hint(TABLE)}.", f"Give {shown or 'another file'}."
        )
    return [known[number] for number in dict.fromkeys(numbers)]


def _refuse(cells: Cells, wanted: str | None, settings: Settings) -> None:
    name = named_sheet(cells, wanted) if wanted else cells.book.first
    if len(view_of(cells.page(name), settings)):
        raise DataProblem("There is a header, but no data below it.", "Choose a file with data.")
    where = f" in {settings[RANGE]}" if settings[RANGE] else ""
    raise DataProblem(
        f"“{cells.file_name}” holds no data{where}.",
        "Choose other cells." if where else "Choose another file, or another sheet of it.",
    )


def _size(stack: Stack) -> int:
    return sum(found.size for found in stack)


def _studies(stacks: Sequence[Stack], judge: Judge) -> list[Stack]:
    """Those that could be the study, or else the largest."""
    # Means are never many times as numerous as the values that they come from.
    most = 5 * max((_size(stack) for stack in stacks if not stack[0].is_summary), default=0)
    plain = [s for s in stacks if not s[0].is_summary or _size(s) > max(most, 1000) or not most]
    if len(plain) == 1:
        return plain
    judged = sorted(plain, key=_size, reverse=True)[:_MOST_JUDGED]
    scores = [(stack, judge(stack)) for stack in plain if any(stack is each for each in judged)]
    best = max((score for _, score in scores if score is not None), default=None)
    if best is None:
        sheet = plain[0][0].block.worksheet
        return [max(plain, key=lambda stack: (stack[0].block.worksheet == sheet, _size(stack)))]
    least = min(_SOUND, best - 1.5)
    # Beside a weak reading of a small table, any study that is much larger is a rival.
    large = 3 * max(_size(stack) for stack, score in scores if score == best)
    likely = [(stack, score) for stack, score in scores if score is not None]
    likely = [
        (s, score) for s, score in likely if score > least or (best < _SOUND and _size(s) > large)
    ]
    # A weak one does not come first just for its place in the file.
    studies = [s for s, _ in sorted(likely, key=lambda pair: pair[1] < min(_SOUND, best - 1))]
    # A few cells that look like a study do not outweigh a table that is hard to understand.
    if max(map(_size, studies)) < min(_FEW_VALUES, _size(judged[0]) / 1.5):
        studies.insert(0, judged[0])
    return sorted(studies, key=lambda stack: 20 * _size(stack) < max(map(_size, studies)) > 500)


def _all_sheets(stacks: Sequence[Stack], cells: Cells, notes: Notes) -> Stack:
    """Each sheet's first table, as long as most are like the first sheet's."""
    alike = [stack for stack in stacks if are_alike(stacks[0][0], stack[0])]
    chosen = list(chain(*(alike if 2 * len(alike) > len(stacks) else stacks)))
    used = {found.block.worksheet for found in chosen}
    if others := [quoted(name) for name in cells.book.data_sheets if name not in used]:
        notes.warn(f"Not stacked, being unlike the others: {listed(others)}.", Topic.FILE)
    return captioned(chosen)
