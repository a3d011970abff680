"""The conclusion of a study with two factors: whether they interact, and what each does."""

from longimpute_gui.engine.analyses.fit.conclusion import comparison_words, outcome_words
from longimpute_gui.engine.analyses.fit.design_answers import DesignAnswers
from longimpute_gui.engine.analyses.fit.design_tables import FactorRows, factor_rows, main_column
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
    for number, rows in enumerate(factor_rows(fitted, design, at)):
        words = _effect(fitted, crossing.names[number], rows, interacts)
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


def _effect(fitted: Fitted, name: str, rows: FactorRows, is_within: bool) -> str:
    """To follow 'the mean'."""
    chosen = [k for k, place in enumerate(rows.places) if (place is not None) == is_within]
    clear = rows.p < fitted.settings[ALPHA]

    def numbers(k: int) -> str:
        place = f"for {rows.places[k]} " * is_within
        return f"{place}({comparison_words(fitted, rows.amounts, k, float(rows.p[k]))})"

    def relation(k: int) -> str:
        level, versus = rows.levels[k]
        if not clear[k]:
            return f"not significantly different in {level} and {versus} {numbers(k)}"
        side = "higher" if rows.working[k] > 0 else "lower"
        return f"{side} in {level} than in {versus} {numbers(k)}"

    if len(chosen) <= 2:
        return f"was {', and '.join(map(relation, chosen))}."
    widest = max(chosen, key=lambda k: abs(rows.working[k]))
    return (
        f"differed significantly with {name} in {int(clear[chosen].sum()) or 'none'} of the "
        f"{len(chosen)} comparisons; the widest gap is {' against '.join(rows.levels[widest])} "
        f"{numbers(widest)}."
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
    elif parts * both <= 0 or (first * second < 0 and (each.p[:2] < fitted.settings[ALPHA]).all()):
        verdict = f"{name} ends {'higher' if excess > 0 else 'lower'} than its parts predict"
    else:
        verdict = f"{name} does {'more' if excess * parts > 0 else 'less'} than its parts"
    sentence = (
        f"{'Over' if len(times) > 1 else 'At'} {time_words(fitted.study, times)}, {verdict}. Its "
        f"{scale.change if len(times) > 1 else scale.mean} is set against "
        f"what {listed(crossing.names)} predict if their effects {rule}: "
        f"{comparison_words(fitted, amounts, 0, p)}."
    )
    if scale.is_plain:
        sentence += " For growth by a factor, as of tumours, judge this on the log scale."
    return (sentence,)
