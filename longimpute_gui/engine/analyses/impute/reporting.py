"""The part of a report that every way to fill shares."""

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.phrases import counted, percent
from longimpute_gui.engine.imputation.base import Imputer
from longimpute_gui.engine.imputation.imputations import Imputations
from longimpute_gui.engine.report.blocks import (
    Block,
    Findings,
    Notice,
    Section,
    Table,
    numbers,
    texts,
)
from longimpute_gui.engine.report.charts import Chart, Layer, Line
from longimpute_gui.engine.study import observed
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.tables import subject_fields

_MOST_LISTED = 500


def filling_findings(study: Study, imputer: Imputer, filled: Mask, count: int) -> Findings:
    notices = [Notice(imputer.caution)] if imputer.caution and filled.any() else []
    if skipped := int(study.not_to_fill.sum()):
        text = (
            f"Left empty because they are marked as not to be filled: {counted(skipped, 'cell')}."
        )
        notices.append(Notice(text, cells=study.cells(study.not_to_fill)))
    if not filled.any():
        nothing = (
            "No missing value could be filled."
            if (study.missing & ~study.not_to_fill).any()
            else "There was no missing value to fill."
        )
        return Findings(conclusion=(nothing,), notices=tuple(notices))
    times = f", {count} times over" if count > 1 else ""
    sentence = (
        f"Filled {counted(int(filled.sum()), 'missing value')} in "
        f"{counted(int(filled.any(axis=1).sum()), 'subject')}{times}. "
        "No observed value was changed."
    )
    return Findings(conclusion=(sentence,), notices=tuple(notices))


def filled_blocks(
    study: Study, filled: Mask, imputations: Imputations, level: float
) -> tuple[Block, ...]:
    if not filled.any():
        return ()
    completed = study.values.copy()
    completed[filled] = imputations.draws[0]
    return (
        _chart(study, completed, filled, imputations.count),
        Section.FILLED.heading,
        _listing(study, filled, imputations, level),
    )


def _chart(study: Study, completed: Floats, filled: Mask, count: int) -> Chart:
    means = study.with_values(completed).moments.means
    layers: list[Layer] = [observed.subject_lines(study, completed, filled)]
    layers += [
        Line(study.times[~np.isnan(row)], row[~np.isnan(row)], "Mean after filling", g)
        for g, row in enumerate(means)
    ]
    which = "; they are the first imputation's" if count > 1 else ""
    return Chart(
        "filled",
        "Observed and filled values",
        study.time_title if study.timed else "Column",
        study.value_title,
        tuple(layers),
        observed.series_names(study),
        x_categories=() if study.timed else ("", *study.column_names),
        caption=f"Filled values are hollow{which}.",
    )


def _listing(study: Study, filled: Mask, imputations: Imputations, level: float) -> Table:
    draws = imputations.draws
    subjects, columns = np.argwhere(filled)[:_MOST_LISTED].T
    shown = draws[:, :_MOST_LISTED]
    fields = [
        *subject_fields(study, subjects),
        texts("Column", np.array(study.column_names, dtype=object)[columns]),
    ]
    labels = len(fields)
    if len(draws) == 1:
        fields.append(numbers("Filled value", shown[0]))
    else:
        fields += [
            numbers("Mean of imputations", shown.mean(axis=0)),
            numbers("SD", shown.std(axis=0, ddof=1)),
        ]
    note = ""
    if imputations.lower is not None and imputations.upper is not None:
        fields += [
            numbers(f"Lower {percent(level)}", imputations.lower[:_MOST_LISTED]),
            numbers(f"Upper {percent(level)}", imputations.upper[:_MOST_LISTED]),
        ]
        note = "The limits are for the value that would have been measured. "
    if draws.shape[1] > _MOST_LISTED:
        note += f"The first {_MOST_LISTED} of {draws.shape[1]:,}. The completed matrix has all."
    return Table("Filled values", tuple(fields), note.strip(), labels)
