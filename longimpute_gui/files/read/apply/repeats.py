"""What to ask where a subject has two rows at one time."""

import numpy as np

from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.sheet.reshaping import factorize
from longimpute_gui.files.read.meanings.column_names import option_value
from longimpute_gui.files.read.meanings.numbers import is_number
from longimpute_gui.files.read.meanings.time_labels import is_evident_time
from longimpute_gui.files.read.plan import Plan
from longimpute_gui.files.read.questions import Ambiguity, Answer, choices_of
from longimpute_gui.files.read.read_options import ID_COLUMN, REPEATS
from longimpute_gui.files.read.table import RawColumn, RawTable

_FEW = 0.1  # of the rows: too few to make replicates of
_LEAST_TOLD = 5  # a column may tell fewer pairs apart by chance


def repeats_question(
    cause: str, table: RawTable, plan: Plan, subjects: Ints, rows: Ints, places: Ints
) -> Ambiguity:
    """These `rows` share their `places`: a subject and a time."""
    repeated = counted(len(set(places.tolist())), "repeated measurement")
    kept = Answer(f"Keep {repeated} as replicates", {REPEATS: "replicates"})
    mean = Answer(f"Use the mean of {repeated}", {REPEATS: "mean"})
    others = choices_of(REPEATS, "first", "last", "keep")
    # The guess saw a sample of the subjects, and perhaps none of these.
    if plan.ids and (label := _telling_label(table, plan, subjects, rows, places)):
        ids = option_value(table, label, *map(table.column, plan.ids))
        apart = Answer(f"Each {label.title} has its own subjects", {ID_COLUMN: ids})
        return Ambiguity(f"{cause} They differ in {label.title}.", [apart, kept], likely=2)
    if len(rows) < _FEW * len(table):
        return Ambiguity(cause, [mean, *others, kept], likely=1)
    return Ambiguity(cause, [kept, mean, *others], likely=2)


def _telling_label(
    table: RawTable, plan: Plan, subjects: Ints, rows: Ints, places: Ints
) -> RawColumn | None:
    """A column that tells those rows apart, and leaves each part of a subject several rows."""
    taken = {*plan.ids, *plan.time, *(p for outcome in plan.outcomes for p in outcome.columns)}
    count = len(np.unique(places))
    found = {}
    for column in table.used[:60] if len(rows) - count >= _LEAST_TOLD else ():
        first = column.sample[0]
        is_label = (first.isdigit() or not is_number(first)) and not is_evident_time(first)
        if column.position in taken or not is_label:
            continue
        cells = np.array(column.cells(), dtype=object)
        told = len(set(zip(places, cells[rows], strict=True))) - count
        if all(cells[rows]) and told >= 0.9 * (len(rows) - count):
            parts = factorize(subjects * len(table) + factorize(cells)[0])[0]
            sizes = np.bincount(parts)
            if np.quantile(sizes[np.unique(parts[rows])], 0.25) > 2:
                found[column] = len(sizes)
    return min(found, key=found.__getitem__, default=None)
