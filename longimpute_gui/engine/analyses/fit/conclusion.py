"""A fit's conclusion: the direction and size of what was asked, and then the overall test."""

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answers, tested_range
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.headline import (
    Amounts,
    RowName,
    Spelled,
    headline,
    later_answers,
    reference_of,
)
from longimpute_gui.engine.common.design_options import RELATIVE
from longimpute_gui.engine.common.phrases import exact, listed, p_clause, percent
from longimpute_gui.engine.common.shared_options import ALPHA, LEVEL, LOG, LOG_OFFSET
from longimpute_gui.engine.study.support import common
from longimpute_gui.engine.study.tables import time_words

_MOST_IN_WORDS = 4  # comparisons


def conclusion(fitted: Fitted, answers: Answers) -> tuple[str, ...]:
    if (main := headline(fitted, answers)) is None:
        return ("No estimate at the times asked for has enough subjects to be relied on.",)
    lead = _main_sentences(fitted, main)
    # An arm that ends early must not hide what became of the others.
    for each in later_answers(fitted, answers, main):
        lead += " Only some groups went on. " + _main_sentences(fitted, each)
    return lead, *overall_sentences(fitted, answers, main)


def outcome_words(fitted: Fitted) -> str:
    """'mean weight'."""
    name, settings = fitted.measured.value_name, fitted.settings
    name = name[:1].lower() + name[1:] if name[1:].islower() else name
    if (offset := settings[LOG_OFFSET]) and not fitted.scale.is_plain:
        name = f"of ({name or 'value'} + {exact(offset)})"
    mean = "adjusted " * bool(fitted.study.covariates) + fitted.scale.mean
    return f"the {mean} {name}".strip()


def with_unit(fitted: Fitted, number: str, is_contrast: bool = False) -> str:
    unit = fitted.study.value_unit * (fitted.scale.is_plain or not is_contrast)
    if unit == "%" and fitted.settings[RELATIVE]:
        return f"{number} percentage points" if is_contrast else f"{number}%"
    return f"{number} {unit}".strip()


def comparison_words(fitted: Fitted, amounts: Amounts, k: int, p: float) -> str:
    """'difference 2.1 g, 95% CI 0.4 to 3.8, p = 0.0160'."""
    size = f"{fitted.scale.difference} {with_unit(fitted, amounts.estimate(k), True)}"
    interval = f"{percent(fitted.settings[LEVEL])} CI {amounts.limits(k)}"
    return f"{size}, {interval}" + f", {p_clause(p)}" * (p >= 0)


def _sign(fitted: Fitted, main: Spelled, group: str) -> float:
    """0 where the interval leaves the direction open."""
    lower, upper = np.sign(main.own.shown[1:, main.groups[group]] - fitted.scale.no_difference)
    return float(lower) if lower == upper else 0.0


def _own_words(fitted: Fitted, main: Spelled, group: str, with_limits: bool = False) -> str:
    """'rose by 12.3 g', or 'was 40.2 g'."""
    own, k, sign = main.own, main.groups[group], _sign(fitted, main, group)
    verb = ("rose" if sign > 0 else "fell") if sign else "changed"
    if not main.is_change:
        words = f"was {with_unit(fitted, own.estimate(k))}"
    elif fitted.scale.is_plain:
        words = f"{verb} by {with_unit(fitted, own.estimate(k, bool(sign)))}"
    else:
        words = f"{verb} to {own.estimate(k)} times its start"
    limits = own.limits(k, main.is_change and fitted.scale.is_plain and verb == "fell")
    return words + f" ({percent(fitted.settings[LEVEL])} CI {limits})" * with_limits


def _main_sentences(fitted: Fitted, main: Spelled) -> str:
    when, what = time_words(fitted.study, main.answer.times), outcome_words(fitted)
    if main.is_change and fitted.curves.degree == 0:
        return f"The fitted curve has degree 0: it is flat, and shows no change over {when}."
    if not main.is_change and fitted.settings[RELATIVE]:
        what += (
            ", as a ratio to baseline," if fitted.settings[LOG] else ", as a change from baseline,"
        )
    opening = f"{'Over' if main.is_change else 'At'} {when}, {what}"
    reference = reference_of(fitted) or next(
        (v for _, v in main.pairs if len(main.pairs) == 1), None
    )
    if len(main.groups) == 1:
        (group,) = main.groups
        return f"{opening} {_own_words(fitted, main, group, True)}{f' in {group}' * bool(group)}."
    if reference in main.groups and reference and 0 < len(main.pairs) <= _MOST_IN_WORDS:
        sentences = [f"{opening} {_own_words(fitted, main, reference)} in {reference}."]
        sentences += [_against(fitted, main, row) for row in main.pairs]
        return " ".join(sentences)
    order = sorted(main.groups, key=lambda group: main.own.shown[0, main.groups[group]])
    ends = [
        f"{_own_words(fitted, main, group, True)} in {group}" for group in (order[-1], order[0])
    ]
    sentence = f"{opening} {ends[0]} and {ends[1]}"
    sentence += f", with the other {len(order) - 2} groups in between." if len(order) > 3 else "."
    return f"{sentence} {_many_pairs(fitted, main, reference)}".strip()


def _against(fitted: Fitted, main: Spelled, row: RowName) -> str:
    (group, reference), k = row, main.pairs[row]
    assert reference is not None
    above = main.compared.shown[0, k] > fitted.scale.no_difference
    signs = {_sign(fitted, main, name) for name in (group, reference)}
    verdict = "higher" if above else "lower"
    if main.is_change and signs in ({1.0}, {-1.0}):
        verdict = "more" if above == (signs == {1.0}) else "less"
    elif main.is_change and _sign(fitted, main, group) < 0:
        verdict = "different"  # a "lower" fall could be read either way
    verdict = f"significantly {verdict}"
    if not main.p[k] < fitted.settings[ALPHA]:
        verdict = "not significantly different"
        if (
            np.prod(main.compared.shown[1:, k] - fitted.scale.no_difference) > 0
            and len(main.pairs) > 1
        ):
            verdict += f" once the {len(main.pairs)} comparisons are allowed for"
    numbers = comparison_words(fitted, main.compared, k, float(main.p[k]))
    return f"In {group} it {_own_words(fitted, main, group)}, which is {verdict} ({numbers})."


def _many_pairs(fitted: Fitted, main: Spelled, reference: str | None) -> str:
    if not main.pairs:
        return ""
    clear, count = main.p < fitted.settings[ALPHA], len(main.pairs)
    share = str(clear.sum()) if clear.any() else "none"
    verb = "differs" if clear.sum() <= 1 else "differ"
    sentence = f"Of the {count} pairs of groups, {share} {verb} significantly in this."
    if reference is not None:
        sentence = f"Of the {count} other groups, {share} {verb} significantly from {reference}."
    working = main.compared.shown[0] if fitted.scale.is_plain else np.log(main.compared.shown[0])
    (group, versus), k = max(main.pairs.items(), key=lambda pair: abs(working[pair[1]]))
    numbers = comparison_words(fitted, main.compared, k, float(main.p[k]))
    return f"{sentence} The widest gap is {group} against {versus} ({numbers})."


def overall_sentences(fitted: Fitted, answers: Answers, main: Spelled | None) -> tuple[str, ...]:
    if not answers.tests:
        lack = (
            "The groups have too few times in common to be tested against each other all at once."
        )
        return (lack,) * bool(len(fitted.comparisons))
    equal, alpha = answers.tests["equal"], fitted.settings[ALPHA]
    times = tested_range(fitted, None) or ()
    if main and len(fitted.comparisons) == 1 and set(times) == {main.answer.times[-1]}:
        return ()
    test = f"The overall test, which takes {time_words(fitted.study, times)} together,"
    if fitted.curves.free.runs_on and not common(fitted.curves.support).covers(times).all():
        test = f"{test[:-1]} and so extrapolates the polynomials,"
    asked_is_clear = main is not None and (main.p < alpha).any()
    if not equal.p < alpha:
        sentence = f"{test} does not show that the curves differ ({p_clause(equal.p)})."
        caution = (
            " It looks for any kind of difference, and so is less sharp than the comparison "
            "above. Rely on that one only if it was your question from the start."
        )
        return (sentence + caution * bool(asked_is_clear),)
    ways = [
        name
        for name, part in equal.parts.items()
        if part.p * (len(equal.parts) - (name != "level")) < alpha
    ]
    how = f" in {listed(ways)}" * (len(equal.parts) > 1)
    sentence = f"{test} finds that the curves differ{how} ({p_clause(equal.p)})."
    if asked_is_clear or main is None:
        pairs = ", or for every pair" * (len(fitted.comparisons) > 1)
        return (f"{sentence} That need not hold at every time{pairs}.",)
    return (f"{sentence} It sees differences that the comparison above does not ask about.",)
