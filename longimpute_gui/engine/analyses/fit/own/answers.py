"""The answers that rest on a number per subject: an extreme with its time, and the responders."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answer, Answers
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.own.comparing import answer_of_numbers
from longimpute_gui.engine.analyses.fit.own.numbers import OwnNumbers, asked_question, own_numbers
from longimpute_gui.engine.analyses.fit.parameters.options import EACH_SUBJECT
from longimpute_gui.engine.analyses.fit.questions import AT, BETWEEN, asked_extreme
from longimpute_gui.engine.analyses.writers.vocabulary import in_a_sentence
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.design_options import RELATIVE
from longimpute_gui.engine.common.options import Kind, Option, Settings, hint
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import HASTY
from longimpute_gui.engine.estimands.question import Question, of_subjects
from longimpute_gui.engine.estimands.table import Estimate, Quantity, Unit
from longimpute_gui.engine.numerics.sizes import MANY_GROUPS
from longimpute_gui.engine.study.scale import Scale
from longimpute_gui.engine.study.support import common, planned_support

RESPONDERS_BELOW, RESPONDERS_ABOVE = RESPONDER_OPTIONS = tuple(
    Option[float | None](
        f"responders_{side}",
        Kind.NUMBER,
        f"Responders: at or {side}",
        f"The share of subjects whose own answer to the question is at or {side} this, such as "
        f"{example}.",
        None,
        unset="No threshold",
        rare=True,
    )
    for side, example in (("below", "-30 for a percent change"), ("above", "2 for a fold change"))
)
_MOST_UNASKED = 20_000  # values, up to which the subjects' numbers come with every fit
_MOST_IMPUTED_TIMES = 50
_RESPONDERS = "responders"


@dataclass(frozen=True, eq=False)
class OwnAnswers:
    numbers: OwnNumbers
    main: Answer  # to the question, from the curve unless it is an extreme
    times: Answer | None = None  # of an extreme
    responders: Answer | None = None

    @property
    def parameters(self) -> list[Estimate]:
        answers = filter(None, (self.times, self.responders))
        return [row for each in answers for row in each.rows]


def is_asked(settings: Settings) -> bool:
    return asked_extreme(settings) is not None or bool(settings.only(RESPONDER_OPTIONS).values)


def check_responders(settings: Settings) -> None:
    if len(settings.only(RESPONDER_OPTIONS).values) > 1:
        raise DataProblem(
            f"Responders can lie on only one side of a threshold{hint(*RESPONDER_OPTIONS)}.",
            "Give one of the two.",
        )


def unasked_answers(fitted: Fitted, answers: Answers, progress: Progress) -> OwnAnswers | None:
    """For the plots of the subjects' numbers. None where they would take long or cannot be had."""
    study = fitted.working
    is_small = study.values.size <= _MOST_UNASKED and study.group_count <= MANY_GROUPS
    is_small &= study.time_count <= _MOST_IMPUTED_TIMES or not (
        study.planned and study.missing.any()
    )
    if fitted.settings[EACH_SUBJECT] or is_small:
        with suppress(DataProblem, np.linalg.LinAlgError):
            hasty = replace(fitted, settings=fitted.settings.with_value(HASTY, True))
            return OwnAnswers(own_numbers(hasty, answers.main.question, progress), answers.main)
    return None


def own_answers(fitted: Fitted, answers: Answers, progress: Progress) -> OwnAnswers:
    question = asked_question(fitted)
    numbers = own_numbers(fitted, question, progress.part(0, 0.4))

    def answer(draws: Floats, question: Question) -> Answer:
        return answer_of_numbers(fitted, numbers.study, draws, question, progress.part(1, 1))

    found = OwnAnswers(numbers, answers.main)
    if numbers.times is not None:
        name = question.quantity.name
        quantity = Quantity(
            f"time_of_{name}", f"Time of the {name}", Unit.TIME, "the subjects' mean"
        )
        when = replace(question, kind=of_subjects(quantity), scale=Scale())
        times = answer(numbers.times, when)
        times = replace(times, rows=[_within(row, question.times) for row in times.rows])
        found = OwnAnswers(numbers, answer(numbers.draws, question), times)
    for side, option in zip((-1, 1), RESPONDER_OPTIONS, strict=True):
        if (threshold := fitted.settings[option]) is not None:
            responders = _share(fitted, numbers, side, threshold, progress.part(1, 1))
            found = replace(found, responders=responders)
    return found


def _within(row: Estimate, span: Sequence[float]) -> Estimate:
    if row.versus is not None:
        return row
    return row._replace(lower=max(row.lower, span[0]), upper=min(row.upper, span[-1]))


def _share(
    fitted: Fitted, numbers: OwnNumbers, side: int, threshold: float, progress: Progress
) -> Answer:
    question = numbers.question
    if _limits_decide(fitted, question, threshold):  # so they support the times as values do
        support = planned_support(replace(fitted.study, censoring=None))
        fitted = replace(fitted, curves=replace(fitted.curves, support=support))
        if not (fitted.settings[AT] or fitted.settings[BETWEEN]):
            end = max(common(support).end, question.times[-1])
            question = replace(question, times=(*question.times[:-1], end))
            numbers = own_numbers(fitted, question, progress)
    excess = side * (numbers.back(numbers.draws) - threshold) + 1e-9 * abs(threshold)
    responds = np.where(np.isnan(excess), np.nan, 100.0 * (excess >= 0))
    quantity = _responders(fitted, question, side, threshold)
    asked = replace(question, kind=of_subjects(quantity), scale=Scale(bounds=(0, 100)))
    return answer_of_numbers(fitted, numbers.study, responds, asked, progress)


def _limits_decide(fitted: Fitted, question: Question, threshold: float) -> bool:
    """Whether there are censored values, each on a known side of the threshold."""
    study = fitted.measured
    is_derived = fitted.settings[RELATIVE] or question.kind.uses_whole_span
    if study.censoring is None or not study.planned or is_derived:
        return False
    is_open = study.censoring * (threshold - study.values) > 0
    return question.kind.is_level and bool(study.censored.any()) and not is_open.any()


def _responders(fitted: Fitted, question: Question, side: int, threshold: float) -> Quantity:
    words, is_ratio = fitted.words, not (question.scale.is_plain or question.kind.is_level)
    amount = f"{exact(threshold)} {words.unit(question.quantity, is_ratio)}".strip()
    definition = (
        f"the subjects whose {in_a_sentence(question.quantity.label)} {words.when(question.times)} "
        f"was {amount.replace(' %', '%').replace('-', '−', 1)} or {'more' if side > 0 else 'less'}"
    )
    return Quantity(_RESPONDERS, "Responders", Unit.PERCENT, definition, at=threshold)
