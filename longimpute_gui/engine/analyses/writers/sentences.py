"""Estimates in words. A sentence says "higher" only of a comparison that is significant."""

from collections.abc import Mapping, Sequence
from operator import attrgetter

from longimpute_gui.engine.analyses.writers.vocabulary import (
    Digits,
    Vocabulary,
    capitalised,
    in_a_sentence,
)
from longimpute_gui.engine.common.design_options import RELATIVE
from longimpute_gui.engine.common.phrases import exact, listed, p_clause
from longimpute_gui.engine.common.shared_options import LOG_OFFSET
from longimpute_gui.engine.estimands.question import CHANGE, TOTAL_AREA, VALUE, Question
from longimpute_gui.engine.estimands.table import Estimate, Unit, comparison_rows, own_rows

MOST_IN_WORDS = 4  # groups or comparisons
_LONGEST_REPEATED = 8  # characters of a unit
Topic = list[str]  # sentences on one matter. The first can stand alone.


def subject_of(words: Vocabulary, question: Question) -> str:
    """'the mean weight', or 'the slope of the mean weight'."""
    outcome = words.outcome
    # A mean has the offset taken off again, but a ratio to the start cannot.
    is_ratio = words.settings[RELATIVE] or not question.kind.is_level
    if is_ratio and (offset := words.settings[LOG_OFFSET]):
        outcome += f" (with {exact(offset)} added, as zero has no logarithm)"
    is_mean_over_time = question.kind is TOTAL_AREA and not words.scale.is_plain
    if question.kind.extreme:
        own = "highest" if question.kind.extreme > 0 else "lowest"
        outcome = (
            f"the {words.mean} of each subject's {own} {in_a_sentence(words.value_name) or 'value'}"
        )
    elif question.kind not in (CHANGE, VALUE) and not is_mean_over_time:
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


def statement(words: Vocabulary, subject: str, rows: Sequence[Estimate]) -> Topic:
    """One quantity in each group, and how the groups compare. `subject` opens it."""
    rows = [row for row in rows if row.is_reliable]
    own = {row.group: row for row in own_rows(rows)}
    compared = [row for row in comparison_rows(rows) if row.group in own and row.versus in own]
    references = {row.versus for row in compared}
    control = references.pop() if len(references) == 1 else None
    first = levels(words, subject, list(own.values()), control, with_limits=not compared)
    return [first, _verdicts(words, compared, own)] if compared else [first]


def levels(
    words: Vocabulary,
    subject: str,
    own: Sequence[Estimate],
    control: str | None = None,
    with_limits: bool = False,
) -> str:
    """Each group's estimate, the control's first; or of many groups, their range."""
    digits, (verb, own) = Digits.of(own), _verb(own)
    own = sorted(own, key=lambda row: row.group != control)
    said = 0

    def amount(row: Estimate) -> str:
        nonlocal said
        text, said = words.amount(row, digits), said + 1
        if _is_change(row) and row.is_ratio:
            text += " times its start"
        if said > 1 and len(text) - len(digits.number(row.estimate)) > _LONGEST_REPEATED:
            text = digits.number(row.estimate)
        if with_limits and len(own) <= 2:
            text += f" ({digits.limits(row, words.ci if said == 1 else '')})"
        return _in_group(text, row)

    if len(own) <= MOST_IN_WORDS:
        mark = "; " if any("," in row.group for row in own) else ", "
        return f"{subject} {verb} {listed(list(map(amount, own)), mark=mark)}."
    if own[0].group != control:
        low, *_, high = sorted(own, key=attrgetter("estimate"))
        return f"{subject} {verb} between {amount(low)} and {amount(high)}."
    others = [row.estimate for row in own[1:]]
    span = " to ".join(dict.fromkeys(map(digits.number, (min(others), max(others)))))
    return f"{subject} {verb} {amount(own[0])}, and {span} in {len(own) - 1} other groups."


def _verb(own: Sequence[Estimate]) -> tuple[str, Sequence[Estimate]]:
    """With the rows as they are to follow it."""
    if not _is_change(own[0]):
        return "was", own
    way = own[0].direction if len({row.direction for row in own}) == 1 else 0
    if own[0].is_ratio:
        return {1: "rose to", -1: "fell to", 0: "ended at"}[way], own
    return {1: "rose by", -1: "fell by", 0: "changed by"}[way], [
        *map(unsigned, own)
    ] if way else own


def _verdicts(words: Vocabulary, compared: Sequence[Estimate], own: Mapping[str, Estimate]) -> str:
    digits, row = Digits.of(compared), compared[0]
    if len(compared) > MOST_IN_WORDS or len({each.group for each in compared}) < len(compared):
        return tally(words, compared)
    ways = {own[name or ""].direction for each in compared for name in (each.group, each.versus)}
    way = ways.pop() if len(ways) == 1 else 0

    def claim(row: Estimate) -> str:
        if not words.is_significant(row.p):
            return ""
        if _is_change(row) and way:
            verb = "rose" if way > 0 else "fell"
            return f"it {verb} significantly {'more' if row.effect * way > 0 else 'less'}"
        what = f"the {in_a_sentence(row.quantity.label)}" if _is_change(row) else "it"
        return (
            f"{what} was significantly {comparative(row, (own[row.group], own[row.versus or '']))}"
        )

    if len(compared) > 1:
        return by_claim([(claim(each), each) for each in compared if each.p >= 0])
    numbers = comparison_words(words, row, digits)
    if claim(row):
        return f"{capitalised(claim(row))} in {row.group} than in {row.versus} ({numbers})."
    verdict = "no significant difference" if row.p >= 0 else "no test"
    if _is_change(row):  # the groups' levels may still be far apart
        verdict += f" {'in' if row.p >= 0 else 'of'} the {in_a_sentence(row.quantity.label)}"
    return f"There was {verdict} between {row.group} and {row.versus} ({numbers})."


def by_claim(claims: Sequence[tuple[str, Estimate]], how: str = "") -> str:
    """Comparisons under what each shows, which is empty if it is not significant."""
    if not claims:
        return ""
    has_one_reference = len({row.versus for _, row in claims}) == 1
    found: dict[str, list[str]] = {}
    for claim, row in sorted(claims, key=lambda each: not each[0]):
        who = row.group if has_one_reference else f"{row.group} against {row.versus}"
        found.setdefault(claim or "it did not differ significantly", []).append(
            f"{who} ({p_clause(row.p)})"
        )
    opening = [f"against {claims[0][1].versus}"] if has_one_reference else []
    clauses = "; ".join(f"{claim} in {listed(who)}" for claim, who in found.items())
    return f"{capitalised(', '.join(filter(None, [*opening, how, clauses])))}."


def tally(words: Vocabulary, compared: Sequence[Estimate], pairs: str = "pairs of groups") -> str:
    """How many comparisons are significant, and the largest."""
    tested = [row for row in compared if row.p >= 0]
    if not tested:
        return ""
    clear = [row for row in tested if words.is_significant(row.p)]
    share = f"{len(clear) or 'none'} {'differ' if len(clear) > 1 else 'differs'} significantly"
    row = widest(clear or tested)
    count, who = f"Of the {len(tested)} {pairs}, {share}", f"{row.group} against {row.versus}"
    if len({each.versus for each in tested}) == 1:
        count, who = f"Of the {len(tested)} other groups, {share} from {row.versus}", row.group
    which = {0: "; the widest gap is", 1: ":"}.get(len(clear), ", above all")
    return f"{count}{which} {who} ({comparison_words(words, row, Digits.of(compared))})."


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
            return f"The {name} is {amount} in each group."
    parts: list[str] = []
    for row in known:
        lead = words.ci if names_level and not parts else ""
        parts.append(_in_group(f"{words.amount(row, digits)} ({digits.limits(row, lead)})", row))
    verb = f"ranges from {' to '.join(parts)}" if is_range else f"is {listed(parts)}"
    return f"The {name} {verb}."


def unknown_sentence(rows: Sequence[Estimate]) -> str:
    unknown = [row.group for row in rows if not row.is_reliable and row.caution is None]
    if not 0 < len(unknown) < len(rows):
        return ""
    name = in_a_sentence(rows[0].quantity.label)
    return f"The {name} is unknown in {listed(unknown, MOST_IN_WORDS)}."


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
