"""What the parameters say in words: the conclusion."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters.numbers import NO_LAG, TIME_TO_REACH
from longimpute_gui.engine.analyses.fit.parameters.sharing import refits
from longimpute_gui.engine.analyses.fit.parameters.tables import main_results
from longimpute_gui.engine.analyses.fit.parameters.texts import in_a_sentence, unit_of, with_limits
from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.phrases import listed, p_clause, percent, rounded
from longimpute_gui.engine.common.shared_options import ALPHA, LEVEL
from longimpute_gui.engine.estimands.derived import Figures, Result, Unit
from longimpute_gui.engine.estimands.shapes.series import Failure
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.study.tables import time_words

_MOST_IN_WORDS = 4  # groups
_HEADLINES = ("asymptote", "max_rate", "lag", "doubling_time", "half_life")
_MOST_HEADLINES = 3


def conclusion(fitted: Fitted, results: Sequence[Result]) -> tuple[str, ...]:
    """A paragraph on the shape's parameters, and one on what else was asked for."""
    main, mean = [_sound(each) for each in main_results(results)], fitted.curves.mean
    paragraphs = []
    if isinstance(mean, ShapedMean):
        measures = [formula.measure for formula in mean.fit.formulas]
        own = [result for result in main if result.measure in measures]
        main = [result for result in main if result.measure not in measures]
        turned, reversals = _reversals(fitted, mean)
        compared = [_without(result, turned) for result in own]
        parts = [_headlines(fitted, mean, own), *reversals, *_verdicts(fitted, compared)]
        paragraphs.append(" ".join(filter(None, [*parts, *_left_out(fitted, mean, own)])))
    sentences: list[str] = []
    for result in main:
        sentences.append(_estimates(fitted, result, not sentences and not paragraphs))
        sentences += _delays(fitted, result) if result.own is not None else ()
    return tuple(filter(None, [*paragraphs, " ".join(filter(None, sentences))]))


def _sound(result: Result) -> Result:
    """Without what has a caveat. It no longer applies, so that it is not called unknown."""
    for caveat in result.caveats:
        result = _without(result, caveat.pairs)
        if result.own is not None:
            own, applies = result.own.only(~caveat.groups), result.applies & ~caveat.groups
            result = replace(result, own=own, applies=applies)
    return result


def _without(result: Result, pairs: Mask) -> Result:
    return replace(result, compared=result.compared.only(~pairs))


def _reversals(fitted: Fitted, mean: ShapedMean) -> tuple[Mask, list[str]]:
    """The comparisons in which a group clearly goes the other way, by its means alone."""
    fit, pairs, study = mean.fit, fitted.comparisons, fitted.study
    seen, rows = ~np.isnan(fit.values), np.eye(fit.values.shape[1])
    first, last = seen.argmax(axis=1), len(rows) - 1 - seen[:, ::-1].argmax(axis=1)
    change = mean.contrasts((rows[last] - rows[first])[:, None])
    is_clear = (change.p[:, 0] < fitted.settings[ALPHA]) & ~fit.negligible(fit)
    ways = np.sign(change.estimate[:, 0]) * is_clear
    turned = (np.abs(pairs.weights @ ways) == 2) & (len(set(pairs.versus)) == 1)
    groups, parts = pairs.weights[turned].argmax(axis=1), []
    verbs = ("grows", "shrinks") if fit.shape.progress is None else ("rises", "falls")
    for group in groups:
        ends = group, [first[group], last[group]]
        means = fit.equation.natural(fit.values[ends])
        means[np.abs(means) < 1e-9 * np.abs(means).max()] = 0  # what an offset leaves of 0
        start, end = ("−" * (each < 0) + rounded(abs(each), 3) for each in means.tolist())
        span = f"from {start} to {end} {study.value_unit}".strip()
        when = time_words(study, fit.times[ends])
        verb = verbs[int(ways[group] < 0)]
        parts.append(f"{study.group_names[group]} {verb} {span} over {when}")
    if not parts:
        return turned, []
    return turned, [f"Unlike {pairs.versus[0]}, {listed(parts, _MOST_IN_WORDS)}."]


def _left_out(fitted: Fitted, mean: ShapedMean, results: Sequence[Result]) -> Iterator[str]:
    """What the sentences before have passed over, lest it be taken for no difference."""

    def names(groups: Mask) -> str:
        return listed([fitted.study.group_names[k] for k in np.flatnonzero(groups)], _MOST_IN_WORDS)

    if refits(fitted) and any((result.compared.p >= 0).any() for result in results):
        yield "Each comparison uses only the times that its two groups share."
    if fitted.study.group_count > 1 and (flat := mean.fit.failed(Failure.FLAT)).any():
        yield f"There is no clear rise or fall in {names(flat)}."
    for result in results:
        for caveat in result.caveats:
            if caveat.label == NO_LAG and caveat.groups.any():
                who = names(caveat.groups)
                yield f"No lag was seen{f' in {who}' * bool(who)}."
    if mean.missed.any():
        who = names(mean.missed)
        yield (
            f"The {mean.fit.shape.mention} misses the means{f' of {who}' * bool(who)}: the "
            "parameters that it gives there may mislead, and are only in the table, marked †."
        )


def _headlines(fitted: Fitted, mean: ShapedMean, results: Sequence[Result]) -> str:
    """Every group's numbers if they are few; or else the control's, or their ranges."""
    known = [r for r in results if r.own and not np.isnan(r.own.estimate).all()]
    if not known:
        lack = f"The {mean.fit.shape.mention} gives no parameters for these data."
        return lack * (not mean.missed.any())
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
        is_doubted = any((c.groups if result.own else c.pairs).any() for c in result.caveats)
        return f"The {name} {'cannot be read from this shape' if is_doubted else 'is unknown'}."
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
    for caveat in result.caveats:
        lacking &= ~(caveat.groups if result.own else caveat.pairs)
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
    is_tested = np.any([r.compared.p >= 0 for r in tested], axis=0)
    if is_tested.sum() > _MOST_IN_WORDS or len(set(pairs.versus)) > 1:
        clear = _foremost([r for r in tested if (r.compared.p < alpha).any()])
        if clear:
            found = listed([_how_many(fitted, result) for result in clear])
            yield f"Allowing for the number of comparisons, groups differ in {found}."
        elif tested:
            yield "The data do not show a difference between any groups that were compared."
        return
    unclear = []
    for k in np.flatnonzero(is_tested).tolist():
        ways = [
            f"{_more_or_less(r, k)} {in_a_sentence(r.measure)} ({_size(fitted, r, k)})"
            for r in _foremost([r for r in tested if r.compared.p[k] < alpha])
        ]
        if ways:
            yield f"{pairs.groups[k]} has {listed(ways)} than {pairs.versus[0]}."
        else:
            unclear.append(pairs.groups[k])
    if unclear:
        yield (
            f"No parameter of {listed(unclear)} that could be compared differs significantly "
            f"from {pairs.versus[0]}'s."
        )


def _foremost(results: list[Result]) -> list[Result]:
    """The table has the rest."""
    return ([r for r in results if r.measure.name in _HEADLINES] or results)[:_MOST_HEADLINES]


def _size(fitted: Fitted, result: Result, k: int) -> str:
    """'by 2.1 hours' or 'ratio 0.4'; and of the only comparison, its limits and p."""
    estimate, se, lower, upper, p = np.array(result.compared)[:, k, None]
    if estimate < 0 and not result.is_ratio:
        estimate, lower, upper = -estimate, -upper, -lower
    unit = unit_of(result.measure, fitted.study) * (not result.is_ratio)
    level = f"{percent(fitted.settings[LEVEL])} CI "
    (text,) = with_limits(Figures(estimate, se, lower, upper, p), unit, level)
    amount, limits = text.removesuffix(")").rsplit(" (", 1)
    size = f"{'ratio' if result.is_ratio else 'by'} {amount}"
    return size + f", {limits}, {p_clause(p[0])}" * (len(fitted.comparisons) == 1)


def _how_many(fitted: Fitted, result: Result) -> str:
    compared = result.compared
    clear, count = compared.p < fitted.settings[ALPHA], (compared.p >= 0).sum()
    with np.errstate(all="ignore"):
        gaps = np.log(np.abs(compared.estimate)) if result.is_ratio else compared.estimate
    k = int(np.where(clear, np.abs(gaps), -1).argmax())
    group, versus = fitted.comparisons.groups[k], fitted.comparisons.versus[k]
    way = _more_or_less(result, k).split(maxsplit=1)[1]
    return (
        f"{in_a_sentence(result.measure)} ({clear.sum()} of {count} tested; "
        f"{'the widest gap: ' * bool(clear.sum() > 1)}{way} in {group} than in {versus}, "
        f"{_size(fitted, result, k)})"
    )


def _more_or_less(result: Result, k: int) -> str:
    own = result.own.estimate if result.own else np.ones(1)
    is_more = result.compared.estimate[k] > result.is_ratio
    if result.is_ratio and np.fmax.reduce(own) < 0:
        is_more = not is_more
    if result.measure.unit is Unit.DURATION or result.measure.name == "lag":
        return "a longer" if is_more else "a shorter"
    if result.measure.unit is Unit.TIME:
        return "a later" if is_more else "an earlier"
    if result.measure.unit is not Unit.VALUE and np.fmax.reduce(own) < 0:
        return "a less negative" if is_more else "a more negative"
    return "a higher" if is_more else "a lower"
