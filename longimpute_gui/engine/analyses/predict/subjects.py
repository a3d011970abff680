"""The subjects to predict, which may be in the study or left out of it."""

import hashlib
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask, Texts
from longimpute_gui.engine.common.design_options import FACTOR
from longimpute_gui.engine.common.options import Kind, Option, Settings, hint
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.common.shared_options import GROUPS
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.engine.sheet.blanks import unused_rows
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, State
from longimpute_gui.engine.sheet.reshaping import long_columns
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.validation import refuse_rows
from longimpute_gui.engine.study.designing import designed
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.engine.study.scale import scale_of
from longimpute_gui.engine.study.study import Study, row_numbers

SUBJECT = Option[str | None](
    "subject",
    Kind.TEXT,
    "Subject",
    "The ID of the subject to predict, or its row's number where there are no IDs.",
    None,
    unset="All that end early or are left out",
)

_TimesById = dict[str, list[float]]


@dataclass(frozen=True, eq=False)
class Subject:
    name: str
    row: int  # its first in the sheet
    group: int  # among the study's
    place: int | None  # among the study's subjects; None if it is left out
    times: Floats  # rising
    values: Floats  # NaN where a value is missing
    censoring: Ints
    not_to_fill: Floats  # the times so marked
    booked: Floats  # in a long sheet, the times of its rows that give the study no value


@dataclass(frozen=True, eq=False)
class Candidates:
    """A study, and the same with those left-out subjects taken back who may be predicted."""

    study: Study
    everyone: Study
    names: Texts  # per row of the sheet
    notices: tuple[Notice, ...]

    @property
    def left_out(self) -> Mask:
        return ~np.isin(self.everyone.sheet_rows, self.study.sheet_rows)

    def subjects(self, chosen: Mask) -> list[Subject]:
        study, everyone = self.study, self.everyone
        places = {row: place for place, row in enumerate(study.sheet_rows.tolist())}
        booked, closed = _booked_times(study)
        subjects = []
        for index in np.flatnonzero(chosen):
            row, values = int(everyone.sheet_rows[index]), everyone.values[index]
            kept = everyone.observed[index] | study.planned
            group = everyone.group_names[everyone.groups[index]]
            times = everyone.times if study.planned else everyone.times[index, kept]
            sides = everyone.censoring
            subject = Subject(
                self.names[row],
                row,
                study.group_names.index(group) if study.group_count > 1 else 0,
                places.get(row),
                times,
                values[kept],
                (everyone.censored[index] * (0 if sides is None else sides[index]))[kept],
                times[everyone.not_to_fill[index, kept]]
                if study.planned
                else np.unique(closed.get(self.names[row], [])),
                np.unique(booked.get(self.names[row], [])),
            )
            subjects.append(subject)
        return subjects


def subject_names(sheet: Sheet) -> Texts:
    """Per row, the name that `SUBJECT` takes. An ID that two subjects share gets the row too."""
    ids, rows = sheet.labels(Role.ID), np.arange(sheet.row_count)
    if ids is None:
        return row_numbers(rows)
    if sheet.is_long:
        return ids.texts
    is_empty = np.all([np.isnan(c.numbers) for c in sheet.analysed_columns.values()], axis=0)
    names = np.where((ids.texts == "") & ~is_empty, row_numbers(rows), ids.texts)
    counts = Counter(filter(None, names.tolist()))
    for row in np.flatnonzero([counts[name] > 1 for name in names.tolist()]):
        names[row] = f"{names[row]} (row {row + 1})"
    return names


def rows_named(names: Texts, name: str) -> Mask:
    """The rows of the subject. Spaces and letter case count only where they tell two apart."""
    if name and (rows := np.asarray(names == name)).any():
        return rows
    wanted, known = name.strip().casefold(), list(filter(None, dict.fromkeys(names.tolist())))
    alike = [each for each in known if wanted in (each.casefold(), _id_of(each).casefold())]
    if len(alike) == 1:
        return np.asarray(names == alike[0])
    if alike:
        raise DataProblem(
            f"{len(alike):,} subjects have the ID “{name}”{hint(SUBJECT)}.",
            f"Choose from {listed([f'“{each}”' for each in alike])}, or give each its own ID.",
            [Cell(int(row), None) for row in np.flatnonzero(np.isin(names, alike))[:1000]],
        )
    raise DataProblem(
        f"There is no subject “{name}”{hint(SUBJECT)}.", f"Choose from {listed(known, 12)}."
    )


def _id_of(name: str) -> str:
    return name.rpartition(" (row ")[0] or name


def candidates(study: Study, settings: Settings) -> tuple[Candidates, Mask | None]:
    """Also which of them was named, if one was. Unnamed, a row that will not do gets a notice."""
    sheet = study.sheet
    assert sheet is not None
    names, name = subject_names(sheet), settings[SUBJECT]
    rows = None if name is None else rows_named(names, name)
    taken = sheet.excluded & (True if rows is None else rows)
    if sheet.is_long:  # single rows of a subject in the study stay out
        inside = {"", *study.ids.tolist()}
        taken &= np.array([each not in inside for each in names.tolist()])
    everyone, notices = study, []
    while taken.any():
        try:
            everyone = _taken_back(study, sheet, taken, settings)
            break
        except DataProblem as problem:
            faulty = {names[row] for row, _ in problem.cells if row is not None and taken[row]}
            if name is not None or not faulty:
                raise
            taken &= np.array([each not in faulty for each in names.tolist()])
            text = f"Not predicted: {listed(sorted(faulty))}. {problem}"
            notices.append(Notice(text, cells=problem.cells))
    found = Candidates(study, everyone, names, tuple(notices))
    if rows is None:
        return found, None
    if not (rows & ~unused_rows(sheet)).any():
        raise DataProblem(
            f"Subject {name} is not in the study: a filter leaves it out, or it is a blank.",
            "Choose the rows so that they include it, or choose another subject.",
            [Cell(int(rows.argmax()), None)],
        )
    if not (named := rows[everyone.sheet_rows] & everyone.measured).any():
        raise DataProblem(
            f"Subject {name} has no value to predict from.",
            "Type at least one of its values, or choose another subject.",
            [Cell(int(rows.argmax()), None)],
        )
    return found, named


def _taken_back(study: Study, sheet: Sheet, rows: Mask, settings: Settings) -> Study:
    if (groups := sheet.labels(Role.GROUP)) is not None:
        position = sheet.columns.index(groups)
        if study.group_count == 1:
            sheet = sheet.with_columns({position: replace(groups, role=Role.IGNORED)})
        else:
            known = groups.levels(study.sheet_rows)
            # In a long sheet, one of a subject's rows may name the group for all.
            is_blank = (groups.texts == "") & sheet.is_long
            refuse_rows(
                np.flatnonzero(rows & ~np.isin(groups.texts, known) & ~is_blank),
                position,
                "A left-out subject is in none of the study's groups",
                f"Give it one of {listed(known)}, or analyse without groups{hint(GROUPS)}.",
            )
    everyone = designed(study_from_sheet(replace(sheet, excluded=sheet.excluded & ~rows)), settings)
    scale_of(settings).applied_to(everyone)
    is_known = np.isin(everyone.group_names, study.group_names) | (study.group_count == 1)
    refuse_rows(
        everyone.sheet_rows[~is_known[everyone.groups]],
        None,
        "No subject in the study has a left-out subject's level of the second factor",
        f"Correct its level, or choose no second factor{hint(FACTOR)}.",
    )
    return everyone


def _unused_rows(sheet: Sheet) -> Mask:
    if (columns := long_columns(sheet)) is None:
        return sheet.excluded
    return np.asarray(sheet.excluded | np.isnan(columns[2].measured))


def _booked_times(study: Study) -> tuple[_TimesById, _TimesById]:
    """Of a long sheet's rows that give the study no value: the open, and those not to be filled."""
    booked: _TimesById = {}
    closed: _TimesById = {}
    if study.sheet is not None and (columns := long_columns(study.sheet)) is not None:
        ids, times, values = columns
        for row in np.flatnonzero(_unused_rows(study.sheet) & ~np.isnan(times.numbers)):
            kind = closed if values.states[row] == State.NOT_TO_FILL else booked
            kind.setdefault(ids.texts[row], []).append(float(times.numbers[row]))
    return booked, closed


def unused_rows_fingerprint(study: Study, settings: Settings) -> str:
    """A hash of the rows that a prediction reads beside the study's."""
    digest = hashlib.blake2b(digest_size=8)
    if (sheet := study.sheet) is not None:
        rows = np.flatnonzero(_unused_rows(sheet))
        parts = [
            (column.numbers if isinstance(column, NumberColumn) else column.texts)[rows].tolist()
            for column in sheet.columns
            if column.role is not Role.IGNORED or column.name == settings[FACTOR]
        ]
        digest.update(repr(parts).encode(errors="replace"))
    return digest.hexdigest()
