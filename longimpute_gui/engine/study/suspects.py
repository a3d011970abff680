"""The questions about values that may be no measurements: likely codes, and abrupt zeros."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.front_end import FRONT_END, FrontEnd
from longimpute_gui.engine.common.phrases import counted, exact, listed
from longimpute_gui.engine.common.problems import Cell, DataProblem, Reply
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.common.shells import shell_command
from longimpute_gui.engine.common.value_options import DEAD, MISSING, REAL
from longimpute_gui.engine.sheet.columns import NumberColumn, TextColumn
from longimpute_gui.engine.sheet.editing.codes import split_codes
from longimpute_gui.engine.sheet.stand_ins import CODE_LIKE, abrupt_zeros, likely_codes, without
from longimpute_gui.engine.study.design import Covariate
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.typing_errors import outcome_doubts, series_in_order


class SuspectValues(DataProblem):
    """No result is given until one of its `replies` is."""

    def __init__(
        self, cause: str, value: float, cells: Sequence[Cell], replies: Sequence[Reply]
    ) -> None:
        self.value = value
        replies = (*replies, Reply("They are real", REAL.name, exact(value)))
        if len(cells) == 1:
            replies = [r._replace(text=r.text.replace("They are", "It is")) for r in replies]
        match FRONT_END.get():
            case FrontEnd.COMMAND_LINE:
                ways = [f"{shell_command(r.flags)[0]} ({r.text.lower()})" for r in replies]
                remedy = f"Say which is right: {' or '.join(ways)}."
            case FrontEnd.PYTHON:
                remedy = f"Put NaN for what was not measured, or else give real=[{exact(value)}]."
            case FrontEnd.WINDOW:
                remedy = "Analyses wait for your answer."
        super().__init__(cause, remedy, cells, replies=replies)


def value_questions(
    study: Study, real: Collection[float], progress: Progress = SILENT
) -> Iterator[SuspectValues]:
    """Of the outcome and the covariates. The `real` numbers are not asked about."""
    series, order = series_in_order(study)
    codes = likely_codes(series.values)
    of_outcome = {*codes, *_recurring_errors(study, progress)}
    of_covariates = [(c, likely_codes(c.values)) for c in study.covariates if not c.levels]
    for code in sorted(of_outcome.union(*(own for _, own in of_covariates)) - set(real)):
        cells = (study.values == code) & ~study.censored & (code in of_outcome)
        yield _code_question(study, code, cells, [c for c, own in of_covariates if code in own])
    values = without(series.values, codes)
    if 0 not in real and (zeros := abrupt_zeros(values)).any():
        if order is not None:
            np.put_along_axis(zeros, order, zeros.copy(), axis=1)
        yield _zeros_question(study, zeros)


def _recurring_errors(study: Study, progress: Progress) -> list[float]:
    """Codes within the outcome's range, as 999 among tumours, that are out of place."""
    counts = Counter(doubt.value for doubt in outcome_doubts(study, progress).values())
    return [
        value
        for value, count in counts.items()
        if (count > 1 or abs(value) > 900)
        and CODE_LIKE.fullmatch(exact(value))
        and 3 * count > np.count_nonzero(study.values == value)
    ]


def _code_question(
    study: Study, code: float, in_outcome: Mask, covariates: Sequence[Covariate]
) -> SuspectValues:
    cells, count = list(study.cells(in_outcome)), int(in_outcome.sum())
    subjects = np.asarray(in_outcome.any(axis=1))
    for each in covariates:
        has_code = each.values == code
        cells += [Cell(int(row), each.position) for row in study.sheet_rows[has_code][:1000]]
        count += int(has_code.sum())
        subjects |= has_code
    columns = _outcome_columns(study, in_outcome)
    names = [f"“{study.value_name}”" if study.value_name else "the outcome"] if columns else []
    names += [f"“{each.name}”" for each in covariates]
    columns |= {each.position: each.name for each in covariates if each.position is not None}
    cause = (
        f"{exact(code)} looks like a code for a missing value. It stands in {listed(names)}, in "
        f"{counted(count, 'cell')} of {study.name_subjects(subjects, 4)}."
    )
    missing = Reply("They are missing", MISSING.name, _declaration(study, code, columns))
    return SuspectValues(cause, code, cells, [missing])


def _zeros_question(study: Study, zeros: Mask) -> SuspectValues:
    subjects = np.asarray(zeros.any(axis=1))
    cause = (
        f"The values of {study.name_subjects(subjects, 4)} drop abruptly to 0 and end there, as "
        "if 0 had been typed for the dead."
    )
    replies = [Reply("They died" if subjects.sum() > 1 else "It died", DEAD.name, "0")]
    if np.array_equal(zeros, study.values == 0):
        code = _declaration(study, 0, _outcome_columns(study, zeros))
        replies.append(Reply("They are missing", MISSING.name, code))
    return SuspectValues(cause, 0, study.cells(zeros), replies)


def _outcome_columns(study: Study, cells: Mask) -> dict[int, str]:
    """Their names by position. A study does not know that of a long sheet's column."""
    return {
        int(study.sheet_columns[k]): study.column_names[k] if study.planned else ""
        for k in np.flatnonzero(cells.any(axis=0))
    }


def _declaration(study: Study, code: float, columns: Mapping[int, str]) -> str:
    """The code as `MISSING` takes it: for these columns alone, if it is a value in any other."""
    others = [
        column.observed
        for position, column in study.spare.items()
        if isinstance(column, NumberColumn) and position not in columns
    ]
    if not columns.keys() & set(study.sheet_columns.tolist()):
        others.append(study.values)
    is_text = any(isinstance(study.spare.get(position), TextColumn) for position in columns)
    if not is_text and all(code in likely_codes(each) for each in others if (each == code).any()):
        return exact(code)
    names = [*study.column_names, *(column.name for column in study.spare.values())]
    taken = Counter(name.strip().casefold() for name in names)
    scopes = [
        name if split_codes(name) == [name] and taken[name.casefold()] == 1 else f"#{position + 1}"
        for position, name in columns.items()
    ]
    return ",".join(f"{scope}={exact(code)}" for scope in scopes)
