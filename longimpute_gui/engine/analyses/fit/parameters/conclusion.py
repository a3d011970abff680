"""Which parameters the conclusion states, and what it says of the shape that gave them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters.estimates import NO_LAG
from longimpute_gui.engine.analyses.fit.parameters.inhibitions import GROWTH_INHIBITION
from longimpute_gui.engine.analyses.fit.questions import QUESTION_OPTIONS
from longimpute_gui.engine.analyses.writers.sentences import (
    MOST_IN_WORDS,
    Topic,
    comparative,
    comparison_words,
    levels,
    listing,
    statement,
    unknown_sentence,
)
from longimpute_gui.engine.analyses.writers.vocabulary import Digits, Vocabulary, in_a_sentence
from longimpute_gui.engine.common.phrases import counted, listed, rounded
from longimpute_gui.engine.common.shared_options import ALPHA
from longimpute_gui.engine.estimands.shapes.lack_of_fit import is_far
from longimpute_gui.engine.estimands.shapes.series import Failure
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.estimands.table import (
    Estimate,
    Unit,
    by_quantity,
    comparison_rows,
    own_rows,
)

_HEADLINES = ("asymptote", "max_rate", "lag", "doubling_time", "half_life")
_MOST_HEADLINES = 3


def parameter_topics(fitted: Fitted, parameters: Sequence[Estimate]) -> Iterator[Topic]:
    """The shape's, which is empty if none was named; and then each other that was asked for."""
    words, shape = fitted.words, []
    rows = [row for row in parameters if row.quantity.is_main]
    if isinstance(mean := fitted.curves.mean, ShapedMean):
        quantities = [formula.quantity for formula in mean.fit.formulas]
        shape = _of_shape(fitted, mean, [row for row in rows if row.quantity in quantities])
        rows = [row for row in rows if row.quantity not in quantities]
    yield shape
    parts = by_quantity(rows)
    for quantity in sorted(parts, key=lambda each: each.name != GROWTH_INHIBITION):
        own = own_rows(parts[quantity])
        if sum(row.is_reliable for row in own) > 1:
            subject = f"The {in_a_sentence(quantity.label)}"
            yield [*statement(words, subject, parts[quantity]), unknown_sentence(own)]
        else:
            yield [listing(words, own or parts[quantity]), unknown_sentence(own or parts[quantity])]


def _of_shape(fitted: Fitted, mean: ShapedMean, rows: Sequence[Estimate]) -> Topic:
    turned, own = _reversed_groups(fitted, mean), own_rows(rows)
    tested = [
        r for r in comparison_rows(rows) if r.is_reliable and r.p >= 0 and r.group not in turned
    ]
    sentences = [_headlines(fitted, mean, own), _differences(fitted.words, own, tested)]
    if turned:
        sentences.append(
            f"Unlike {fitted.pairs.versus[0]}, {listed(list(turned.values()), MOST_IN_WORDS)}."
        )
    return [*filter(None, sentences), *_passed_over(fitted, mean, own)]


def _reversed_groups(fitted: Fitted, mean: ShapedMean) -> dict[str, str]:
    """Those that clearly go the other way than the control, by their means alone; with words."""
    fit, pairs, study = mean.fit, fitted.pairs, fitted.study
    if len(set(pairs.versus)) != 1:
        return {}
    seen, rows = ~np.isnan(fit.values), np.eye(fit.values.shape[1])
    first, last = seen.argmax(axis=1), len(rows) - 1 - seen[:, ::-1].argmax(axis=1)
    change = mean.contrasts((rows[last] - rows[first])[:, None])
    is_clear = (change.p[:, 0] < fitted.settings[ALPHA]) & ~fit.negligible(fit)
    ways = np.sign(change.estimate[:, 0]) * is_clear
    up, down = ("grows", "shrinks") if fit.shape.progress is None else ("rises", "falls")
    found = {}
    for group in pairs.weights[np.abs(pairs.weights @ ways) == 2].argmax(axis=1):
        ends, name = (group, [first[group], last[group]]), study.group_names[group]
        means = fit.equation.natural(fit.values[ends])
        means[np.abs(means) < 1e-9 * np.abs(means).max()] = 0  # what an offset leaves of 0
        start, end = (rounded(each, 3).replace("-", "−", 1) for each in means.tolist())
        span = f"from {start} to {end} {study.value_unit}".strip()
        verb = up if ways[group] > 0 else down
        found[name] = f"{name} {verb} {span} {fitted.words.when(fit.times[ends].tolist())}"
    return found


def _passed_over(fitted: Fitted, mean: ShapedMean, own: Sequence[Estimate]) -> Iterator[str]:
    """What the sentences before have left out, lest it be taken for no difference."""

    def named(lead: str, names: Iterable[str]) -> str:
        return f" {lead} {listed(list(names), MOST_IN_WORDS)}" if len(groups) > 1 else ""

    groups = fitted.study.group_names
    name = mean.fit.shape.mention
    unlike = mean.fit.failed(Failure.ENDLESS) & mean.misses.any(axis=1)
    if (unlike := unlike | mean.fit.failed(Failure.NO_CURVE)).any():
        yield f"No {name} comes near the means{named('of', compress(groups, unlike))}."
    if mean.missed.any():
        yield (
            f"The {name} misses the means{named('of', compress(groups, mean.missed))}: the "
            "parameters that it gives there may mislead, and are only in the table, marked †."
        )
        if fitted.settings.only(QUESTION_OPTIONS).values:
            yield "The other results are read from the same curve, and may mislead too."
    if (far := is_far(mean.fit) & ~mean.missed & ~mean.fit.failed()).any():
        yield (
            f"The means{named('of', compress(groups, far))} lie far from the {name}, and the "
            "subjects are too few to tell noise from a wrong shape, so its parameters are doubtful."
        )
    if len(groups) > 1 and (flat := mean.fit.failed(Failure.FLAT)).any():
        yield f"There is no clear rise or fall{named('in', compress(groups, flat))}."
    if early := [row.group for row in own if row.caution is NO_LAG]:
        yield f"No lag was seen{named('in', early)}."


def _headlines(fitted: Fitted, mean: ShapedMean, own: Sequence[Estimate]) -> str:
    """A lone group's foremost parameters; or else the first of them, in each group."""
    words, opening = fitted.words, f"By the {mean.fit.shape.mention}, the"
    parts = by_quantity(row for row in own if row.is_reliable)
    if not parts:
        lack = f"The {mean.fit.shape.mention} gives no parameters for these data."
        return "" if mean.missed.any() else lack
    first, *others = [each for each in parts if each.name in _HEADLINES] or [next(iter(parts))]
    subject = f"{opening} {in_a_sentence(first.label)}"
    is_alone = fitted.study.group_count == 1
    sentence = levels(words, subject, parts[first], fitted.pairs.control, with_limits=is_alone)
    if not is_alone:
        return sentence
    clauses = [sentence.removesuffix(".")]
    for quantity in others[: _MOST_HEADLINES - 1]:
        digits, (row,) = Digits.of(parts[quantity]), parts[quantity]
        name = in_a_sentence(quantity.label)
        clauses.append(f"the {name} {words.amount(row, digits)} ({digits.limits(row)})")
    return f"{listed(clauses)}."


def _differences(words: Vocabulary, own: Sequence[Estimate], tested: Sequence[Estimate]) -> str:
    """The foremost parameters in which groups differ. The table has the rest."""

    def foremost(rows: Iterable[Estimate]) -> list[list[Estimate]]:
        parts = by_quantity(row for row in rows if words.is_significant(row.p))
        headlines = [part for quantity, part in parts.items() if quantity.name in _HEADLINES]
        return (headlines or list(parts.values()))[:_MOST_HEADLINES]

    def way(row: Estimate) -> str:
        word = comparative(row, [each for each in by_quantity(own)[row.quantity] if each.is_known])
        return f"{word} {in_a_sentence(row.quantity.label)}"

    if not (pairs := dict.fromkeys((row.group, row.versus) for row in tested)):
        return ""
    # A doubling time or half-life says what its rate does.
    if {(r.group, r.versus) for r in tested if r.quantity.unit is Unit.DURATION} == pairs.keys():
        tested = [row for row in tested if row.quantity.name != "rate"]
    if not (clear := foremost(tested)):
        return "No parameter that could be compared differs significantly between the groups."
    if len(pairs) > MOST_IN_WORDS or len({versus for _, versus in pairs}) > 1:
        counts = [
            f"{in_a_sentence(rows[0].quantity.label)} ({len(rows)} of "
            f"{counted(len(by_quantity(tested)[rows[0].quantity]), 'pair')})"
            for rows in clear
        ]
        return f"Groups differ significantly in {listed(counts)}."
    if len(pairs) == 1:
        (row,), digits = clear[0], Digits.of(clear[0])
        first = f"{way(row)} ({comparison_words(words, row, digits)})"
        ways = listed([first, *(way(other) for (other,) in clear[1:])])
        return f"Against {row.versus}, {row.group} has a significantly {ways}."
    found: dict[str, list[str]] = {}
    for group, _ in pairs:
        own_ways = [way(row) for (row,) in foremost(row for row in tested if row.group == group)]
        found.setdefault(listed(own_ways) if own_ways else "", []).append(group)
    unclear = found.pop("", [])
    clauses = [
        f"{listed(groups)} {'have' if len(groups) > 1 else 'has'} a significantly {ways}"
        for ways, groups in found.items()
    ]
    if unclear:
        clauses.append(f"no parameter of {listed(unclear)} differs significantly")
    first, *others = clauses
    return f"{'; '.join([f'{first} than {tested[0].versus}', *others])}."
