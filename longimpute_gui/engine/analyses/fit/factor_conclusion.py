"""The conclusion of a study with two factors: whether they interact, and what each does."""

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Courses
from longimpute_gui.engine.analyses.fit.conclusion import comparison_words, outcome_words
from longimpute_gui.engine.analyses.fit.design_answers import DesignAnswers
from longimpute_gui.engine.analyses.fit.design_tables import main_column
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.headline import Amounts
from longimpute_gui.engine.common.design_options import COMBINATION
from longimpute_gui.engine.common.phrases import listed, p_clause
from longimpute_gui.engine.common.shared_options import ALPHA
from longimpute_gui.engine.study.design import Crossing
from longimpute_gui.engine.study.tables import time_words


def factor_conclusion(fitted: Fitted, design: DesignAnswers, crossing: Crossing) -> tuple[str, ...]:
    """Empty where the groups have no time in common."""
    if not design.effects or (at := main_column(fitted, design)) is None:
        return ()
    sentence, interacts = _interaction(fitted, design, crossing)
    what = f"{time_words(fitted.study, [fitted.times[at]])}, {outcome_words(fitted)}"
    effects = []
    for number, factor in enumerate(design.factors):
        words = _effect(
            fitted, crossing.names[number], factor.within if interacts else factor.overall, at
        )
        other = crossing.names[1 - number]
        if number == 0:
            effects.append(f"At {what}{f', averaged over {other},' * (not interacts)} {words}")
        else:
            effects.append(f"It {words}" if interacts else f"Averaged over {other}, it {words}")
    return (" ".join([sentence, *effects] if interacts else [*effects, sentence]),)


def interaction_sentences(
    fitted: Fitted, design: DesignAnswers, crossing: Crossing
) -> tuple[str, ...]:
    """For a conclusion that is about something else."""
    if crossing.of_arms:
        return combination_sentence(fitted, design, crossing)
    return (_interaction(fitted, design, crossing)[0],) if design.effects else ()


def _interaction(fitted: Fitted, design: DesignAnswers, crossing: Crossing) -> tuple[str, bool]:
    p = {each.term: each.test.p for each in design.effects}
    tests = {
        words: p[term]
        for term, words in (("group:factor", "on average"), ("group:factor:time", "with time"))
        if term in p
    }
    numbers = "; ".join(f"{words}, {p_clause(value)}" for words, value in tests.items())
    claim = f"effect of {crossing.names[0]} depends on {crossing.names[1]}"
    if interacts := min(tests.values()) < fitted.settings[ALPHA]:
        return f"The {claim} (interaction {numbers}).", interacts
    return f"The data do not show that the {claim} (interaction {numbers}).", False


def _effect(fitted: Fitted, name: str, courses: Courses, at: int) -> str:
    """To follow 'the mean'."""
    assert courses.p is not None
    who, p, pointwise = courses.values.contrasts, courses.p[:, at], courses.values.pointwise
    amounts = Amounts(fitted.scale.contrast_back(pointwise.with_limits[..., at]))
    clear, estimates = p < fitted.settings[ALPHA], pointwise.estimate[:, at]

    def numbers(k: int) -> str:
        return f"({comparison_words(fitted, amounts, k, float(p[k]))})"

    def relation(k: int) -> str:
        group, versus = (
            f"“{each[k]}”" if ", " in str(each[k]) else each[k] for each in (who.groups, who.versus)
        )
        if not clear[k]:
            return f"not significantly different in {group} and {versus} {numbers(k)}"
        return (
            f"{'higher' if estimates[k] > 0 else 'lower'} in {group} than in {versus} {numbers(k)}"
        )

    if len(who) <= 2:
        return f"was {', and '.join(map(relation, range(len(who))))}."
    widest = int(np.abs(estimates).argmax())
    count = f"{clear.sum() if clear.any() else 'none'} of the {len(who)} comparisons"
    return (
        f"differed significantly with {name} in {count}; the widest gap is {who.groups[widest]} "
        f"against {who.versus[widest]} {numbers(widest)}."
    )


def combination_sentence(
    fitted: Fitted, design: DesignAnswers, crossing: Crossing
) -> tuple[str, ...]:
    """Of four arms: whether the combination does more than its parts."""
    if design.interplay is None:
        return ()
    (times, each), scale = design.interplay, fitted.scale
    first, second, both, excess = each.estimate[:, 0]
    amounts, p = Amounts(scale.contrast_back(each.with_limits[:, -1])), float(each.p[-1, 0])
    rule = "add" if scale.is_plain else "multiply (Bliss independence)"
    name, parts = fitted.settings[COMBINATION], first + second
    if not p < fitted.settings[ALPHA]:
        verdict = f"the data do not show that {name} does more, or less, than its parts"
    elif parts * both <= 0:
        verdict = f"{name} does not act in the direction that its parts predict"
    else:
        verdict = f"{name} does {'more' if excess * parts > 0 else 'less'} than its parts"
    sentence = (
        f"Over {time_words(fitted.study, times)}, {verdict}. Its {scale.change} is set against "
        f"what {listed(crossing.names)} predict if their effects {rule}: "
        f"{comparison_words(fitted, amounts, 0, p)}."
    )
    if scale.is_plain:
        sentence += " For growth by a factor, as of tumours, judge this on the log scale."
    return (sentence,)
