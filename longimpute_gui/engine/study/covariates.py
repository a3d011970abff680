"""The sheet's other columns, read as one number or label per subject."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from longimpute_gui.engine.common.arrays import Ints, Texts
from longimpute_gui.engine.common.design_options import CATEGORIES
from longimpute_gui.engine.common.options import Option, hint
from longimpute_gui.engine.common.phrases import counted, exact, listed
from longimpute_gui.engine.common.problems import Cell, DataProblem
from longimpute_gui.engine.sheet.cells import limits_among_numbers, read_cells, refuse_limits
from longimpute_gui.engine.sheet.columns import Column, NumberColumn, Role, State, TextColumn
from longimpute_gui.engine.sheet.editing.entries import texts_of
from longimpute_gui.engine.sheet.editing.factors import is_no_label
from longimpute_gui.engine.sheet.variables import VariableKind
from longimpute_gui.engine.study.design import Covariate
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.unit_words import unit_kind

_LABELS = re.compile(
    r"\b(site|cent(er|re)|batch|cage|litter|block|plate|room|cohort|region|country|race|ethnicity)"
    r"\W*(id|no|nr|num|number|code)?\W*$"
)
_ALLELES = re.compile(r"(([a-z]+)/?\2[;,]?)+")  # AA, Aa and aa are three genotypes


def covariate_names(study: Study) -> list[str]:
    """The names of the columns that can be a second factor or a covariate."""
    return [name for name, places in _variables(study).items() if not _is_group(study, places)]


def read_covariate(
    study: Study, name: str, option: Option[Any], as_labels: bool = False
) -> Covariate:
    """The named column as a covariate. `study` must be whole, as it came from its sheet."""
    name, places = _found(study, name, option)
    column = study.spare[places[0]]
    as_labels |= column.variable is not None and column.variable.kind is VariableKind.FACTOR
    if isinstance(column, NumberColumn) and len(places) == 1 and study.planned:
        is_clean = column.texts is None and not np.isinf(column.numbers).any()
        if is_clean and not as_labels and not column.is_censored.any():
            return Covariate(name, column.observed[study.sheet_rows], position=places[0])
    texts, rows = _per_subject(study, name, places)
    if not as_labels:
        numbers, states = read_cells(texts.tolist())
        refuse_limits(numbers, states)
        unread = states == State.UNREADABLE
        if not unread.any():
            return Covariate(name, numbers, position=places[0])
        if limits := limits_among_numbers(texts.tolist()):
            beyond = np.isin(texts, limits)
            raise DataProblem(
                f"The covariate “{name}” has values beyond a limit in "
                f"{counted(int(beyond.sum()), 'cell')}, such as “{limits[0]}” for subject "
                f"{study.ids[beyond.argmax()]}. Only an outcome can be analysed as censored.",
                "Type a number for each, such as half of a lower limit, or take the column as "
                f"categories{hint(CATEGORIES)}.",
                [Cell(int(row), places[0]) for row in rows[beyond][:1000]],
            )
        if unread.sum() <= (states == State.OBSERVED).sum():
            first = int(unread.argmax())
            raise DataProblem(
                f"The covariate “{name}” holds numbers, but also text in "
                f"{counted(int(unread.sum()), 'cell')}, such as “{texts[first]}” for subject "
                f"{study.ids[first]}.",
                f"Correct or clear those cells, or take it as categories{hint(CATEGORIES)}.",
                [Cell(int(row), places[0]) for row in rows[unread][:1000]],
            )
    levels = _levels(column, texts)
    codes = {level: float(code) for code, level in enumerate(levels)} | {"": np.nan}
    values = np.fromiter(map(codes.__getitem__, texts.tolist()), float, len(texts))
    return Covariate(name, values, levels, position=places[0])


def is_coded(covariate: Covariate) -> bool:
    """Whether its numbers look like labels, such as sites 1, 2 and 3."""
    found = np.unique(covariate.values[~np.isnan(covariate.values)])
    is_whole = not covariate.levels and len(found) > 2 and (found == found.round()).all()
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", covariate.name).casefold()
    return bool(is_whole and (_LABELS.search(words) or unit_kind(covariate.name)))


def respellings(column: Column) -> dict[str, str]:
    """Labels that differ from a commoner one only in capitals or spaces, each with that one."""
    if not isinstance(column, TextColumn) or re.search(r"(?i)geno|allel", column.name):
        return {}
    usual: dict[str, str] = {}
    found = {}
    for label, _ in sorted(Counter(column.texts.tolist()).items(), key=lambda e: (-e[1], e[0])):
        key = "".join(label.casefold().split())
        if usual.setdefault(key, label) != label and not _ALLELES.fullmatch(key):
            found[label] = usual[key]
    return {label: meant for label, meant in found.items() if not is_no_label(label)}


def _variables(study: Study) -> dict[str, list[int]]:
    """The spare columns' positions by name. A variable with a column per time has one name."""
    found: dict[str, list[int]] = {}
    for position, column in study.spare.items():
        variable = column.variable
        if column.time is None:
            found.setdefault(column.name, []).append(position)
        elif variable is not None and (name := variable.header or variable.name):
            found.setdefault(name, []).append(position)
    return found


def _is_group(study: Study, places: Sequence[int]) -> bool:
    return study.spare[places[0]].role is Role.GROUP


def _found(study: Study, name: str, option: Option[Any]) -> tuple[str, list[int]]:
    variables = _variables(study)
    variables |= {c.name: [k] for k, c in study.spare.items() if c.name not in variables}
    alike = [each for each in variables if each.casefold() == name.strip().casefold()]
    if name not in variables and len(alike) != 1:
        remedy = "Add a column with one value per subject."
        if known := covariate_names(study):
            remedy = f"Choose from {listed([f'“{each}”' for each in known], 12)}."
        raise DataProblem(
            f"There is no column “{name}” beside the measurements{hint(option)}.", remedy
        )
    name = name if name in variables else alike[0]
    places = variables[name]
    if len(places) > 1 and study.spare[places[0]].time is None:
        raise DataProblem(
            f"{len(places)} columns are named “{name}”{hint(option)}.",
            "Give each a name of its own.",
            [Cell(None, place) for place in places],
        )
    if _is_group(study, places) and study.group_count > 1:
        raise DataProblem(
            f"The column “{name}” holds the groups, so it cannot serve again{hint(option)}.",
            "Leave it out there, or take the groups from another column.",
            [Cell(None, places[0])],
        )
    return name, places


def _texts(column: Column) -> Texts:
    """The column's cells as text, with "" for what is missing."""
    if isinstance(column, TextColumn):
        meant = {t: "" for t in set(column.texts.tolist()) if is_no_label(t)}
        meant = respellings(column) | meant
        texts = column.texts.tolist()
        return np.array(list(map(meant.get, texts, texts)), dtype=object) if meant else column.texts
    numbers, of_row = np.unique(column.observed, return_inverse=True)
    texts = np.array(["" if np.isnan(x) else exact(x) for x in numbers], dtype=object)[of_row]
    censored = np.flatnonzero(column.is_censored)
    texts[censored] = texts_of(column, censored)
    return texts if column.texts is None else np.where(column.texts != "", column.texts, texts)


def _per_subject(study: Study, name: str, places: Sequence[int]) -> tuple[Texts, Ints]:
    """Each subject's text and its row. The text may be given once, or repeated at every visit."""
    rows = study.sheet_rows[:, None]
    if study.cell_rows is not None:
        rows = np.where(study.cell_rows < 0, rows, study.cell_rows)
    cells = np.hstack([_texts(study.spare[place])[rows] for place in places])
    given, subjects = cells != "", np.arange(len(cells))
    texts = cells[subjects, first := given.argmax(axis=1)]
    if (differs := given & (cells != texts[:, None])).any():
        subject, other = np.argwhere(differs)[0]
        raise DataProblem(
            f"“{name}” changes within {study.name_subjects(np.asarray(differs.any(axis=1)))}: "
            f"subject {study.ids[subject]} has both {texts[subject]} and {cells[subject, other]}.",
            "A factor or covariate needs one value per subject. Correct it, or put its value at "
            "the start of the study in a column of its own.",
            [
                Cell(int(rows[s, k % rows.shape[1]]), places[k // rows.shape[1]])
                for s, k in np.argwhere(differs)[:1000]
            ],
        )
    return texts, rows[subjects, first % rows.shape[1]]


def _levels(column: Column, texts: Texts) -> tuple[str, ...]:
    """The levels in a factor's stored order; or else numbers rising, and words as they occur."""
    present = set(texts.tolist()) - {""}
    if isinstance(column, NumberColumn) and column.texts is None and not column.is_censored.any():
        return tuple(sorted(present, key=float))
    known = column.levels() if isinstance(column, TextColumn) else ()
    return tuple(level for level in dict.fromkeys([*known, *texts.tolist()]) if level in present)
