"""Where the missing values are: the map and the counts."""

from enum import IntEnum

import numpy as np

from longimpute_gui.engine.common.arrays import Codes, Ints, Mask
from longimpute_gui.engine.common.phrases import counted, percent
from longimpute_gui.engine.report.blocks import Field, Style, Table, numbers, texts
from longimpute_gui.engine.report.charts import CellMap, Chart
from longimpute_gui.engine.study.dropout import after_dropout, last_observed
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.tables import subject_fields

_MOST_ROWS_APART = 170


class _CellKind(IntEnum):
    OBSERVED = 0
    GAP = 1
    DROPOUT = 2
    NOT_TO_FILL = 3
    CENSORED = 4


def overview(study: Study) -> str:
    missing, size = int(study.missing.sum()), study.values.size
    if not missing:
        return f"No value is missing: all {size:,} values were observed."
    incomplete = int((~study.complete).sum())
    text = (
        f"{missing:,} of {size:,} values ({percent(missing / size)}) "
        f"{'is' if missing == 1 else 'are'} missing, in {incomplete:,} of "
        f"{counted(study.subject_count, 'subject')}."
    )
    if not study.timed:
        return text
    lost = after_dropout(study)
    gaps, leavers = missing - int(lost.sum()), int(lost[:, -1].sum())
    if not leavers:
        return f"{text} No subject dropped out: every missing value is a gap before a later value."
    rest = (
        f"{counted(gaps, 'missing value is a gap', 'missing values are gaps')} before a later value"
    )
    return (
        f"{text} {counted(leavers, 'subject')} dropped out, leaving "
        f"{counted(missing - gaps, 'missing value')}; {rest if gaps else 'there are no gaps'}."
    )


def missing_map(study: Study) -> Chart:
    codes: Codes = np.where(study.missing, _CellKind.GAP, _CellKind.OBSERVED).astype(np.uint8)
    codes[after_dropout(study)] = _CellKind.DROPOUT
    codes[study.not_to_fill] = _CellKind.NOT_TO_FILL
    legend = ["Observed", "Gap" if study.timed else "Missing", "After dropout", "Not to be filled"]
    codes[study.censored] = _CellKind.CENSORED
    legend.append("Beyond a limit")
    rows = np.arange(study.subject_count)
    caption = ""
    if study.subject_count > _MOST_ROWS_APART:
        # Neighbouring rows merge into stripes, so like must lie beside like.
        rows = np.lexsort((study.missing.sum(axis=1), -last_observed(study), study.groups))
        first = "group, " if study.group_count > 1 else ""
        caption = f"Subjects are sorted by {first}last value and number missing."
    cells = CellMap(
        codes[rows],
        tuple(legend[: codes.max() + 1]),
        study.ids[rows],
        study.column_names,
        study.sheet_rows[rows],
        study.sheet_columns,
    )
    x_title = study.time_title if study.timed else "Column"
    return Chart(
        "holes", "Map of the missing values", x_title, "Subject", (cells,), caption=caption
    )


def _kind_counts(study: Study, gaps: Ints, lost: Ints) -> tuple[Field, ...]:
    if not study.timed:
        return ()
    return numbers("In gaps", gaps, Style.EXACT), numbers("After dropout", lost, Style.EXACT)


def _censored_counts(study: Study) -> tuple[Field, ...]:
    counts = study.censored.sum(axis=0)
    return (numbers("Of those, beyond a limit", counts, Style.EXACT),) if counts.any() else ()


def by_time(study: Study) -> Table:
    missing, lost = study.missing.sum(axis=0), after_dropout(study).sum(axis=0)
    fields = (
        texts("Time" if study.timed else "Column", study.column_names),
        numbers("Observed", study.subject_count - missing, Style.EXACT),
        *_censored_counts(study),
        numbers("Missing", missing, Style.EXACT),
        numbers("Share missing", missing / study.subject_count, Style.PERCENT),
        *_kind_counts(study, missing - lost, lost),
    )
    if not study.timed:
        return Table("Missing values by column", fields)
    remaining = numbers("Still in the study", 1 - lost / study.subject_count, Style.PERCENT)
    return Table("Missing values by time", (*fields, remaining))


def by_group(study: Study) -> Table:
    def totals(per_subject: Ints | Mask) -> Ints:
        return np.bincount(study.groups, per_subject, study.group_count).astype(np.intp)

    sizes, missing = np.bincount(study.groups), totals(study.missing.sum(axis=1))
    lost = after_dropout(study)
    fields = [
        texts("Group", study.group_names),
        numbers("Subjects", sizes, Style.EXACT),
        numbers("Complete", totals(study.complete), Style.EXACT),
        numbers("Missing", missing, Style.EXACT),
        numbers("Share missing", missing / sizes / study.time_count, Style.PERCENT),
    ]
    if study.timed:
        fields.append(numbers("Dropped out", totals(lost[:, -1]), Style.EXACT))
    return Table("Missing values by group", tuple(fields))


def by_subject(study: Study) -> Table:
    missing, lost = study.missing.sum(axis=1), after_dropout(study).sum(axis=1)
    rows = np.argsort(-missing, kind="stable")[: np.count_nonzero(missing)]
    fields = [*subject_fields(study, rows), numbers("Missing", missing[rows], Style.EXACT)]
    fields += _kind_counts(study, (missing - lost)[rows], lost[rows])
    if study.timed:
        names = np.array([*study.column_names, "never"], dtype=object)
        fields.append(texts("Last seen", names[last_observed(study)[rows]]))
    return Table(
        "Missing values by subject", tuple(fields), "Incomplete subjects only, most missing first."
    )
