"""Which of a sheet's own headers a file can keep: found by writing a sample and reading it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import SILENT
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.sheet.editing.layout import with_rows
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.read.questions import Ambiguity
from longimpute_gui.files.read.read_options import DECIMAL, LETTER_CASE, REPEATS, TOTALS
from longimpute_gui.files.read.reading import read_data
from longimpute_gui.files.write.arrangement import arranged
from longimpute_gui.files.write.layout import Layout
from longimpute_gui.files.write.text_writer import write_text

_SAMPLE_CELLS = 5000
_MOST_READINGS = 12
# Other names would not spare the user these.
_QUESTIONS_ABOUT_DATA = (VARIABLE, LETTER_CASE, TOTALS, REPEATS)


def with_readable_headers(sheet: Sheet, layout: Layout) -> tuple[Layout, bool]:
    """The layout that renames least, and whether the file then opens as the same study."""
    # Other columns can be taken for the groups, whatever the headers are.
    if not layout.tries_headers and not (layout.other_columns and not layout.original_names):
        return layout, True
    rows = np.arange(min(sheet.row_count, max(20, _SAMPLE_CELLS // max(len(sheet.columns), 1))))
    sample = with_rows(sheet, rows)
    if not layout.tries_headers:
        return layout, _match_score(sample, layout) == 2
    best, most = layout, 0
    for labels, times in ((False, False), (True, False), (False, True), (True, True)):
        tried = replace(layout, plain_labels=labels, plain_times=times)
        score = _match_score(sample, tried)
        if score == 2:
            return tried, True
        if score > most:
            best, most = tried, score
    # Where nothing reads back, plain times are safer than names that may give wrong ones.
    return (best if most else replace(layout, plain_times=True)), False


def _match_score(sample: Sheet, layout: Layout) -> int:
    """1 if the times and values come back, and 2 if their IDs and groups do too."""
    # Names mean the same in every format, and this one is the quickest.
    layout = replace(layout, separator="\t", encoding="utf-8", decimal_comma=False)
    layout = replace(layout, decimals=None, text_format={}, missing_code="")
    ids = sample.labels(Role.ID)
    named = [Role.GROUP]
    if ids is not None and np.all(ids.texts != ""):
        named.append(Role.ID)
    best = 0
    try:
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            path = Path(folder, "sample.tsv")
            with path.open("wb") as file:
                write_text(file, [(arranged(sample, layout), SILENT)], layout)
            for again in _readings(path):
                alike = (_values(again, roles) == _values(sample, roles) for roles in ([], named))
                if (best := max(best, sum(alike))) == 2:
                    break
    except (DataProblem, OSError):
        pass  # the writing itself will say what is wrong
    return best


def _readings(path: Path) -> Iterator[Sheet]:
    """The file as it reads with each answer to the reader's questions about the data."""
    waiting = [Settings({DECIMAL.name: "point"})]
    for _ in range(_MOST_READINGS):
        if not waiting:
            return
        settings = waiting.pop(0)
        try:
            yield read_data(path, settings).sheet
        except Ambiguity as doubt:
            if doubt.option in _QUESTIONS_ABOUT_DATA:
                waiting += [answer.added_to(settings) for answer in doubt.answers]


def _values(sheet: Sheet, roles: list[Role]) -> Counter[tuple[object, ...]]:
    """Each value with its time and its labels, whatever the sheet's layout."""
    labels = [sheet.labels(role) for role in roles]
    texts = [[""] * sheet.row_count if c is None else c.texts.tolist() for c in labels]
    own = [column.numbers.tolist() for column in sheet.numbers_with(Role.TIME).values()]
    found: Counter[tuple[object, ...]] = Counter()
    for column in sheet.analysed_columns.values():
        times = own[0] if own else [column.time] * sheet.row_count
        cells = zip(column.numbers.tolist(), map(str, times), *texts, strict=True)
        found.update(cell for cell in cells if cell[0] == cell[0])
    return found
