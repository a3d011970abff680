"""Reading a newer file as the project's first one was read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from longimpute_gui.engine.common.options import Option, Settings
from longimpute_gui.engine.common.phrases import exact, listed
from longimpute_gui.engine.common.preparing_options import WHERE
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.common.value_options import DEAD, MISSING
from longimpute_gui.engine.sheet.editing.censoring import censor_beyond
from longimpute_gui.engine.sheet.editing.codes import split_codes
from longimpute_gui.engine.sheet.editing.search import has_content
from longimpute_gui.engine.sheet.editing.update.merging import Update, updated
from longimpute_gui.engine.sheet.outcomes import outcome_names
from longimpute_gui.engine.sheet.reshaping import take_rows
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.limits import CENSORED_ABOVE, CENSORED_BELOW
from longimpute_gui.files.read.adding import named, with_outcomes_of
from longimpute_gui.files.read.apply.applying import apply
from longimpute_gui.files.read.notes import Notes, Remark, quoted, without_hints
from longimpute_gui.files.read.plan import ReadFrom
from longimpute_gui.files.read.read_options import (
    DECIMAL,
    ENCODING,
    FIELDLESS_OPTIONS,
    READ_OPTIONS,
    SEPARATOR,
    SKIP_ROWS,
    WIDTHS,
)
from longimpute_gui.files.read.reading import opened
from longimpute_gui.files.read.replanning import replanned
from longimpute_gui.files.read.result import Reading

_OF_THE_FORMAT = (SEPARATOR, DECIMAL, ENCODING, WIDTHS, SKIP_ROWS)


@dataclass(frozen=True, eq=False)
class Newer:
    sheet: Sheet
    source: ReadFrom
    warnings: tuple[str, ...]

    def brought_into(self, sheet: Sheet, settings: Settings) -> tuple[Update, ReadFrom]:
        update = updated(sheet, self.source.as_read, self.sheet, settings)
        update.changes.notes += self.warnings
        return update, replace(self.source, as_read=update.as_read)

    @classmethod
    def unplanned(cls, reading: Reading) -> "Newer":
        """For a project that does not say how its file was read."""
        return cls(reading.sheet, replace(reading.source, as_read=None), _warnings(reading.remarks))


def read_newer(
    path: Path, source: ReadFrom, answers: Settings, progress: Progress = SILENT
) -> Newer:
    """`answers` settle what the earlier file did not."""
    if Path(source.file).suffix.lower() == path.suffix.lower():
        try:
            return _read(path, source, answers, (), progress)
        except DataProblem as problem:
            if problem.replies or not source.plans[0].settings[SEPARATOR]:
                raise
    return _read(path, source, answers, _OF_THE_FORMAT, progress)


def _read(
    path: Path,
    source: ReadFrom,
    answers: Settings,
    stale: Sequence[Option[Any]],
    progress: Progress,
) -> Newer:
    notes, plans, sheet = Notes(), list(source.plans), None
    first = _answered(plans[0].settings.without(stale), answers)
    with opened(path, first, progress.part(0, 0.6)) as cells:
        for number, old in enumerate(source.plans):
            name = old.blocks[0].worksheet
            if len(plans) > 1 and name not in cells.book.names:
                continue
            own = replace(old, settings=_answered(old.settings.without(stale), answers))
            try:
                plan, times = replanned(cells, own, source.as_read, answers, notes)
                part = apply(cells, plan, notes, progress.part(0.6, 1))
            except DataProblem as problem:
                if problem.replies:
                    raise
                cause = f"“{path.name}” cannot be read as “{source.file}” was. {problem.cause}"
                raise DataProblem(cause, problem.remedy) from None
            part = censor_beyond(part, own.settings[CENSORED_BELOW], own.settings[CENSORED_ABOVE])
            plans[number] = replace(own, times=times)
            if len(plans) > 1:
                part = named(part, name, outcome_names(sheet) if sheet else ())
            sheet = with_outcomes_of(sheet, Reading(part, source), name)[0] if sheet else part
    if sheet is None:
        names = listed([quoted(plan.blocks[0].worksheet) for plan in plans])
        raise DataProblem(f"“{path.name}” has none of the sheets {names}.", "Name them as before.")
    sheet = _with_notes_spread(sheet, source.as_read or sheet)
    return Newer(sheet, ReadFrom(path.name, tuple(plans), source.as_read), _warnings(notes))


def _warnings(remarks: Iterable[Remark]) -> tuple[str, ...]:
    """The grid marks odd cells itself, and a doubt was settled by the plan."""
    notices = (each.notice for each in remarks if each.doubt is None)
    return tuple(without_hints(each.text) for each in notices if each.warning and not each.cells)


def _answered(settings: Settings, answers: Settings) -> Settings:
    codes = {
        o.name: ",".join(dict.fromkeys(split_codes(f"{settings[o]},{answers[o]}")))
        for o in (MISSING, DEAD)
    }
    rows = {WHERE.name: tuple(dict.fromkeys((*settings[WHERE], *answers[WHERE])))}
    given = answers.without([TIMES]).values
    return Settings({**settings.values, **given, **codes, **rows}).only(
        (*READ_OPTIONS, *FIELDLESS_OPTIONS)
    )


def _with_notes_spread(sheet: Sheet, as_read: Sheet) -> Sheet:
    """A remark on a visit seems to describe the subject where the file has one row of each."""
    notes = {v.header: v for c in as_read.columns if c.time is not None and (v := c.variable)}
    visits = {c.time: np.zeros(sheet.row_count, bool) for c in sheet.analysed_columns.values()}
    for column in (c for c in sheet.columns if c.time in visits and c.time is not None):
        visits[column.time] |= has_content(column)
    columns = []
    for column in sheet.columns:
        if column.time is not None or column.name not in notes:
            columns.append(column)
            continue
        note = replace(notes[column.name], key=sheet.free_key + len(columns))
        for time, is_seen in visits.items():
            cells = take_rows(column, np.where(is_seen, np.arange(len(is_seen)), -1))
            columns.append(
                replace(cells, name=f"{column.name} {exact(time or 0)}", time=time, variable=note)
            )
    return replace(sheet, columns=tuple(columns))
