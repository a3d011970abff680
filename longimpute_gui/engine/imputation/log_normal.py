"""The way back from logarithms that were taken unasked."""

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.imputation.base import Filling
from longimpute_gui.engine.imputation.modelled import Modelled
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.study.scale import LogScale
from longimpute_gui.engine.study.study import Study

_VAGUE = 0.6  # an SD of logarithms, at which an interval spans a factor of ten


def log_means(rows: Floats, highest: Floats) -> Floats:
    """From the rows of `values.expected`: the logarithm of each value's mean, and its limits.

    That keeps arithmetic means right. But a vague law's mean lies in its tail, which no small study
    knows, so it is held near the `highest` value of its subject, or of its group at that time.
    """
    means, lower, upper, plus_sds = rows
    variances = (plus_sds - means) ** 2
    centres = np.minimum(means + np.minimum(variances, 1) / 2, upper)
    centres -= np.maximum(centres - highest, 0) * variances**2 / (variances**2 + _VAGUE**4)
    return np.array([np.maximum(centres, lower), lower, upper])


def highest_by_time(study: Study) -> Floats:
    """Groups × planned times."""
    return np.array([np.fmax.reduce(study.values[rows], initial=-np.inf) for rows in study.members])


def from_logs(filling: Filling, modelled: Modelled, is_multiple: bool) -> Filling:
    assert filling.expected is not None and modelled.logs is not None
    study = modelled.inner
    own = np.fmax.reduce(study.values, axis=1, keepdims=True)
    highest = np.fmax(own, highest_by_time(study)[study.groups])[study.missing]
    expected = modelled.back(log_means(filling.expected, highest))
    draws = modelled.back(filling.draws) if is_multiple else expected[:1]
    return Filling(draws, filling.findings + log_findings(modelled.logs), filling.data, expected)


def log_findings(logs: LogScale) -> Findings:
    what = f"log(value + {exact(logs.offset)})" if logs.offset else "the log scale"
    sentence = (
        f"The values' spread grows with their size, so the missing ones were modelled on {what}, "
        "and transformed back so that the means are still arithmetic."
    )
    return Findings(notices=(Notice(sentence),), methods=(sentence,))
