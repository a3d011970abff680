"""The one table of results that goes with the conclusion."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import REDONE, Answers
from longimpute_gui.engine.analyses.fit.design_tables import weighting_sentence
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.headline import RowName, Spelled, reference_of
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.design_options import RELATIVE
from longimpute_gui.engine.common.phrases import percent
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.report.blocks import Style, Table, numbers, texts
from longimpute_gui.engine.study.dropout import subjects_measured
from longimpute_gui.engine.study.tables import time_words

MOST_PAIRS = 15  # more have a table of their own


def summary_table(fitted: Fitted, answers: Answers, main: Spelled) -> Table:
    """Two factors have their comparisons in a table of their own."""
    if fitted.study.two_factors:
        main = replace(main, pairs={})
    study, scale, pairs = fitted.study, fitted.scale, fitted.comparisons
    reference, times = reference_of(fitted), main.answer.times
    rows: list[RowName] = [(name, None) for name in study.group_names]
    compared: list[RowName] = [(name, reference) for name in study.group_names]
    if reference is None and len(pairs) <= MOST_PAIRS:
        rows += list(main.pairs)
        compared += list(main.pairs)
    names = [f"{a} {scale.sign} {b}" if b else a or "All subjects" for a, b in rows]
    counts = np.pad(
        _counts(fitted, times[-1]), (0, len(rows) - study.group_count), constant_values=np.nan
    )
    fields = [texts("Group", names), numbers("n", counts, Style.EXACT)]
    level = f"({percent(fitted.settings[LEVEL])} CI)"
    for header, each in _own_columns(fitted, answers, main):
        cells = [
            ""
            if versus
            else each.own.cell(each.groups[name])
            if name in each.groups
            else "too few subjects"
            for name, versus in rows
        ]
        fields.append(texts(f"{header} {level}", cells))
    places = [main.pairs.get(row) for row in compared]
    notes = [f"n is the number of subjects measured at {time_words(study, times[-1:])}."]
    if any(place is not None for place in places):
        header = scale.difference.capitalize()
        if main.is_change:
            header += " in change" if scale.is_plain else " of fold changes"
        if reference is not None:
            header += f" against {reference}"
        cells = ["" if k is None else main.compared.cell(k) for k in places]
        p = [np.nan if k is None else main.p[k] for k in places]
        fields += [texts(f"{header} {level}", cells), numbers("p", p, Style.P)]
        if len(main.pairs) > 1:
            notes.append(
                f"The p-values have {pairs.adjustment} adjustment for {len(main.pairs)} "
                "comparisons; the intervals have none."
            )
    notes += [weighting_sentence(fitted), REDONE * main.answer.is_redone]
    title = f"{study.value_title}, {time_words(study, times)}"
    return Table(title, tuple(fields), " ".join(filter(None, notes)))


def _counts(fitted: Fitted, time: float) -> Floats:
    study = fitted.analysed
    if study.planned:  # between two visits, those at the later
        time = float(study.times[np.searchsorted(study.times[:-1], time)])
    return subjects_measured(study, np.array([time]))[:, 0].astype(float)


def _own_columns(fitted: Fitted, answers: Answers, main: Spelled) -> list[tuple[str, Spelled]]:
    study, scale, times = fitted.study, fitted.scale, main.answer.times
    mean = ("adjusted " * bool(study.covariates) + scale.mean).capitalize()
    at_end = f"{mean} at {time_words(study, times[-1:])}"
    if not main.is_change:
        return [(at_end, main)]
    change = scale.change.capitalize(), main
    values = [a for a in answers.quantities if a.kind == "value" and a.times == times[-1:]]
    if not values or (fitted.settings[RELATIVE] and times[0] == fitted.curves.anchor):
        return [change]
    return [(at_end, Spelled.of(values[0])), change]
