"""Likely typing errors in a study's outcome and covariates, and the report's warning of them."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import islice
from weakref import WeakKeyDictionary

import numpy as np

from longimpute_gui.engine.common.arrays import Ints, Mask
from longimpute_gui.engine.common.phrases import counted, exact, listed, rounded
from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.engine.sheet.typical_size import Doubt, Series, TypicalSize, sampled_subjects
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.tables import time_words

_BLOCK = 50_000  # values that are judged together: they fit the processor's cache
_MOST_NAMED = 4
Doubts = dict[tuple[int, int], Doubt]  # by subject and column

# The choice of scale, the questions and the report all ask.
_judged: WeakKeyDictionary[Study, Doubts] = WeakKeyDictionary()


def typing_error_cells(study: Study, progress: Progress) -> Mask:
    """Like `study.values`: the cells that the grid marks as typing errors."""
    return _mask(study, outcome_doubts(study, progress))


def outcome_doubts(study: Study, progress: Progress) -> Doubts:
    if study not in _judged:
        series, order = series_in_order(study)
        found = _doubts(series, progress)
        if order is not None:
            found = {(row, int(order[row, visit])): each for (row, visit), each in found.items()}
        _judged[study] = found
    return _judged[study]


def series_in_order(study: Study) -> tuple[Series, Ints | None]:
    """The uncensored values by time; and where that is not their order, each one's column."""
    values = study.values
    if study.censoring is not None:
        values = np.where(study.censored, np.nan, values)
    if study.planned:
        return Series(values, study.groups), None
    if not (study.times[:, 1:] < study.times[:, :-1]).any():
        return Series(values, study.groups, study.times), None
    order = np.argsort(study.times, axis=1)
    values, times = (np.take_along_axis(each, order, axis=1) for each in (values, study.times))
    return Series(values, study.groups, times), order


def _doubts(series: Series, progress: Progress) -> Doubts:
    subjects, times = series.values.shape
    typical = TypicalSize(series.of(sampled_subjects(subjects, times)))
    step = 1 + _BLOCK // times
    found: Doubts = {}
    for start in range(0, subjects, step):
        progress.check()
        errors = typical.typing_errors(series.of(slice(start, start + step)))
        found |= {(start + row, column): each for (row, column), each in errors.items()}
    return found


def _mask(study: Study, doubts: Doubts) -> Mask:
    cells = np.zeros(study.values.shape, dtype=bool)
    if doubts:
        cells[tuple(np.transpose(list(doubts)))] = True
    return cells


@dataclass(frozen=True)
class TypingErrors:
    study: Study
    of_outcome: Doubts
    of_covariates: Doubts  # by subject and covariate

    @classmethod
    def of(cls, study: Study, real: Collection[float], progress: Progress) -> "TypingErrors":
        """Without the numbers that are known to be `real`."""
        of_covariates = {
            (subject, number): doubt
            for number, each in enumerate(study.covariates)
            if not each.levels
            for (subject, _), doubt in _doubts(Series.of_covariate(each.values), progress).items()
        }
        outcome, covariates = (
            {place: doubt for place, doubt in sorted(each.items()) if doubt.value not in real}
            for each in (outcome_doubts(study, progress), of_covariates)
        )
        return cls(study, outcome, covariates)

    def __len__(self) -> int:
        return len(self.of_outcome) + len(self.of_covariates)

    @property
    def subject(self) -> str:
        """'the likely typing error, 72.1', to stand in a sentence."""
        doubts = [*self.of_outcome.values(), *self.of_covariates.values()]
        if len(doubts) == 1:
            return f"the likely typing error, {exact(doubts[0].value)}"
        return f"the {len(doubts):,} likely typing errors"

    def without(self) -> Study:
        """The study in which they are missing."""
        study, errors = self.study, _mask(self.study, self.of_outcome)
        covariates = [replace(each, values=each.values.copy()) for each in study.covariates]
        for subject, number in self.of_covariates:
            covariates[number].values[subject] = np.nan
        return replace(
            study,
            values=np.where(errors, np.nan, study.values),
            times=study.times if study.planned else np.where(errors, np.nan, study.times),
            covariates=tuple(covariates),
        )

    def notices(self) -> tuple[Notice, ...]:
        if not len(self):
            return ()
        study = self.study
        places = [
            (doubt, subject, place_words(study, subject, column))
            for (subject, column), doubt in islice(self.of_outcome.items(), _MOST_NAMED)
        ]
        cells = list(study.cells(_mask(study, self.of_outcome)))
        for (subject, number), doubt in islice(self.of_covariates.items(), 1000):
            covariate = study.covariates[number]
            places.append((doubt, subject, f"in “{covariate.name}”"))
            cells.append(Cell(int(study.sheet_rows[subject]), covariate.position))
        named = [
            f"{exact(doubt.value)} of subject {study.ids[subject]} {where}{_guess(doubt)}"
            for doubt, subject, where in places[:_MOST_NAMED]
        ]
        text = (
            f"The data hold {counted(len(self), 'likely typing error')}: "
            f"{listed(named, total=len(self))}. Check your records. Every value was analysed as "
            "it stands."
        )
        return (Notice(text, warning=True, cells=tuple(cells)),)


def place_words(study: Study, subject: int, column: int) -> str:
    if study.planned:
        return f"in column “{study.column_names[column]}”"
    return f"at {time_words(study, [study.times[subject, column]])}"


def _guess(doubt: Doubt) -> str:
    if np.isnan(doubt.expected):
        return ""
    if doubt.meant is None:
        return f" (about {rounded(doubt.expected, 3)} was expected)"
    return f" (was {doubt.meant:.10g} meant?)"
