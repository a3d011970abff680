"""The tables of a fit's F tests: between groups, and of type III."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answers, tested_range
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.writers.vocabulary import capitalised
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.estimands.curves import Verdicts
from longimpute_gui.engine.estimands.effects import TermTest
from longimpute_gui.engine.estimands.fields import test_fields
from longimpute_gui.engine.report.blocks import Style, Table, numbers, texts
from longimpute_gui.engine.study.tables import time_words

_HYPOTHESES = {"equal": "The curves are equal", "parallel": "The curves are parallel"}


def effects_table(fitted: Fitted, effects: Sequence[TermTest]) -> list[Table]:
    if not effects:
        return []
    tests = [each.test for each in effects]
    note = "Type III tests. A term without time is about the average over these times."
    if fitted.study.crossing is not None:
        note += " Each factor is averaged over the other's levels, with equal weights."
    if any(test.scale is None for test in tests):
        note += " Where the subjects are too few for Wald's F, the ANOVA-type F is used."
    when = time_words(fitted.study, fitted.curves.compared_times()[[0, -1]])
    terms = texts("Term", [capitalised(each.label) for each in effects])
    return [Table(f"Tests of the effects, {when}", (terms, *test_fields(tests)), note)]


def group_test_tables(fitted: Fitted, answers: Answers) -> list[Table]:
    tables = [_overall_table(fitted, answers.tests)] if answers.tests else []
    pairs = fitted.pairs
    if len(pairs) > 1 and answers.pair_p:
        fields = [texts("Pair", pairs.labels(fitted.scale.sign))]
        ranges = [tested_range(fitted, among) or (np.nan, np.nan) for among in pairs.involved]
        if set(ranges) != {tested_range(fitted, None)}:
            fields += map(partial(numbers, style=Style.EXACT), ("From", "To"), np.transpose(ranges))
        for name, adjusted in answers.pair_p.items():
            plain = [each[name].p if name in each else np.nan for each in answers.pair_tests]
            fields.append(numbers(f"p, {name}", plain, Style.P))
            fields.append(numbers(f"Adjusted p, {name}", adjusted, Style.P))
        note = f"Adjusted for {len(pairs)} pairs by Holm's rule."
        tables.append(Table("Pairwise comparisons", tuple(fields), note))
    return tables


def _overall_table(fitted: Fitted, verdicts: Verdicts) -> Table:
    names = [_HYPOTHESES[name] for name in verdicts]
    notes = []
    if "parallel" in verdicts:
        notes.append("Parallel curves may differ in level, but change alike.")
    if not (parts := verdicts["equal"].parts):
        if anova_type := [name for name, each in verdicts.items() if each.test.scale is None]:
            notes.append(
                f"With so few subjects for so many times, {listed(anova_type)} curves are tested "
                "by the ANOVA-type F, which weighs all times alike."
            )
        statistics = test_fields([each.test for each in verdicts.values()])
        return Table(
            "Tests between groups", (texts("Hypothesis", names), *statistics), " ".join(notes)
        )
    *of_parts, _ = test_fields(list(parts.values()))
    p = [each.p for each in verdicts.values()] + [test.p for test in parts.values()]
    blank = [np.nan] * len(names)
    fields = (
        texts("Hypothesis", [*names, *(f"The same {part}" for part in parts)]),
        *(numbers(each.header, [*blank, *each.values], each.style) for each in of_parts),
        numbers("p", p, Style.P),
    )
    notes.append(
        "The level is the average over time, the trend the straight-line slope, and the shape all "
        "the rest. The p of equal curves is the least of theirs, times their number."
    )
    if "parallel" in verdicts:
        notes.append("That of parallel curves leaves out the level.")
    span = time_words(fitted.study, tested_range(fitted, None) or ())
    return Table(f"Tests between groups, {span}", fields, " ".join(notes))
