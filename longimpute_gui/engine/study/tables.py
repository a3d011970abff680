"""Tables, and columns of tables, that several reports share."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from longimpute_gui.engine.common.arrays import Ints, Mask
from longimpute_gui.engine.common.phrases import counted, exact, noun_for
from longimpute_gui.engine.numerics.patterns import find_patterns
from longimpute_gui.engine.report.blocks import Field, Style, Table, numbers, texts
from longimpute_gui.engine.study.study import Study

SUBJECTS_TITLE = "Each subject's own parameters"
_MOST_PATTERNS = 20


def group_fields(study: Study, groups: ArrayLike) -> tuple[Field, ...]:
    """A column that names these groups, or none where the study has no groups."""
    names = np.array(study.group_names, dtype=object)[np.asarray(groups, dtype=np.intp)]
    return (texts("Group", names),) if study.group_count > 1 else ()


def subject_fields(study: Study, chosen: Ints | Mask | slice = slice(None)) -> tuple[Field, ...]:
    return (texts("Subject", study.ids[chosen]), *group_fields(study, study.groups[chosen]))


def patterns_table(study: Study) -> Table:
    """The commonest patterns of missing values."""
    patterns, of_subject = find_patterns(study.missing)
    counts = np.bincount(of_subject)
    shown = np.lexsort((patterns.sum(axis=1), -counts))[:_MOST_PATTERNS]
    marks = np.where(patterns[shown], ".", "X")
    note = "X is a value, and a period is missing."
    if rest := len(patterns) - len(shown):
        subjects = counted(study.subject_count - int(counts[shown].sum()), "subject")
        note += f" Not shown: {counted(rest, 'rarer pattern')}, of {subjects}."
    fields = (
        numbers("Subjects", counts[shown], Style.EXACT),
        numbers("Share", counts[shown] / study.subject_count, Style.PERCENT),
        numbers("Missing", patterns[shown].sum(axis=1), Style.EXACT),
        *(texts(name, col.tolist()) for name, col in zip(study.column_names, marks.T, strict=True)),
    )
    return Table("Patterns of missing values", fields, note)


def time_words(study: Study, times: Iterable[float]) -> str:
    """'day 7', 'days 0 to 7', 'age 8 years' or 'time 7'."""
    digits = 10 if study.planned else 6  # own times may be computed ages, with endless decimals
    shown = [exact(float(f"{t:.{digits}g}")) for t in dict.fromkeys(times)]
    unit = study.time_unit
    if study.time_name:
        return (
            f"{noun_for(len(shown), study.time_name.lower())} {' to '.join(shown)} {unit}".strip()
        )
    if (one := unit.removesuffix("s")) in ("day", "week", "month"):
        return f"{noun_for(len(shown), one)} {' to '.join(shown)}"
    if shown == ["1"] and one in ("second", "minute", "hour", "year"):
        return f"1 {one}"
    if unit and len(unit.split()) == 1:
        return f"{' to '.join(shown)} {unit}"
    return f"{noun_for(len(shown), 'time')} {' to '.join(shown)}"
