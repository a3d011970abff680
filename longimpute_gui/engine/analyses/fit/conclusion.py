"""A fit's conclusion: the answer to its question, what that misses, and the overall test."""

import math

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answer, Answers, tested_range
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.overlooked import CLEARLY, Overlooked, overlooked
from longimpute_gui.engine.analyses.fit.parameters.conclusion import parameter_paragraphs
from longimpute_gui.engine.analyses.fit.questions import QUESTION_OPTIONS
from longimpute_gui.engine.analyses.writers.sentences import (
    MOST_IN_WORDS,
    comparison_words,
    statement,
    subject_of,
    tally,
)
from longimpute_gui.engine.analyses.writers.vocabulary import (
    Digits,
    Vocabulary,
    capitalised,
    in_a_sentence,
)
from longimpute_gui.engine.common.design_options import COMBINATION
from longimpute_gui.engine.common.phrases import listed, p_clause
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import ALPHA
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.question import Question
from longimpute_gui.engine.estimands.table import comparison_rows
from longimpute_gui.engine.study.support import common
from longimpute_gui.engine.study.tables import time_words


def states_question(fitted: Fitted) -> bool:
    """With a named curve the conclusion is about its parameters, unless a question was asked."""
    return fitted.curves.through is None or bool(fitted.settings.only(QUESTION_OPTIONS).values)


def conclusion(fitted: Fitted, answers: Answers, progress: Progress) -> tuple[str, ...]:
    words, main = fitted.words, answers.main
    paragraphs = list(parameter_paragraphs(fitted, answers.parameters))
    has_factors = fitted.study.two_factors is not None and main.interaction_p >= 0
    is_stated = states_question(fitted)
    gaps = []
    if is_stated:
        families = _families(words, main) if has_factors else [(fitted.each_group, fitted.pairs)]
        paragraphs.append(_factors(words, main) if has_factors else _groups(fitted, answers))
        if len(fitted.pairs):
            found = overlooked(fitted, answers, families, progress)
            gaps = [_gap(words, main, each) for each in found]
            paragraphs.append(" ".join(gaps))
    if has_factors:
        interaction = "" if is_stated else _interaction(words, main)
        paragraphs.append(f"{interaction} {_other_interaction(words, answers)}".strip())
    else:
        paragraphs.append(_combination(words, main))
        paragraphs.append(_overall(fitted, answers, main if is_stated else None, bool(gaps)))
    return tuple(filter(None, paragraphs))


def _opening(words: Vocabulary, question: Question) -> str:
    return f"{capitalised(words.when(question.times))}, {subject_of(words, question)}"


def _groups(fitted: Fitted, answers: Answers) -> str:
    words, question = fitted.words, answers.main.question
    if fitted.curves.degree == 0 and not question.kind.is_level:
        when = words.when(question.times)
        return f"The fitted curve has degree 0: it is flat, and shows no change {when}."
    rows = [row for row in answers.main.of(fitted.each_group, fitted.pairs) if row.is_reliable]
    if not rows:
        return "No estimate at the times asked for has enough subjects to be relied on."
    sentences = [statement(words, _opening(words, question), rows)]
    is_left_out = ~np.isin(fitted.study.group_names, [row.group for row in rows])
    if is_left_out.any():
        sentences.append(f"Too few were measured then in {fitted.study.name_groups(is_left_out)}.")
    # An arm that ends early must not hide what became of the others.
    for later in answers.later:
        if any(row.is_reliable for row in later.rows):
            sentences.append("Only some groups went on.")
            sentences.append(statement(words, _opening(words, later.question), later.rows))
    return " ".join(sentences)


def _families(words: Vocabulary, main: Answer) -> list[tuple[Contrasts, Contrasts]]:
    """Factors that interact are compared within each other's levels, and otherwise on average."""
    comparisons = main.question.comparisons
    if words.is_significant(main.interaction_p):
        return [(comparisons.each_group, factor.within) for factor in comparisons.factors]
    return [(factor.margins, factor.averaged) for factor in comparisons.factors]


def _factors(words: Vocabulary, main: Answer) -> str:
    question, (first, second) = main.question, main.question.comparisons.factors
    one, other = (main.of(*family) for family in _families(words, main))
    if words.is_significant(main.interaction_p):
        sentences = [
            _interaction(words, main),
            statement(words, _opening(words, question), one),
            tally(words, comparison_rows(other), f"pairs that differ only in {second.name}"),
        ]
    else:
        opening = f"{capitalised(words.when(question.times))}, averaged over {first.other}"
        sentences = [
            statement(words, f"{opening}, {subject_of(words, question)}", one),
            statement(words, f"Averaged over {second.other}, it", other),
            _interaction(words, main),
        ]
    return " ".join(sentences)


def _interaction(words: Vocabulary, main: Answer) -> str:
    first, second = main.question.comparisons.factors
    what = in_a_sentence(main.question.quantity.label)
    claim = (
        f"effect of {first.name} on the {what} {words.when(main.question.times)} depends on "
        f"{second.name} (interaction {p_clause(main.interaction_p)})"
    )
    if words.is_significant(main.interaction_p):
        return f"The {claim}."
    return f"The data do not show that the {claim}."


def _other_interaction(words: Vocabulary, answers: Answers) -> str:
    """One that the question misses, by the type III tests of level and of course together."""
    tests = [each.test.p for each in answers.effects if each.term.startswith("group:factor")]
    p = min(tests, default=1.0) * max(len(tests), 1)
    if words.is_significant(answers.main.interaction_p) or not p < CLEARLY * words.settings[ALPHA]:
        return ""
    return f"Over all times together, though, the two factors do interact ({p_clause(p)})."


def _combination(words: Vocabulary, main: Answer) -> str:
    """Of four arms: whether the combination does more than its parts."""
    comparisons, name = main.question.comparisons, words.settings[COMBINATION]
    if comparisons.interaction is None or math.isnan(main.interaction_p):
        return ""
    (excess,) = main.of(comparisons.interaction)
    arms = {row.group: row for row in main.of(comparisons.pairs)}
    both, singles = arms.pop(name or ""), list(arms.values())
    predicted = sum(row.effect for row in singles)
    are_opposed = singles[0].direction * singles[1].direction < 0
    if not words.is_significant(excess.p):
        verdict = f"the data do not show that {name} does more, or less, than its parts"
    elif predicted * both.effect <= 0 or are_opposed:
        verdict = f"{name} is {'higher' if excess.effect > 0 else 'lower'} than its parts predict"
    else:
        verdict = (
            f"{name} does {'more' if excess.effect * predicted > 0 else 'less'} than its parts"
        )
    rule = "add" if words.scale.is_plain else "multiply (Bliss independence)"
    sentence = (
        f"{capitalised(words.when(main.question.times))}, {verdict}. Its "
        f"{in_a_sentence(main.question.quantity.label)} is set against what {listed(list(arms))} "
        f"predict if their effects {rule}: {comparison_words(words, excess, Digits.of([excess]))}."
    )
    if words.scale.is_plain:
        sentence += " For growth by a factor, as of tumours, judge this on the log scale."
    return sentence


def _gap(words: Vocabulary, main: Answer, gap: Overlooked) -> str:
    what = f"{in_a_sentence(main.question.quantity.label)} {words.when(main.question.times)}"
    sentences = [
        f"The {what} misses a difference that is clear even after a search over the times.",
        statement(words, _opening(words, gap.answer.question), gap.answer.rows),
    ]
    if gap.others:
        pairs = [f"{row.group} against {row.versus}" for row in gap.others]
        sentences.append(f"It misses one in {listed(pairs, MOST_IN_WORDS)} too.")
    return " ".join(sentences)


def _overall(fitted: Fitted, answers: Answers, main: Answer | None, has_gap: bool) -> str:
    words, pairs = fitted.words, fitted.pairs
    if not len(pairs):
        return ""
    if not answers.tests:
        return (
            "The groups have too few times in common to be tested against each other all at once."
        )
    equal, times = answers.tests["equal"], tested_range(fitted, None) or ()
    if main and len(pairs) == 1 and set(times) == {main.question.times[-1]}:
        return ""
    test = f"The overall test, which takes {time_words(fitted.study, times)} together,"
    if fitted.curves.free.extrapolates and not common(fitted.curves.support).covers(times).all():
        test = f"{test[:-1]} and so extrapolates the polynomials,"
    rows = main.of(pairs) if main else []
    is_answered = any(row.is_reliable and words.is_significant(row.p) for row in rows)
    if not words.is_significant(equal.p):
        sentence = f"{test} does not show that the curves differ ({p_clause(equal.p)})."
        if is_answered:
            sentence += (
                " It looks for any kind of difference, and so is less sharp than the comparison "
                "above. Rely on that one only if it was your question from the start."
            )
        return sentence
    ways = [
        name
        for name, part in equal.parts.items()
        if words.is_significant(part.p * len(equal.parts))
    ]
    how = f" in {listed(ways)}" if len(equal.parts) > 1 else ""
    sentence = f"{test} finds that the curves differ{how} ({p_clause(equal.p)})."
    if main and not (is_answered or has_gap):
        return f"{sentence} It sees differences that the comparison above does not ask about."
    every = "at every time, or for every pair" if len(pairs) > 1 else "at every time"
    return f"{sentence} That need not hold {every}."
