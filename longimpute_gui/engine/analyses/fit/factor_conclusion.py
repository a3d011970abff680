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
    effects = [
        _effect(
            fitted, crossing, number, factor.within if interacts else factor.overall, at, interacts
        )
        for number, factor in enumerate(design.factors)
    ]
    opening = f"At {time_words(fitted.study, [fitted.times[at]])}, {outcome_words(fitted)} was"
    if interacts:
        return f"{sentence} {opening} {effects[0]}.", f"It was {effects[1]}."
    return (f"{opening} {effects[0]}. It was {effects[1]}. {sentence}",)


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


def _effect(
    fitted: Fitted, crossing: Crossing, number: int, courses: Courses, at: int, is_within: bool
) -> str:
    """To follow 'was'."""
    assert courses.p is not None
    who, p, scale = courses.values.contrasts, courses.p[:, at], fitted.scale
    pointwise, alpha = courses.values.pointwise, fitted.settings[ALPHA]
    amounts = Amounts(scale.contrast_back(pointwise.with_limits[..., at]))
    shown = (
        np.arange(len(who)) if len(who) <= 2 else np.abs(pointwise.estimate[:, at]).argmax()[None]
    )
    phrases = []
    for k in shown.tolist():
        verdict = "higher" if pointwise.estimate[k, at] > 0 else "lower"
        relation = f"{verdict} in {who.groups[k]} than in {who.versus[k]}"
        if not p[k] < alpha:
            relation = f"not significantly {relation}"
        phrases.append(f"{relation} ({comparison_words(fitted, amounts, k, float(p[k]))})")
    words = ", and ".join(phrases)
    if not is_within:
        words += f", averaged over {crossing.names[1 - number]}"
    if len(shown) < len(who):
        clear = int((p < alpha).sum())
        words += (
            f"; that is the widest of {len(who)} comparisons of {crossing.names[number]}, of which "
            f"{clear or 'none'} {'are' if clear > 1 else 'is'} significant"
        )
    return words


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
