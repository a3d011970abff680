"""A fit's conclusion: the answer to its question, what that misses, and the overall test."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answer, Answers, tested_range
from longimpute_gui.engine.analyses.fit.beyond_limits import limits_sentences
from longimpute_gui.engine.analyses.fit.clusters import unit_sentences
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.overlooked import CLEARLY, Overlooked, overlooked
from longimpute_gui.engine.analyses.fit.parameters.conclusion import parameter_topics
from longimpute_gui.engine.analyses.fit.parameters.plate import plate_conclusion
from longimpute_gui.engine.analyses.fit.questions import QUESTION_OPTIONS, asked_extreme
from longimpute_gui.engine.analyses.writers.sentences import (
    MOST_IN_WORDS,
    Topic,
    comparison_words,
    statement,
    subject_of,
    tally,
    widest,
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
from longimpute_gui.engine.estimands.comparisons import Comparisons
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.question import Question
from longimpute_gui.engine.estimands.table import Estimate, comparison_rows
from longimpute_gui.engine.study.endpoints import ENDPOINT
from longimpute_gui.engine.study.observed import unit_total
from longimpute_gui.engine.study.support import common
from longimpute_gui.engine.study.tables import time_words

_MOST_SENTENCES = 3
_UNASKED = "It sees differences that the main comparison does not ask about."
_LESS_SHARP = (
    "It looks for any kind of difference, and so is less sharp than the main comparison. Rely on "
    "that one only if it was your question from the start."
)
_USE_LOGS = "For growth by a factor, as of tumours, judge this on the log scale."


def states_question(fitted: Fitted) -> bool:
    """Whether the conclusion states the curve's answer. A named curve's parameters or an endpoint
    take its place unless a question was asked, and the subjects' extremes always do."""
    settings = fitted.settings
    if settings.only(QUESTION_OPTIONS).values:
        return asked_extreme(settings) is None
    return fitted.curves.through is None and settings[ENDPOINT] is None


def stated_answer(fitted: Fitted, answer: Answer) -> Topic:
    if fitted.study.two_factors is not None and answer.interaction_p >= 0:
        return _factors(fitted.words, answer)
    return _groups(fitted, answer)


def conclusion(
    fitted: Fitted,
    answers: Answers,
    own: Sequence[Topic],
    progress: Progress,
    without_errors: Topic | None = None,
) -> tuple[str, ...]:
    """Three sentences at most, and then the further findings in paragraphs.

    `own` is what was asked of the subjects' own numbers.
    """
    asked = _asked(fitted, answers, own)
    missed, minor = _beyond_question(fitted, answers, progress)
    is_compared = any(row.is_reliable for row in answers.main.of(fitted.pairs))
    limits = limits_sentences(fitted, answers)
    if not (is_compared or own):  # the limits have left the groups with nothing else to compare
        asked, limits = [limits, *asked], []
    main, *others = _tidy(asked) or [[]]
    urgent = _tidy([limits])
    if without_errors:  # it has one sentence if the result stands
        (urgent if len(without_errors) > 1 else minor).insert(0, without_errors)
    is_answered = any(fitted.words.is_significant(row.p) for row in answers.main.rows if row.versus)
    if not is_answered:
        urgent, missed = urgent + _tidy(missed), []
    others += _tidy(missed)
    confounded, unit = unit_sentences(fitted)
    ranked = [confounded, *main[:2], *(each[0] for each in urgent), *main[2:3]]
    lead = [*filter(None, [*ranked, *(each[0] for each in others)])][:_MOST_SENTENCES]
    further = [[each for each in main if each not in lead]]
    further += [each for each in (*urgent, *others, *_tidy(minor)) if not set(each) <= set(lead)]
    if unit and len(lead) < _MOST_SENTENCES:
        lead.append(unit)
    elif unit:
        place = lead.index(main[0])
        lead[place] = f"{main[0].removesuffix('.')}; the units were {unit_total(fitted.analysed)}."
    return tuple(map(" ".join, _tidy([lead, *further])))


def _tidy(topics: Iterable[Topic]) -> list[Topic]:
    return [kept for each in topics if (kept := [*filter(None, each)])]


def _asked(fitted: Fitted, answers: Answers, own: Sequence[Topic]) -> list[Topic]:
    """The answers to what was asked, the main one first."""
    words, main = fitted.words, answers.main
    if plate := plate_conclusion(fitted, answers):
        return [*own, plate] if own and not states_question(fitted) else [plate, *own]
    shape, *others = parameter_topics(fitted, answers.parameters)
    if fitted.study.two_factors is None:
        verdict, *how = _combination(words, main) or [""]
        others = [[verdict], *others, how]
    if states_question(fitted):
        return [shape, stated_answer(fitted, main), *others, *own]
    if shape and fitted.study.two_factors is not None and main.interaction_p >= 0:
        others.append([_interaction(words, main)])
    return [*own, shape, *others]


def _beyond_question(
    fitted: Fitted, answers: Answers, progress: Progress
) -> tuple[list[Topic], list[Topic]]:
    """The clear differences that the question misses, and then the lesser findings."""
    words, main, is_stated = fitted.words, answers.main, states_question(fitted)
    if not (is_stated or fitted.curves.through) or plate_conclusion(fitted, answers):
        return [], []
    has_factors = fitted.study.two_factors is not None and main.interaction_p >= 0
    interacts_elsewhere = _other_interaction(words, answers) if has_factors else ""
    missed, gap = [[interacts_elsewhere]], None
    minor = list(_later(words, answers)) if is_stated else []
    if is_stated and len(fitted.pairs):
        families = [(fitted.each_group, fitted.pairs)]
        if has_factors:
            interacts = words.is_significant(main.interaction_p) or bool(interacts_elsewhere)
            families = _families(fitted.comparisons, interacts)
        if gap := overlooked(fitted, answers, families, progress):
            missed.append(_gap(words, main, gap))
    if not has_factors:
        overall = _overall(fitted, answers, main if is_stated else None, bool(gap))
        (missed if _UNASKED in overall else minor).append(overall)
    return missed, minor


def _stated(words: Vocabulary, question: Question, rows: Sequence[Estimate]) -> Topic:
    averaged = [f.other for f in question.comparisons.factors if f.margins.family == rows[0].family]
    opening = [words.when(question.times), *(f"averaged over {other}" for other in averaged)]
    return statement(words, capitalised(", ".join([*opening, subject_of(words, question)])), rows)


def _groups(fitted: Fitted, main: Answer) -> Topic:
    words, question = fitted.words, main.question
    if fitted.curves.degree == 0 and not question.kind.is_level:
        when = words.when(question.times)
        return [f"The fitted curve has degree 0: it is flat, and shows no change {when}."]
    rows = [row for row in main.of(fitted.each_group, fitted.pairs) if row.is_reliable]
    if not rows:
        return ["No estimate at the times asked for has enough subjects to be relied on."]
    sentences = _stated(words, question, rows)
    if (is_left_out := ~np.isin(fitted.study.group_names, [row.group for row in rows])).any():
        how = " within the limits" if fitted.study.censored.any() else ""
        where = fitted.study.name_groups(is_left_out)
        sentences.append(
            f"Too few were measured{how} {words.when(question.times[-1:])} in {where}."
        )
    return sentences


def _later(words: Vocabulary, answers: Answers) -> Iterator[Topic]:
    """An arm that ends early must not hide what became of the others."""
    for later in answers.later:
        if any(row.is_reliable for row in later.rows):
            lead = "can be followed further" if words.study.censored.any() else "went on"
            yield [f"Only some groups {lead}.", *_stated(words, later.question, later.rows)]


def _families(comparisons: Comparisons, interacts: bool) -> list[tuple[Contrasts, Contrasts]]:
    """Factors that interact are compared within each other's levels, and otherwise on average."""
    if interacts:
        return [(comparisons.each_group, factor.within) for factor in comparisons.factors]
    return [(factor.margins, factor.averaged) for factor in comparisons.factors]


def _factors(words: Vocabulary, main: Answer) -> Topic:
    question, interacts = main.question, words.is_significant(main.interaction_p)
    one, other = (main.of(*family) for family in _families(question.comparisons, interacts))
    if interacts:
        second = question.comparisons.factors[1].name
        pairs = tally(words, comparison_rows(other), f"pairs that differ only in {second}")
        return [_interaction(words, main), *_stated(words, question, one), pairs]
    means, *verdict = _stated(words, question, other)
    both = [
        f"{each.removesuffix('.')}, and the data show no interaction "
        f"({p_clause(main.interaction_p)})."
        for each in verdict
        if each
    ]
    return [*_stated(words, question, one), *(both or [_interaction(words, main)]), means]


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


def _combination(words: Vocabulary, main: Answer) -> Topic:
    """Of four arms: whether the combination does more than its parts."""
    comparisons, name = main.question.comparisons, words.settings[COMBINATION]
    if comparisons.interaction is None or math.isnan(main.interaction_p):
        return []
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
    what = f"{in_a_sentence(main.question.quantity.label)} {words.when(main.question.times)}"
    return [
        f"{capitalised(verdict)} ({comparison_words(words, excess, Digits.of([excess]))}).",
        f"The {what} in {name} is set against what {listed(list(arms))} predict if their effects "
        f"{rule}.",
        _USE_LOGS if words.scale.is_plain else "",
    ]


def _gap(words: Vocabulary, main: Answer, gap: Overlooked) -> Topic:
    what, question = in_a_sentence(main.question.quantity.label), gap.answer.question
    row = widest(comparison_rows(gap.answer.rows))
    found = f"between {row.group} and {row.versus} {words.when(question.times)}"
    sentences = [
        f"The {what} misses a clear difference {found}, which a search of the times found."
    ]
    if question.times[-1] <= main.question.times[0]:
        sentences = [f"There was already a clear difference {found}."]
    sentences += _stated(words, question, gap.answer.rows)
    if gap.others:
        pairs = [f"{row.group} against {row.versus}" for row in gap.others]
        sentences.append(f"The {what} misses one in {listed(pairs, MOST_IN_WORDS)} too.")
    return sentences


def _overall(fitted: Fitted, answers: Answers, main: Answer | None, has_gap: bool) -> Topic:
    words, pairs = fitted.words, fitted.pairs
    if not len(pairs):
        return []
    if not answers.tests:
        return ["The groups have too few times in common to be tested against each other at once."]
    equal, times = answers.tests["equal"], tested_range(fitted, None) or ()
    if main and len(pairs) == 1 and set(times) == {main.question.times[-1]}:
        return []
    if len(fitted.times) > 1 and set(times) == {fitted.times[0]}:  # which is about the start alone
        return []
    test = f"The overall test, which takes {time_words(fitted.study, times)} together,"
    if len(set(times)) == 1:
        test = f"The overall test, {words.when(times)},"
    if fitted.curves.free.extrapolates and not common(fitted.curves.support).covers(times).all():
        test = f"{test[:-1]} and so extrapolates the polynomials,"
    rows = main.of(pairs) if main else []
    is_answered = any(row.is_reliable and words.is_significant(row.p) for row in rows)
    if not words.is_significant(equal.p):
        sentence = f"{test} does not show that the curves differ ({p_clause(equal.p)})."
        if main and is_answered and main.question.times[-1] <= max(times, default=0):
            return [sentence, _LESS_SHARP]
        return [sentence]
    ways = [
        name
        for name, part in equal.parts.items()
        if words.is_significant(part.p * len(equal.parts))
    ]
    how = f" in {listed(ways)}" if len(equal.parts) > 1 else ""
    sentence = f"{test} finds that the curves differ{how} ({p_clause(equal.p)})."
    if main and not (is_answered or has_gap):
        return [sentence, _UNASKED]
    every = "at every time, or for every pair" if len(pairs) > 1 else "at every time"
    return [sentence, f"That need not hold {every}."]
