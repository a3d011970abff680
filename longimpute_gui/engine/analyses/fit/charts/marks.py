"""Marks of significance: the tests of the table of differences, for a figure to show."""

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answers
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.report.charts import STARS, Significance

_MOST_COMPARISONS = 12  # each takes a row above the graph
_MOST_STEPS = 22  # of the closest two times, in the whole range, if stars are to fit a column


def significance_marks(fitted: Fitted, answers: Answers) -> list[Significance]:
    pairs, differences = fitted.pairs, answers.differences
    if differences is None or len(pairs) > _MOST_COMPARISONS:
        return []
    times, p = differences.times, differences.tested.p
    spans = len(times) > 1 and bool(np.ptp(times) > _MOST_STEPS * np.diff(times).min())
    key = ", ".join(f"{'*' * count}p < {limit}" for count, limit in enumerate(STARS, 1))
    if spans:
        key = f"Lines above the graph span the times with p < {STARS[0]}"
    whom, allowance = "between the two groups", "not adjusted"
    if len(pairs) > 1:
        whom += " shown"
        allowance = f"with {pairs.adjustment} adjustment for {len(pairs)} comparisons and none"
    if pairs.control is not None:
        whom = f"against {pairs.control}"
    note = f"{key} {whom}, by the model's test at each time, {allowance} for the number of times."
    if np.isnan(p).any() and not spans:
        note += " A dash marks a time with no test."
    return [
        Significance(times, own, int(weights.argmax()), int(weights.argmin()), spans, note=note)
        for weights, own in zip(pairs.weights, p, strict=True)
    ]
