"""What the parameters say in words: the conclusion, and the sentences for a manuscript."""

from collections.abc import Iterator, Sequence

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters.numbers import TIME_TO_REACH
from longimpute_gui.engine.analyses.fit.parameters.tables import main_results
from longimpute_gui.engine.analyses.fit.parameters.texts import in_a_sentence, unit_of, with_limits
from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.phrases import exact, listed, p_clause, percent
from longimpute_gui.engine.common.shared_options import ALPHA, LEVEL
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.derived import Result, Unit
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.report.blocks import Findings

_MOST_IN_WORDS = 4  # groups
_HEADLINES = ("asymptote", "max_rate", "lag", "doubling_time", "half_life")
_MOST_HEADLINES = 3


def conclusion(fitted: Fitted, results: Sequence[Result]) -> tuple[str, ...]:
    """A paragraph on the shape's parameters, and one on what else was asked for."""
    main, mean, paragraphs = main_results(results), fitted.curves.mean, []
    if isinstance(mean, ShapedMean):
        measures = [formula.measure for formula in mean.fit.formulas]
        own = [result for result in main if result.measure in measures]
        main = [result for result in main if result.measure not in measures]
        paragraphs.append(" ".join([_headlines(fitted, mean, own), *_verdicts(fitted, own)]))
    sentences: list[str] = []
    for result in main:
        sentences.append(_estimates(fitted, result, not sentences and not paragraphs))
        sentences += _delays(fitted, result) if result.own is not None else ()
    return tuple(filter(None, [*paragraphs, " ".join(filter(None, sentences))]))


def _headlines(fitted: Fitted, mean: ShapedMean, results: Sequence[Result]) -> str:
    """Every group's numbers if they are few; or else the control's, or their ranges."""
    known = [r for r in results if r.own and not np.isnan(r.own.estimate).all()]
    if not known:
        return f"The {mean.fit.shape.mention} gives no parameters for these data."
    chosen = [r for r in results if r.measure.name in _HEADLINES][:_MOST_HEADLINES]
    chosen = [r for r in chosen if r in known or r.measure.name == "asymptote"]
    chosen += known[:1] * (not set(chosen) & set(known))
    opening, control = f"By the {mean.fit.shape.mention}, ", fitted.comparisons.control
    is_crowded = len(chosen) * fitted.study.group_count > 2 * _MOST_HEADLINES
    if is_crowded and control is not None:
        level = f"{percent(fitted.settings[LEVEL])} CI "
        parts: list[str] = []
        for result in chosen:
            if result.own and not np.isnan(result.own.estimate[control]):
                unit = unit_of(result.measure, fitted.study)
                amount = with_limits(result.own, unit, level * (not parts))[control]
                parts.append(f"a {in_a_sentence(result.measure)} of {amount}")
        if parts:
            return f"{opening}{fitted.study.group_names[control]} has {listed(parts)}."
    most = 2 if is_crowded else _MOST_IN_WORDS
    first = next(result for result in chosen if result in known)
    words = " ".join(_estimates(fitted, result, result is first, most) for result in chosen)
    return opening + words[0].lower() + words[1:]


def _estimates(
    fitted: Fitted, result: Result, names_level: bool, most: int = _MOST_IN_WORDS
) -> str:
    who = fitted.each_group if result.own else fitted.comparisons
    figures, unit = result.own or result.compared, unit_of(result.measure, fitted.study)
    name = in_a_sentence(result.measure)
    if not len(known := np.flatnonzero(~np.isnan(figures.estimate))):
        return f"The {name} is unknown."
    if is_range := len(known) > most:
        known = np.array([np.nanargmin(figures.estimate), np.nanargmax(figures.estimate)])
    first = with_limits(figures, unit, f"{percent(fitted.settings[LEVEL])} CI " * names_level)
    rest = with_limits(figures, unit if unit == "%" else "")
    parts = [
        (first if k == known[0] else rest)[k] + f" in {who.groups[k]}" * bool(who.groups[k])
        for k in known
    ]
    verb = f"ranges from {' to '.join(parts)}" if is_range else f"is {listed(parts)}"
    lacking = np.isnan(figures.estimate) & result.rows(who)
    unknown = listed([who.groups[k] for k in np.flatnonzero(lacking)], _MOST_IN_WORDS)
    return f"The {name} {verb}" + f"; it is unknown in {unknown}" * bool(unknown) + "."


def _delays(fitted: Fitted, result: Result) -> list[str]:
    pairs, compared = fitted.comparisons, result.compared
    if len(pairs) >= _MOST_IN_WORDS or len(set(pairs.versus)) > 1:
        return list(_verdicts(fitted, [result]))
    amounts = with_limits(compared, unit_of(result.measure, fitted.study))
    parts = [
        amounts[k].removesuffix(")")
        + (f"; {p_clause(compared.p[k])})" if compared.p[k] >= 0 else ")")
        + f" in {pairs.groups[k]}"
        for k in np.flatnonzero(~np.isnan(compared.estimate))
    ]
    word = "delay against" if result.measure.name == TIME_TO_REACH else "difference from"
    return [f"The {word} {pairs.versus[0]} is {listed(parts)}."] if parts else []


def _verdicts(fitted: Fitted, results: Sequence[Result]) -> Iterator[str]:
    pairs, alpha = fitted.comparisons, fitted.settings[ALPHA]
    tested = [result for result in results if not np.isnan(result.compared.p).all()]
    # A doubling time or half-life says what its rate does.
    if any(r.measure.unit is Unit.DURATION and (r.compared.p >= 0).all() for r in tested):
        tested = [result for result in tested if result.measure.name != "rate"]
    if len(pairs) > _MOST_IN_WORDS or len(set(pairs.versus)) > 1:
        clear = [
            f"{in_a_sentence(result.measure)} ({_which(pairs, chosen)})"
            for result in tested
            if (chosen := result.compared.p < alpha).any()
        ]
        if clear:
            yield f"Allowing for the {len(pairs)} comparisons, groups differ in {listed(clear)}."
        elif tested:
            yield "The data do not show a difference between any groups that were compared."
        return
    alike: dict[str, list[str]] = {}
    for k in range(len(pairs)):
        ways = [
            f"{_more_or_less(r, k)} {in_a_sentence(r.measure)}"
            + f" ({p_clause(r.compared.p[k])})" * (len(pairs) == 1)
            for r in tested
            if r.compared.p[k] < alpha
        ]
        if any(r.compared.p[k] >= 0 for r in tested):
            alike.setdefault(listed(ways), []).append(pairs.groups[k])
    unclear = alike.pop("", [])
    for more, who in alike.items():
        yield f"{listed(who)} {'have' if who[1:] else 'has'} {more} than {pairs.versus[0]}."
    if unclear:
        yield f"No parameter of {listed(unclear)} differs significantly from {pairs.versus[0]}'s."


def _which(pairs: Contrasts, chosen: Mask) -> str:
    if chosen.sum() > 2:
        return f"{chosen.sum()} of {len(pairs)}"
    return listed(pairs.chosen(np.flatnonzero(chosen)).labels("against"))


def _more_or_less(result: Result, k: int) -> str:
    own = result.own.estimate if result.own else np.ones(1)
    is_more = result.compared.estimate[k] > result.is_ratio
    if result.is_ratio and np.nanmax(own) < 0:
        is_more = not is_more
    if result.measure.unit is Unit.DURATION or result.measure.name == "lag":
        return "a longer" if is_more else "a shorter"
    if result.measure.unit is Unit.TIME:
        return "a later" if is_more else "an earlier"
    if result.measure.unit is not Unit.VALUE and np.nanmax(own) < 0:
        return "a less negative" if is_more else "a more negative"
    return "a higher" if is_more else "a lower"


def method_findings(fitted: Fitted, results: Sequence[Result]) -> Findings:
    sentences = list(_shape_sentences(fitted))
    names = {result.measure.name for result in main_results(results)}
    if TIME_TO_REACH in names:
        sentences.append(
            "The limits of the time to reach a value are the times at which the pointwise band "
            "reaches it."
        )
    if "growth_inhibition" in names:
        how = "Fieller's" if fitted.scale.is_plain else "formed on the log scale"
        sentences.append(f"The intervals of T/C and of growth inhibition are {how}.")
    if "peak_time" in names:
        sentences.append(
            "The peak velocity's interval allows for its having been picked as the largest, and "
            "that of its time comes from 1,000 draws of the velocities."
        )
    if len(fitted.comparisons) and (fitted.curves.through or TIME_TO_REACH in names):
        sentences.append(
            "The limits of a difference or ratio of parameters are its extremes over the ellipse "
            "of the two groups' errors (Newcombe)."
        )
    return Findings(methods=tuple(sentences))


def _shape_sentences(fitted: Fitted) -> Iterator[str]:
    if not isinstance(mean := fitted.curves.mean, ShapedMean):
        return
    shape, equation = mean.fit.shape, mean.fit.equation
    floor = ""
    if shape.takes_floor:
        floor = "estimated" if equation.floor is None else f"fixed at {exact(equation.floor)}"
        floor = f", with the floor {floor}"
    through = "that curve's values" if mean.free.mean.known_between else "those means"
    how, limits = "", "the intervals of positive parameters were formed on the log scale"
    if shape.progress is None:
        limits = "the limits of a doubling time or half-life are ln 2 over those of the rate"
    if equation.log_offset is not None:
        how = (
            f" Its logarithm was fitted to the mean logarithms, so it describes the "
            f"{fitted.scale.mean} and its parameters are in the data's own units."
        )
    yield (
        f"The {shape.mention}, {shape.equation_text}{floor}, was fitted through {through} at the "
        f"supported times by unweighted least squares.{how} The parameters' standard errors and "
        f"degrees of freedom follow from those of the means by the delta method, and {limits}. "
        "They describe the average curve, not the typical subject's."
    )
    if len(fitted.comparisons):
        yield "The tests of whole curves do not assume that shape."
