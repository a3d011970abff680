"""Whether the conclusion of a fit rests on likely typing errors."""

import math
from collections.abc import Hashable

import numpy as np

from longimpute_gui.engine.analyses.analysis import Job
from longimpute_gui.engine.analyses.fit.answers import Answers, answers_of
from longimpute_gui.engine.analyses.fit.conclusion import conclusion, states_question
from longimpute_gui.engine.analyses.fit.fitting import Fitted, fit_curves
from longimpute_gui.engine.analyses.fit.own.results import OwnResults, own_results
from longimpute_gui.engine.analyses.screening import typing_errors
from longimpute_gui.engine.analyses.writers.sentences import Topic
from longimpute_gui.engine.analyses.writers.vocabulary import Vocabulary
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.estimands.table import Estimate

# As shares of the interval's half-width without the errors. The first is about half an SE.
_ESTIMATE_MOVES = 0.25
_LIMIT_MOVES = 0.5


def without_errors(
    job: Job, fitted: Fitted, answers: Answers, own: OwnResults, progress: Progress
) -> Topic:
    """The conclusion without them where that differs, or else a sentence that it does not."""
    if not (errors := job.once(typing_errors, progress)):
        return []
    lead = f"Without {errors.subject},"
    try:
        job = Job(job.request, errors.without())
        refitted = fit_curves(job, progress.part(0, 0.9))
        again = answers_of(refitted, progress.part(0.9, 1))
        own_again = own_results(job, refitted, again, progress.part(1, 1))
    except (DataProblem, np.linalg.LinAlgError):
        return [f"{lead} too few values are left for this analysis.", "Check them."]
    rows, new_rows = _stated_rows(fitted, answers, own), _stated_rows(refitted, again, own_again)
    words = fitted.words
    has_moved = rows.keys() != new_rows.keys() or any(
        _differs(words, row, new_rows[key]) for key, row in rows.items()
    )
    has_turned = _verdicts(words, answers) != _verdicts(words, again)
    if not (has_moved or has_turned):
        return [f"{lead} the conclusion is the same."]
    paragraphs = conclusion(refitted, again, own_again.topics, progress)
    return [f"{lead} the result is different.", *paragraphs[: None if has_turned else 1]]


def _stated_rows(fitted: Fitted, answers: Answers, own: OwnResults) -> dict[Hashable, Estimate]:
    rows = [row for row in answers.parameters if row.quantity.is_main]
    rows += own.parameters + (own.extreme.rows if own.extreme else [])
    if states_question(fitted):
        rows += answers.main.rows
    return {(r.quantity.name, r.family, r.group, r.versus): r for r in rows if r.is_reliable}


def _verdicts(words: Vocabulary, answers: Answers) -> tuple[bool, bool]:
    """Of the overall test and of the interaction."""
    overall = answers.tests["equal"].p if "equal" in answers.tests else math.nan
    return words.is_significant(overall), words.is_significant(answers.main.interaction_p)


def _differs(words: Vocabulary, row: Estimate, new: Estimate) -> bool:
    if row.direction != new.direction or words.is_significant(row.p) != words.is_significant(new.p):
        return True
    half_width = min(new.upper - new.estimate, new.estimate - new.lower)
    limits_move = max(abs(row.lower - new.lower), abs(row.upper - new.upper))
    return (
        abs(row.estimate - new.estimate) > _ESTIMATE_MOVES * half_width
        or limits_move > _LIMIT_MOVES * half_width
    )
