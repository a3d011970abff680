"""Marks of significance: the tests of the table of differences, for a figure to show."""

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answers
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.report.charts import STARS, Significance

_MOST_COMPARISONS = 12  # each takes a row above the graph
_MOST_STEPS = 22  # of the closest two times, in the whole range, if stars are to fit a column


def significance_marks(fitted: Fitted, answers: Answers) -> list[Significance]:
    pairs, differences = fitted.comparisons, answers.differences
    if differences is None or differences.p is None or len(pairs) > _MOST_COMPARISONS:
        return []
    times = differences.values.times
    spans = len(times) > 1 and bool(np.ptp(times) > _MOST_STEPS * np.diff(times).min())
    key = ", ".join(f"{'*' * count}p < {p}" for count, p in enumerate(STARS, 1))
    if spans:
        key = f"Lines above the graph span the times with p < {STARS[0]}"
    if pairs.control is not None:
        key += f" against {fitted.study.group_names[pairs.control]}"
    else:
        key += " between the two groups" + " shown" * (len(pairs) > 1)
    adjusted = "not adjusted"
    if len(pairs) > 1:
        adjusted = f"with {pairs.adjustment} adjustment for {len(pairs)} comparisons and none"
    note = f"{key}, by the model's test at each time, {adjusted} for the number of times."
    if np.isnan(differences.p).any():
        note += " A dash marks a time with no test." * (not spans)
    return [
        Significance(times, p, int(weights.argmax()), int(weights.argmin()), spans, note=note)
        for weights, p in zip(pairs.weights, differences.p, strict=True)
    ]
