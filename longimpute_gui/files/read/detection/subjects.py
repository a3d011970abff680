"""Rows that share an ID and a time, but are other subjects' or other variables'."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from longimpute_gui.engine.common.options import Choice
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.sheet.cells import read_cells
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.files.read.detection.column_names import (
    Columns,
    find_column,
    option_value,
    rank_of,
)
from longimpute_gui.files.read.detection.numbers import is_text
from longimpute_gui.files.read.detection.structure import Subjects
from longimpute_gui.files.read.detection.time_labels import is_time
from longimpute_gui.files.read.detection.words import (
    PARAMETER_WORDS,
    REMARK_WORDS,
    group_rank,
    time_rank,
    words,
)
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
from longimpute_gui.files.read.read_options import (
    ALL,
    ID_COLUMN,
    IGNORE,
    REPEATS,
    VALUE_NAME,
    Ambiguity,
    Answer,
)
from longimpute_gui.files.read.table import BETWEEN, RawColumn, RawTable

_MOST_VARIABLES = 200
_REPLICATES = frozenset(words("rep replicate replicates repeat reading duplicate measurement"))
_PLACES = frozenset(words("site centre center clinic hospital cage litter batch cohort plot block"))


def one_variable(table: RawTable, inquiry: Inquiry) -> tuple[RawTable, Inquiry]:
    """Where `VARIABLE` names a label and no column: the rows that have that label."""
    wanted = inquiry[VARIABLE]
    if wanted is None or wanted == ALL or find_column(table, wanted) is not None:
        return table, inquiry
    folded = wanted.casefold()
    for column in sorted(table.columns, key=lambda c: not _is_named_for_variables(c)):
        labels = column.variable.value_labels
        if not labels and (not is_text(wanted) or folded not in column.joined.casefold()):
            continue
        rows = np.array([labels.get(c, c).casefold() == folded for c in column.cells()])
        if rows.sum() > 1 or (rows.any() and _is_named_for_variables(column)):
            inquiry.note_reshaping(
                f"Only the rows with {quoted(wanted)} in {quoted(column.title)} were read."
            )
            inquiry.settle(VALUE_NAME, wanted)
            return table.only(rows), inquiry.with_settings(**{VARIABLE.name: None})
    return table, inquiry


def _is_named_for_variables(column: RawColumn) -> bool:
    return bool(rank_of(column, lambda name: len(PARAMETER_WORDS.intersection(words(name)))))


def joined_ids(parts: Columns) -> RawColumn:
    """One ID of several columns, such as "north 1"."""
    cells = ([c.variable.value_labels.get(cell, cell) for cell in c.cells()] for c in parts)
    rows = (" ".join(filter(None, row)) if row[-1] else "" for row in zip(*cells, strict=True))
    variable = replace(parts[-1].variable, value_labels={})
    return replace(parts[-1], joined=BETWEEN.join(rows), variable=variable)


def separating(subjects: Subjects, time: RawColumn | None, columns: Columns) -> list[RawColumn]:
    """The columns of labels that tell apart the rows which share an ID and a time."""
    key = [time] if time else []
    shared = subjects.count(*key)
    if shared > 0.8 * subjects.row_count:
        return []
    return [
        column
        for column in columns
        if len(set(subjects.cells(column))) <= min(_MOST_VARIABLES, subjects.row_count / 2)
        and subjects.count(*key, column) >= 0.97 * subjects.row_count
        and not REMARK_WORDS & set(words(column.name))
    ]


def within_groups(
    subjects: Subjects,
    time: RawColumn,
    free: Columns,
    values: Columns,
    group: RawColumn | None,
    inquiry: Inquiry,
) -> RawColumn | None:
    """The group column, if the subjects are numbered from 1 in each of its groups."""
    if inquiry[REPEATS] is not None or not values:
        return None
    named = [group] if group else [column for column in free if rank_of(column, group_rank)]
    texts = [c for c in free if c not in values and not _is_named_for_variables(c)]
    texts = [c for c in texts if not (_PLACES | _REPLICATES) & set(words(c.name))]
    found = separating(subjects, time, named or texts)
    if not found and len(named) == 2:  # they start again in each combination
        both = replace(joined_ids(named), name=" × ".join(column.name for column in named))
        found = separating(subjects, time, [both])
    if not found:
        return None
    column = found[0]
    if column.is_added and _differ(subjects, column, values[-1]):
        return None
    if named:
        inquiry.warn(
            f"{_same_ids(column, subjects).cause} They were read as different subjects, which is "
            "wrong if one subject had several treatments.",
            about=Topic.ROLES,
        )
        return column
    is_numbered = all(any(map(str.isdigit, label)) for label in subjects.ids.sample[:20])
    if not is_numbered or _lie_together(subjects, time) or _differ(subjects, column, values[-1]):
        return None
    question = _same_ids(column, subjects, _which_variable(column, "").answers[:-1][:4])
    inquiry.doubt(question, "They were read as different subjects.", about=Topic.ROLES)
    return column


def _same_ids(column: RawColumn, subjects: Subjects, others: Sequence[Answer] = ()) -> Ambiguity:
    cause = f"The same IDs occur under several labels of {quoted(column.title)}."
    both = f"{option_value(column)},{option_value(subjects.ids)}"
    choice = Choice(both, f"Each {column.title} has its own subjects")
    return Ambiguity(cause, ID_COLUMN, [choice], others=others)


def check_labels(
    subjects: Subjects,
    time: RawColumn | None,
    labels: Columns,
    values: Columns,
    inquiry: Inquiry,
) -> None:
    """Asks where one of `labels` says that a subject's rows are of different things."""
    varying = [c for c in labels if not rank_of(c, time_rank) and subjects.varies(c)]
    texts = [c for c in varying if c.variable.value_labels or is_text(c.sample[0])]
    parting = separating(subjects, time, [c for c in varying if c in texts or c not in values[-1:]])
    parting = [c for c in parting if c in texts or (time and all(map(str.isdigit, c.sample)))]
    chosen = inquiry[VARIABLE] is not None
    for column in texts:
        is_named = _is_named_for_variables(column) and len(set(column.sample)) <= _MOST_VARIABLES
        if is_named or (time and values and _alternates(subjects, column, values[-1])):
            question = _which_variable(column, inquiry[IGNORE])
            if not chosen and (is_named or inquiry[REPEATS] is None):
                raise question
            inquiry.doubt(question, "They were read as one.")
            return
    if not parting or inquiry[REPEATS] is not None:
        return
    column = max(parting, key=lambda c: (not _PLACES.isdisjoint(words(c.name)), c in texts))
    if _REPLICATES & set(words(column.name)) and time:
        return  # the question of what to do with repeated values follows
    is_place = not _PLACES.isdisjoint(words(column.name))
    others: list[Answer] = []
    if column in texts and not is_place:
        others += _which_variable(column, "").answers[:-1][:4]
    if time and not is_place and _lie_together(subjects, time):
        others += [(REPEATS, REPEATS.choices[0])]
    question = _same_ids(column, subjects, others)
    if time or (column in texts and values and _differ(subjects, column, values[0])):
        raise question
    if inquiry[ID_COLUMN] is None:
        inquiry.doubt(question, "Each row counts as a subject.")


def _lie_together(subjects: Subjects, time: RawColumn) -> bool:
    """As replicates do: one right below the other."""
    keys = list(zip(subjects.cells(subjects.ids), subjects.cells(time), strict=True))
    return sum(a == b for a, b in pairwise(keys)) >= len(keys) / 3


def _which_variable(column: RawColumn, ignored: str) -> Ambiguity:
    labels = column.variable.value_labels
    names = list(dict.fromkeys(labels.get(cell, cell) for cell in column.cells() if cell))
    ignored = ",".join(filter(None, [ignored, option_value(column)]))
    return Ambiguity(
        f"The column {quoted(column.title)} names several variables: "
        f"{listed([quoted(name) for name in names])}.",
        VARIABLE,
        [Choice(name, name) for name in names],
        others=[(IGNORE, Choice(ignored, "They are all one variable"))],
    )


def _alternates(subjects: Subjects, column: RawColumn, value: RawColumn) -> bool:
    """Its labels take turns within subjects, and each has values of another size."""
    runs = subjects.runs(column)
    turns = sum(sum(a != b for a, b in pairwise(run)) >= len(set(run)) > 1 for run in runs)
    is_label = not all(map(is_time, set(column.sample[:50])))
    return turns > len(runs) / 2 and is_label and _differ(subjects, column, value)


def _differ(subjects: Subjects, column: RawColumn, value: RawColumn) -> bool:
    """Some of its labels have values that lie wholly above all those of the others."""
    labels = np.array(subjects.cells(column), dtype=object)
    numbers = read_cells(subjects.cells(value))[0]
    known = ~np.isnan(numbers)
    if len(names := set(labels[known]) - {""}) > min(_MOST_VARIABLES, known.sum() / 3):
        return False
    spans = sorted(
        (own.min(), own.max()) for own in (numbers[known & (labels == n)] for n in names)
    )
    return any(low > max(high for _, high in spans[:i]) for i, (low, _) in enumerate(spans) if i)
