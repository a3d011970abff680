"""Which parameters the conclusion states, and what it says of the shape that gave them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters.estimates import NO_LAG
from longimpute_gui.engine.analyses.fit.parameters.sharing import refits
from longimpute_gui.engine.analyses.fit.questions import QUESTION_OPTIONS
from longimpute_gui.engine.analyses.writers.sentences import (
    MOST_IN_WORDS,
    comparative,
    evidence,
    listing,
    statement,
    unknown_sentence,
    unsigned,
    widest,
)
from longimpute_gui.engine.analyses.writers.vocabulary import Digits, Vocabulary, in_a_sentence
from longimpute_gui.engine.common.phrases import listed, rounded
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


def parameter_paragraphs(fitted: Fitted, parameters: Sequence[Estimate]) -> Iterator[str]:
    """One on the shape's parameters, and one on what else was asked for."""
    words = fitted.words
    rows = [row for row in parameters if row.quantity.is_main]
    if isinstance(mean := fitted.curves.mean, ShapedMean):
        quantities = [formula.quantity for formula in mean.fit.formulas]
        yield _of_shape(fitted, mean, [row for row in rows if row.quantity in quantities])
        rows = [row for row in rows if row.quantity not in quantities]
    sentences = []
    for quantity, part in by_quantity(rows).items():
        own = own_rows(part)
        if sum(row.is_reliable for row in own) > 1:
            subject = f"The {in_a_sentence(quantity.label)}"
            sentences += [statement(words, subject, part), unknown_sentence(own)]
        else:
            sentences.append(listing(words, own or part))
    yield " ".join(filter(None, sentences))


def _of_shape(fitted: Fitted, mean: ShapedMean, rows: Sequence[Estimate]) -> str:
    turned = _reversed_groups(fitted, mean)
    tested = [
        r for r in comparison_rows(rows) if r.is_reliable and r.p >= 0 and r.group not in turned
    ]
    sentences = [_headlines(fitted, mean, own_rows(rows))]
    if turned:
        sentences.append(
            f"Unlike {fitted.pairs.versus[0]}, {listed(list(turned.values()), MOST_IN_WORDS)}."
        )
    sentences += _differences(fitted.words, own_rows(rows), tested)
    if tested and refits(fitted):
        sentences.append("Each comparison uses only the times that its two groups share.")
    return " ".join(filter(None, [*sentences, *_passed_over(fitted, mean, own_rows(rows))]))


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
    if len(groups) > 1 and (flat := mean.fit.failed(Failure.FLAT)).any():
        yield f"There is no clear rise or fall{named('in', compress(groups, flat))}."
    if early := [row.group for row in own if row.caution is NO_LAG]:
        yield f"No lag was seen{named('in', early)}."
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
            yield "What follows is read from the same curve, and may mislead too."
    if (far := is_far(mean.fit) & ~mean.missed & ~mean.fit.failed()).any():
        yield (
            f"The means{named('of', compress(groups, far))} lie far from the {name}, and the "
            "subjects are too few to tell noise from a wrong shape, so its parameters are doubtful."
        )


def _headlines(fitted: Fitted, mean: ShapedMean, own: Sequence[Estimate]) -> str:
    """Every group's numbers if they are few; or else the control's, or their ranges."""
    words, parts = fitted.words, by_quantity(own)
    known = [quantity for quantity, rows in parts.items() if any(row.is_reliable for row in rows)]
    if not known:
        lack = f"The {mean.fit.shape.mention} gives no parameters for these data."
        return "" if mean.missed.any() else lack
    chosen = [each for each in parts if each.name in _HEADLINES][:_MOST_HEADLINES]
    chosen = [each for each in chosen if each in known or each.name == "asymptote"]
    if not set(chosen) & set(known):
        chosen.append(known[0])
    opening, control = f"By the {mean.fit.shape.mention}, ", fitted.pairs.control
    is_crowded = len(chosen) * fitted.study.group_count > 2 * _MOST_HEADLINES
    amounts: list[str] = []
    for row in own:
        if is_crowded and row.group == control and row.quantity in chosen and row.is_reliable:
            digits = Digits.of(parts[row.quantity])
            limits = digits.limits(row, "" if amounts else words.ci)
            name = in_a_sentence(row.quantity.label)
            amounts.append(f"a {name} of {words.amount(row, digits)} ({limits})")
    if amounts:
        return f"{opening}{control} has {listed(amounts)}."
    first = next(each for each in chosen if each in known)
    most = 2 if is_crowded else MOST_IN_WORDS
    sentences = [listing(words, parts[each], each is first, most) for each in chosen]
    return opening + in_a_sentence(" ".join(sentences))


def _differences(
    words: Vocabulary, own: Sequence[Estimate], tested: Sequence[Estimate]
) -> Iterator[str]:
    """The foremost parameters in which groups differ. The table has the rest."""

    def foremost(rows: Iterable[Estimate]) -> list[list[Estimate]]:
        parts = by_quantity(row for row in rows if words.is_significant(row.p))
        headlines = [part for quantity, part in parts.items() if quantity.name in _HEADLINES]
        return (headlines or list(parts.values()))[:_MOST_HEADLINES]

    def way(row: Estimate) -> str:
        return comparative(row, [each for each in by_quantity(own)[row.quantity] if each.is_known])

    def size(row: Estimate) -> str:
        digits, row = Digits.of([row]), unsigned(row)
        amount = f"{'ratio' if row.is_ratio else 'by'} {words.amount(row, digits)}"
        return f"{amount}, {evidence(words, row, digits)}" if len(pairs) == 1 else amount

    pairs = dict.fromkeys((row.group, row.versus) for row in tested)
    # A doubling time or half-life says what its rate does.
    if {(r.group, r.versus) for r in tested if r.quantity.unit is Unit.DURATION} == pairs.keys():
        tested = [row for row in tested if row.quantity.name != "rate"]
    if len(pairs) > MOST_IN_WORDS or len({versus for _, versus in pairs}) > 1:
        found = []
        for clear in foremost(tested):
            row, count = widest(clear), len(by_quantity(tested)[clear[0].quantity])
            found.append(
                f"{in_a_sentence(row.quantity.label)} ({len(clear)} of {count} tested; "
                f"the widest gap: {way(row)} in {row.group} than in {row.versus}, {size(row)})"
            )
        if found:
            yield f"Allowing for the number of comparisons, groups differ in {listed(found)}."
        else:
            yield "The data do not show a difference between any groups that were compared."
        return
    unclear = []
    for group, versus in pairs:
        ways = [
            f"{'an' if way(row) == 'earlier' else 'a'} {way(row)} "
            f"{in_a_sentence(row.quantity.label)} ({size(row)})"
            for (row,) in foremost(row for row in tested if row.group == group)
        ]
        if ways:
            yield f"{group} has {listed(ways)} than {versus}."
        else:
            unclear.append(group)
    if unclear:
        yield (
            f"No parameter of {listed(unclear)} that could be compared differs significantly "
            f"from {tested[0].versus}'s."
        )
