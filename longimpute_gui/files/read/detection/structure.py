"""What a table's cells show of its subjects and times, whatever its columns are called."""

import re
from collections import Counter
from itertools import compress, pairwise

from longimpute_gui.files.read.detection.column_names import Columns
from longimpute_gui.files.read.detection.numbers import is_number, is_text
from longimpute_gui.files.read.detection.time_labels import is_evident_time, is_time
from longimpute_gui.files.read.detection.time_scale import header_times
from longimpute_gui.files.read.detection.words import REMARK_WORDS, words
from longimpute_gui.files.read.table import RawColumn

_FIRST_ROWS = 3000
_MOST_COLUMNS = 10
_MOST_TWINS = 8  # subjects with one number, where each group counts from 1


class Subjects:
    """The rows of the first few hundred subjects, which is enough to see a structure."""

    def __init__(self, ids: RawColumn) -> None:
        self.ids = ids
        self._cells: dict[RawColumn, list[str]] = {}
        self._chosen: list[bool] | None = None
        first = ids.first(_FIRST_ROWS)
        if len(first) == _FIRST_ROWS and len(set(first)) > 0.6 * len(first):  # sorted by time
            self._chosen = list(map(set(first[:300]).__contains__, self.ids.cells()))

    def cells(self, column: RawColumn) -> list[str]:
        if column not in self._cells:
            chosen = self._chosen
            own = column.first(_FIRST_ROWS) if chosen is None else compress(column.cells(), chosen)
            self._cells[column] = list(own)
        return self._cells[column]

    def count(self, *columns: RawColumn) -> int:
        """Of the different combinations of a subject and these columns' cells, none empty."""
        rows = zip(self.cells(self.ids), *map(self.cells, columns), strict=True)
        return len(set(filter(all, rows)))

    @property
    def row_count(self) -> int:
        return sum(map(bool, self.cells(self.ids)))

    def runs(self, column: RawColumn) -> list[list[str]]:
        """Each subject's cells that are not empty, in the file's order."""
        found: dict[str, list[str]] = {}
        for subject, cell in zip(self.cells(self.ids), self.cells(column), strict=True):
            if subject and cell:
                found.setdefault(subject, []).append(cell)
        return list(found.values())

    def varies(self, column: RawColumn) -> bool:
        return any(len(set(run)) > 1 for run in self.runs(column))

    def is_like_times(self, column: RawColumn) -> bool:
        """The subjects share its labels, and each goes through them in order."""
        runs, labels = self.runs(column), Counter(filter(None, self.cells(column)))
        if len(runs) < 2 or len(labels) < 2 or labels.total() < 0.95 * self.row_count:
            return False
        places = self.count(column)
        has_twins = places < labels.total()
        if places < labels.total() / _MOST_TWINS or (has_twins and len(labels) < 3):
            return False
        if all(map(is_evident_time, list(labels)[1:20])):
            return True
        runs = [list(dict.fromkeys(run)) for run in runs]
        if len(labels) > 1.5 * max(map(len, runs)) or not all(map(is_time, labels)):
            return False
        # The longest run shows how to read labels such as "Day-7".
        ordered = list(dict.fromkeys([*max(runs, key=len), *labels]))
        if (scale := header_times(ordered)) is None:
            return False
        times = dict(zip(ordered, scale, strict=True))
        steps = [times[a] < times[b] for run in runs for a, b in pairwise(run)]
        return all(steps) or (has_twins and sum(steps) > 0.8 * len(steps))


def long_ids(candidates: Columns, times: Columns, labels: Columns) -> RawColumn | None:
    """The column under whose repeating labels one of `times` behaves as times do.

    Subjects 1, 2, 3 go through each time just as the times go through each subject. What tells
    them apart is that other `labels`, such as the group, belong to a subject.
    """
    merits = {}
    for column in candidates[:_MOST_COLUMNS]:
        cells = column.first(_FIRST_ROWS)
        if not 1 < len(set(cells)) <= 0.7 * len(cells) or is_evident_time(column.sample[-1]):
            continue
        is_amount = not any(map(is_text, cells[:50])) and any(
            is_number(cell) and not cell.isdigit() for cell in cells[:50]
        )
        if is_amount or not REMARK_WORDS.isdisjoint(words(column.name)):
            continue
        subjects = Subjects(column)
        found = [c for c in times[:_MOST_COLUMNS] if c is not column and subjects.is_like_times(c)]
        if not found:
            continue
        described = sum(not subjects.varies(c) for c in labels[:_MOST_COLUMNS] if c is not column)
        numbers = sorted({int(n) for cell in set(cells) for n in re.findall(r"\d{1,9}$", cell)})
        counts = not numbers or (numbers[0] > 0 and numbers[-1] - numbers[0] < len(numbers))
        time = max(found, key=subjects.count)
        places = subjects.count() * len(set(subjects.cells(time)))
        merits[column] = subjects.count(time), -places, described, counts
    return max(merits, key=merits.__getitem__, default=None)
