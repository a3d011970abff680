"""What a conclusion says of groups whose values end beyond a limit, and so have no estimate."""

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answers
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.writers.sentences import MOST_IN_WORDS, Topic
from longimpute_gui.engine.analyses.writers.vocabulary import Digits, capitalised
from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.common.design_options import RELATIVE
from longimpute_gui.engine.common.phrases import exact, listed
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import mostly_limits


def limits_sentences(fitted: Fitted, answers: Answers) -> Topic:
    """For each such group its last time, against the groups that were measured then."""
    study = fitted.measured
    if not (is_poor := mostly_limits(study)).any():
        return []
    assert study.censoring is not None
    sentences = []
    last = study.time_count - 1 - (study.counts > 0)[:, ::-1].argmax(axis=1)
    is_named = is_poor & (np.arange(study.time_count) == last[:, None])
    # A start beyond the limit that all groups share is in the methods.
    is_named[:, 0] |= is_poor[:, 0] & ~is_poor[:, 0].all()
    for column in np.flatnonzero(is_named.any(axis=0)).tolist():
        counts = [
            _count(study, members[study.observed[members, column]], column) + study.in_group(group)
            for group, members in enumerate(study.members)
            if is_named[group, column]
        ]
        when = capitalised(fitted.words.when([study.times[column]]))
        sentence = f"{when}, {listed(counts, MOST_IN_WORDS)}, so no mean is given there"
        sentences.append(sentence + _others(fitted, answers, float(study.times[column])) + ".")
    return sentences[::-1]


def _count(study: Study, subjects: Ints, column: int) -> str:
    """'all 8 values were below 2' or '7 of 8 values were above 300'."""
    assert study.censoring is not None
    sides, values = study.censoring[subjects, column], study.values[subjects, column]
    side = -1 if (sides < 0).sum() >= (sides > 0).sum() else 1
    limits = values[sides == side]
    share = "all" if len(limits) == len(subjects) else f"{len(limits):,} of"
    where = f"below {exact(limits.max())}" if side < 0 else f"above {exact(limits.min())}"
    return f"{share} {len(subjects):,} values were {where}"


def _others(fitted: Fitted, answers: Answers, time: float) -> str:
    rows = [row for row in answers.curves.pointwise if row.is_reliable and row.end == time]
    if not rows or fitted.settings[RELATIVE]:
        return ""
    digits, words = Digits.of(rows), fitted.words
    means = [
        f"{digits.number(row.estimate)} ({words.ci} {digits.number(row.lower)} to "
        f"{digits.number(row.upper)}) in {row.group}"
        for row in rows
    ]
    return f"; {words.outcome} was {listed(means, MOST_IN_WORDS)}"
