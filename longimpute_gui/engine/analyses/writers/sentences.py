"""Estimates in words. A sentence says "higher" only of a comparison that is significant."""

import math
from collections.abc import Sequence
from operator import attrgetter

from longimpute_gui.engine.analyses.writers.vocabulary import Digits, Vocabulary, in_a_sentence
from longimpute_gui.engine.common.design_options import RELATIVE
from longimpute_gui.engine.common.phrases import listed, p_clause
from longimpute_gui.engine.estimands.question import CHANGE, VALUE, Question
from longimpute_gui.engine.estimands.table import Estimate, Unit, comparison_rows, own_rows

MOST_IN_WORDS = 4  # groups or comparisons


def subject_of(words: Vocabulary, question: Question) -> str:
    """'the mean weight', or 'the slope of the mean weight'."""
    outcome = words.outcome
    if question.kind.extreme:
        own = "highest" if question.kind.extreme > 0 else "lowest"
        outcome = (
            f"the {words.mean} of each subject's {own} {in_a_sentence(words.value_name) or 'value'}"
        )
    elif question.kind not in (CHANGE, VALUE):
        return f"the {in_a_sentence(question.quantity.label)} of {outcome}"
    if question.kind.is_level and words.settings[RELATIVE]:
        how = "change from" if words.scale.is_plain else "ratio to"
        return f"{outcome}, as a {how} baseline,"
    return outcome


def compared_words(words: Vocabulary, question: Question) -> str:
    """To follow 'difference': 'in change over days 0 to 7', or 'at day 7'."""
    if question.kind is VALUE:
        return words.when(question.times)
    return f"in {in_a_sentence(question.quantity.label)} {words.when(question.times)}"


def statement(words: Vocabulary, subject: str, rows: Sequence[Estimate]) -> str:
    """One quantity in each group, and how the groups compare. `subject` opens it."""
    rows = [row for row in rows if row.is_reliable]
    own = {row.group: row for row in own_rows(rows)}
    compared = comparison_rows(rows)
    compared = [row for row in compared if row.group in own and row.versus in own]
    digits = Digits.of(own.values())
    if 0 < len(compared) == len({row.group for row in compared}) <= MOST_IN_WORDS:
        sentences = []
        for reference in dict.fromkeys(row.versus or "" for row in compared):
            sentences.append(
                f"{subject} {_predicate(words, own[reference], digits)} in {reference}."
            )
            subject = "It"
            for row in compared:
                if row.versus == reference:
                    verdict = _verdict(words, row, own[row.group], own[reference])
                    numbers = comparison_words(words, row, Digits.of(compared))
                    what = _predicate(words, own[row.group], digits)
                    sentences.append(f"In {row.group} it {what}{verdict} ({numbers}).")
        return " ".join(sentences)
    shown = sorted(own.values(), key=lambda row: -row.estimate)
    between = ""
    if len(shown) > 3:
        between = f", with the other {len(shown) - 2} groups in between"
        shown = [shown[0], shown[-1]]
    parts = [_in_group(_predicate(words, row, digits, with_limits=True), row) for row in shown]
    return f"{subject} {listed(parts)}{between}. {tally(words, compared)}".strip()


def tally(words: Vocabulary, compared: Sequence[Estimate], pairs: str = "pairs of groups") -> str:
    """How many comparisons are significant, and the largest."""
    tested = [row for row in compared if row.p >= 0]
    if not tested:
        return ""
    clear = [row for row in tested if words.is_significant(row.p)]
    share = f"{len(clear) or 'none'} {'differ' if len(clear) > 1 else 'differs'} significantly"
    count = f"Of the {len(tested)} {pairs}, {share} in this."
    if len({row.versus for row in tested}) == 1:
        count = f"Of the {len(tested)} other groups, {share} from {tested[0].versus}."
    row = widest(clear or tested)
    gap = "gap" if row is widest(tested) else "significant gap"
    numbers = comparison_words(words, row, Digits.of(compared))
    return f"{count} The widest {gap} is {row.group} against {row.versus} ({numbers})."


def listing(
    words: Vocabulary, rows: Sequence[Estimate], names_level: bool = True, most: int = MOST_IN_WORDS
) -> str:
    """Each row's estimate with its interval, or their range where they are more than `most`."""
    name = in_a_sentence(rows[0].quantity.label)
    known = [row for row in rows if row.is_reliable]
    if not known:
        is_doubted = any(row.caution for row in rows)
        return f"The {name} {'cannot be read from this shape' if is_doubted else 'is unknown'}."
    digits, is_range = Digits.of(known), len(known) > most
    if is_range:
        known = sorted(known, key=attrgetter("estimate"))[:: len(known) - 1]
        if len({words.amount(row, digits) for row in known}) == 1:
            amount = words.amount(known[0], digits)
            return f"The {name} is {amount} in each group. {unknown_sentence(rows)}".strip()
    parts: list[str] = []
    for row in known:
        lead = words.ci if names_level and not parts else ""
        parts.append(_in_group(f"{words.amount(row, digits)} ({digits.limits(row, lead)})", row))
    verb = f"ranges from {' to '.join(parts)}" if is_range else f"is {listed(parts)}"
    return f"The {name} {verb}. {unknown_sentence(rows)}".strip()


def unknown_sentence(rows: Sequence[Estimate]) -> str:
    unknown = [row.group for row in rows if not row.is_reliable and row.caution is None]
    return f"It is unknown in {listed(unknown, MOST_IN_WORDS)}." if unknown else ""


def comparison_words(words: Vocabulary, row: Estimate, digits: Digits) -> str:
    """'difference 2.1 g, 95% CI 0.4 to 3.8, p = 0.0160'."""
    size = f"{'ratio' if row.is_ratio else 'difference'} {words.amount(row, digits)}"
    return f"{size}, {evidence(words, row, digits)}"


def evidence(words: Vocabulary, row: Estimate, digits: Digits) -> str:
    limits = digits.limits(row, words.ci)
    return f"{limits}, {p_clause(row.p)}" if row.p >= 0 else limits


def comparative(row: Estimate, own: Sequence[Estimate]) -> str:
    """How the group of a comparison stands to the other, given their own estimates."""
    is_more, unit = row.effect > 0, row.quantity.unit
    is_negative = all(each.estimate < 0 for each in own)
    if row.is_ratio and is_negative:
        is_more = not is_more
    if unit is Unit.DURATION or row.quantity.name == "lag":
        return "longer" if is_more else "shorter"
    if unit is Unit.TIME:
        return "later" if is_more else "earlier"
    if unit is not Unit.VALUE and is_negative:
        return "less negative" if is_more else "more negative"
    return "higher" if is_more else "lower"


def widest(rows: Sequence[Estimate]) -> Estimate:
    return max(rows, key=lambda row: abs(row.effect))


def unsigned(row: Estimate) -> Estimate:
    """For a sentence whose words give the direction."""
    if row.is_ratio or row.estimate >= 0:
        return row
    return row._replace(estimate=-row.estimate, lower=-row.upper, upper=-row.lower)


def _in_group(text: str, row: Estimate) -> str:
    return f"{text} in {row.group}" if row.group else text


def _is_change(row: Estimate) -> bool:
    return row.quantity.name == CHANGE.quantity.name


def _predicate(words: Vocabulary, row: Estimate, digits: Digits, with_limits: bool = False) -> str:
    """'rose by 12.3 g', or 'was 40.2 g'."""
    verb = {1: "rose", -1: "fell", 0: "changed"}[row.direction]
    if not _is_change(row):
        text = f"was {words.amount(row, digits)}"
    elif row.is_ratio:
        verb = f"{verb} to" if row.direction else "ended at"
        text = f"{verb} {digits.number(row.estimate)} times its start"
    else:
        row = unsigned(row) if row.direction else row
        text = f"{verb} by {words.amount(row, digits)}"
    return f"{text} ({digits.limits(row, words.ci)})" if with_limits else text


def _verdict(words: Vocabulary, row: Estimate, own: Estimate, reference: Estimate) -> str:
    if math.isnan(row.p):
        return ""
    if not words.is_significant(row.p):
        return ", which is not significantly different"
    word = comparative(row, (own, reference))
    if _is_change(row) and own.direction == reference.direction != 0:
        word = "more" if row.effect * own.direction > 0 else "less"
        if row.is_ratio and own.direction < 0:  # "fell to 0.8, which is less" would read backwards
            return f", which is a significantly {'larger' if word == 'more' else 'smaller'} fall"
    elif _is_change(row) and own.direction < 0:
        word = "different"  # a "lower" fall could be read either way
    return f", which is significantly {word}"
