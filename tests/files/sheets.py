"""Sheets for the tests of reading and writing, and plain views of them."""

import numpy as np

from longimpute_gui.engine.analyses.runs import Request, Run, Task
from longimpute_gui.engine.imputation.imputations import Imputations
from longimpute_gui.engine.report.blocks import Command, Report
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.sheet import Sheet
from tests.samples import DATA

CLEAN = (DATA / "inputs" / "clean.csv").read_text()
CLEAN_ROWS = [line.split(",") for line in CLEAN.splitlines()]
_LABELS = ["=1+1", "007", "+4", "-x", "@a", "'=b", "'c", 'a "b"', "a,b", "a;b", "c\nd", "Ωж", "NA"]
_LABELS += ["1e5", "a b", "-1", "'-1", "#12", "<b>", "_x0041_", "Max", "1,5", "http://a.b", "{=A1}"]


def cells(column):
    """Numbers, None for a missing value, and unreadable text as it is."""
    if isinstance(column, TextColumn):
        return column.texts.tolist()
    return [
        column.texts[row] if state == State.UNREADABLE else None if np.isnan(number) else number
        for row, (number, state) in enumerate(
            zip(column.numbers.tolist(), column.states, strict=True)
        )
    ]


def labels(sheet, role):
    column = sheet.labels(role)
    return column and cells(column)


def by_time(sheet):
    return {c.time: cells(c) for c in sheet.numbers_with(Role.MEASUREMENT).values()}


def times(sheet):
    return [column.time for column in sheet.numbers_with(Role.MEASUREMENT).values()]


def content(sheet):
    return labels(sheet, Role.ID), labels(sheet, Role.GROUP), by_time(sheet)


def ignored(sheet):
    return {column.name: cells(column) for column in sheet.columns if column.role is Role.IGNORED}


def choices(question):
    """The values that its answers give the option which it is about."""
    return [a.values[question.option] for a in question.answers if question.option in a.values]


def flags(answer):
    return {option.name: value for option, value in answer.values.items()}


def said(reading):
    return " ".join(notice.text for notice in reading.notices)


CLEAN_CONTENT = (
    [row[0] for row in CLEAN_ROWS[1:]],
    [row[1] for row in CLEAN_ROWS[1:]],
    {
        float(time): [float(row[index]) if row[index] else None for row in CLEAN_ROWS[1:]]
        for index, time in enumerate(CLEAN_ROWS[0][2:], 2)
    },
)


def random_sheet(rng):
    """Awkward labels, numbers of every size, missing values and text."""
    count = int(rng.integers(1, len(_LABELS)))
    columns = [TextColumn.of("id", Role.ID, rng.permutation(_LABELS)[:count].tolist())]
    if rng.random() < 0.5:
        groups = rng.choice(rng.permutation(_LABELS)[:3], count).tolist()
        columns.append(TextColumn.of("group", Role.GROUP, groups))
    for time in rng.choice(np.arange(-20, 60) / 4, rng.integers(1, 6), replace=False).tolist():
        numbers = rng.normal(size=count) * 10.0 ** rng.integers(-20, 20)
        if rng.random() < 0.5:
            numbers = rng.normal(30, 20, count).round(rng.integers(0, 4))
        kinds = [State.OBSERVED, State.MISSING, State.UNREADABLE]
        states = rng.choice(kinds, count, p=[0.75, 0.2, 0.05]).astype(np.uint8)
        texts = np.where(states == State.UNREADABLE, rng.choice(["died", "=2", "~5", "a, b"]), "")
        numbers[states != State.OBSERVED] = np.nan
        kept = texts.astype(object) if (texts != "").any() else None
        columns.append(NumberColumn(f"at {time}", Role.MEASUREMENT, numbers, states, kept, time))
    return Sheet.of(columns)


def filling_run(sheet, *values):
    """A run whose k-th imputation puts `values[k]` into every missing value."""
    missing = [
        (row, index)
        for index, column in sheet.numbers_with(Role.MEASUREMENT).items()
        for row in np.flatnonzero(column.states == State.MISSING)
    ]
    rows, columns = np.array(missing).T
    imputations = Imputations(rows, columns, np.outer(values, np.ones(len(missing))))
    report = Report("Filled", (Command("longimpute impute data.csv --seed 7"),))
    created = "2024-05-01T10:00:00+00:00"
    request = Request(Task.IMPUTE)
    return Run("key", "Fill", created, "1.0.0", request, "f", report, {}, imputations, "By a rule")
