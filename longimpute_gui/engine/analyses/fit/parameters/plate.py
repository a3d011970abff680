"""The conclusion of a plate, in three sentences: how fast, what differs, and what did not grow."""

import math
from collections.abc import Sequence

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answers
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters.estimates import TIME_TO_REACH
from longimpute_gui.engine.analyses.fit.parameters.options import INHIBITION
from longimpute_gui.engine.analyses.fit.parameters.specific_rate import is_plate
from longimpute_gui.engine.analyses.fit.questions import QUESTION_OPTIONS, asked_extreme
from longimpute_gui.engine.analyses.writers.sentences import Topic, comparative, levels, subject_of
from longimpute_gui.engine.analyses.writers.vocabulary import capitalised, in_a_sentence
from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.shared_options import CONTROL
from longimpute_gui.engine.estimands.comparisons import reference_among
from longimpute_gui.engine.estimands.growth_rate import SPECIFIC_RATE
from longimpute_gui.engine.estimands.question import CHANGE
from longimpute_gui.engine.estimands.shapes.series import Failure
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.estimands.table import Estimate, by_quantity, comparison_rows, own_rows
from longimpute_gui.engine.numerics.sizes import MANY_GROUPS
from longimpute_gui.engine.study.designing import control_of
from longimpute_gui.engine.study.doses import doses_of

_HEADLINES = (SPECIFIC_RATE.name, "lag", "asymptote", "doubling_time", "half_life", "max_rate")
_MOST_QUANTITIES = _MOST_NAMED = 3


def plate_conclusion(fitted: Fitted, answers: Answers) -> Topic:
    """Empty for any other study, and where the usual conclusion has more that must be said."""
    if not is_plate(fitted.study) or fitted.settings[INHIBITION] or fitted.study.censored.any():
        return []
    # Among a few groups of animals or patients, interactions and passing differences matter more.
    has_rate = any(
        r.quantity.is_main and r.quantity.name == SPECIFIC_RATE.name for r in answers.parameters
    )
    if fitted.study.group_count <= MANY_GROUPS and not (has_rate or fitted.curves.through):
        return []
    if not (parts := plate_results(fitted, answers)[:_MOST_QUANTITIES]):
        return []
    own = [row for row in own_rows(parts[0]) if row.is_reliable]
    subject = f"The {_named(fitted, own[0])}"
    if own[0].quantity.name == CHANGE.quantity.name:
        when = capitalised(fitted.words.when((own[0].start, own[0].end)))
        subject = f"{when}, {subject_of(fitted.words, answers.main.question)}"
    level = levels(fitted.words, subject, own, _control_group(fitted))
    return [level, _tally(fitted, parts), _lacking(fitted, parts[0])]


def plate_results(fitted: Fitted, answers: Answers) -> list[list[Estimate]]:
    """The rows of each quantity that some group has: what was asked for, and then the usual."""
    parts = by_quantity(row for row in answers.parameters if row.quantity.is_main)
    question = answers.main.of(fitted.each_group, fitted.pairs)
    is_asked = fitted.settings.only(QUESTION_OPTIONS).values and not asked_extreme(fitted.settings)
    found = [question] if is_asked else []
    found += [rows for quantity, rows in parts.items() if quantity.name == TIME_TO_REACH]
    found += [rows for name in _HEADLINES for each, rows in parts.items() if each.name == name]
    if not is_asked and fitted.curves.through is None:
        found.append(question)
    return [rows for rows in found if any(row.is_reliable for row in own_rows(rows))]


def _named(fitted: Fitted, row: Estimate) -> str:
    name = in_a_sentence(row.quantity.label)
    return name if math.isnan(row.end) else f"{name} {fitted.words.when((row.start, row.end))}"


def _control_group(fitted: Fitted) -> str | None:
    """With two factors, the group that has the reference level of both."""
    if (crossing := fitted.study.two_factors) is None:
        return fitted.pairs.control
    levels = list(map(reference_among, crossing.names, crossing.levels))
    if (control := control_of(fitted.study, fitted.settings)) is not None:
        levels[0] = control
    groups = dict(zip(crossing.places, fitted.study.group_names, strict=True))
    return groups.get((levels[0] or 0, levels[1] or 0))


def _tally(fitted: Fitted, parts: Sequence[Sequence[Estimate]]) -> str:
    counts = []
    for rows in parts:
        if tested := [row for row in comparison_rows(rows) if row.is_reliable and row.p >= 0]:
            clear = [row for row in tested if fitted.words.is_significant(row.p)]
            ways = {comparative(row, own_rows(rows)) for row in clear}
            # With no control, a direction would be against no group in particular.
            way = ways.pop() if len(ways) == 1 and fitted.settings[CONTROL] else "different"
            counts.append(
                (_named(fitted, tested[0]), f"{way} in {len(clear) or 'none'} of {len(tested)}")
            )
    if not counts:
        return ""
    whom, noun = "Between groups", "pairs"
    if (control := fitted.settings[CONTROL]) is not None:
        whom, noun = f"Against {control}", "groups"
    if (crossing := fitted.study.two_factors) is not None:
        is_dose = doses_of(crossing.names[1], crossing.levels[1]) is not None
        whom += f" at the same {'dose' if is_dose else crossing.names[1]}"
        if len(rest := set(crossing.levels[0]) - {control}) == 1:
            whom = f"In {rest.pop()}, {in_a_sentence(whom)}"
    (name, share), *others = counts
    first = "it" if name == _named(fitted, parts[0][0]) else f"the {name}"
    clauses = [f"{first} was significantly {share} {noun}"]
    clauses += [f"the {name} {share}" for name, share in others]
    return f"{whom}, {listed(clauses)}."


def _lacking(fitted: Fitted, rows: Sequence[Estimate]) -> str:
    """Why the other groups have no such number."""
    names, mean = fitted.study.group_names, fitted.curves.mean
    lacks = ~np.isin(names, [row.group for row in own_rows(rows) if row.is_reliable])
    flat = missed = np.zeros_like(lacks)
    clauses = []
    if isinstance(mean, ShapedMean):
        flat = mean.fit.failed(Failure.FLAT)
        missed = mean.missed | mean.fit.failed(Failure.NO_CURVE)
    elif rows[0].quantity.name == SPECIFIC_RATE.name:
        flat = lacks
    if flat.any():
        what = "growth" if rows[0].quantity.name == SPECIFIC_RATE.name else "rise or fall"
        clauses.append(f"there is no clear {what} {_from_dose(fitted, flat) or _in(names, flat)}")
    if isinstance(mean, ShapedMean) and missed.any():
        clauses.append(f"the {mean.fit.shape.mention} misses the means {_in(names, missed)}")
    if (unknown := lacks & ~flat & ~missed).any():
        clauses.append(
            f"the {in_a_sentence(rows[0].quantity.label)} is unknown {_in(names, unknown)}"
        )
    return f"{capitalised('; '.join(clauses))}." if clauses else ""


def _in(names: Sequence[str], chosen: Mask) -> str:
    return f"in {names[int(chosen.argmax())] if chosen.sum() == 1 else f'{chosen.sum()} groups'}"


def _from_dose(fitted: Fitted, flat: Mask) -> str:
    """'from 16 µg/mL up in WT', where just the highest doses are flat."""
    if (layout := fitted.doses) is None or len(layout.series) > _MOST_NAMED:
        return ""
    places = []
    for name, groups in layout.series.items():
        if (own := flat[groups]).any():
            if not own[own.argmax() :].all():
                return ""
            level = layout.labels[groups[own.argmax()]]
            places.append(f"from {level} up in {name}" if name else f"from {level} up")
    return listed(places)
