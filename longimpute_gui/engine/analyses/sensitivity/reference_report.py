"""The assumptions about dropout side by side: one table, one picture, and a verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.analyses.fit.conclusion import states_question
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.sensitivity.reference_based import (
    ByError,
    DropoutAnalysis,
    is_large,
)
from longimpute_gui.engine.analyses.writers.sentences import compared_words
from longimpute_gui.engine.analyses.writers.tables import cells
from longimpute_gui.engine.analyses.writers.traces import ratio_axis
from longimpute_gui.engine.analyses.writers.vocabulary import Digits, Vocabulary
from longimpute_gui.engine.common import citations
from longimpute_gui.engine.common.design_options import AFTER_DROPOUT
from longimpute_gui.engine.common.phrases import listed, p_clause, percent
from longimpute_gui.engine.common.shared_options import CONTROL, LEVEL
from longimpute_gui.engine.estimands.table import Estimate, with_limits
from longimpute_gui.engine.imputation.assumptions import MEANINGS
from longimpute_gui.engine.imputation.conditional_jackknife import MOST_REPLICATES
from longimpute_gui.engine.report.blocks import (
    Field,
    Findings,
    Heading,
    Paragraph,
    Style,
    Table,
    numbers,
    texts,
)
from longimpute_gui.engine.report.charts import Band, Chart, Graph, Layer, Panels, Points, Rule
from longimpute_gui.engine.study.tables import time_words
from longimpute_gui.engine.study.unit_words import ANY_SUBJECT

_KINDS = ("Jackknife SE", "Anchored SE")
_MOST_PANELS = 9
_MOST_IN_WORDS = 3
_APART = (
    "Here each time is analysed by itself after the filling, so the estimate under missing at "
    "random can differ a little from the main result."
)
_MEANING = (
    "The interval and the first SE and p are the jackknife's. That SE is how much the estimate "
    "would vary between trials if the assumption were "
    "true. It shrinks as more subjects leave, since both groups then borrow from the control. The "
    "anchored SE keeps the uncertainty that the missing values cause under missing at random, and "
    "is close to that of multiple imputation. It is the more cautious; choose one beforehand."
)

_Rows = dict[str, tuple[Estimate, Estimate]]  # of one contrast: by assumption, with both SEs


def _by_contrast(tables: Mapping[str, ByError]) -> list[_Rows]:
    columns = [zip(*both, strict=True) for both in tables.values()]
    return [dict(zip(tables, rows, strict=True)) for rows in zip(*columns, strict=True)]


def _answers(analysis: DropoutAnalysis) -> list[_Rows]:
    return _by_contrast({name: each.answer for name, each in analysis.assumed.items()})


def _title(name: str) -> str:
    return AFTER_DROPOUT.shown(name).lower()


def dropout_findings(fitted: Fitted, analyses: Sequence[DropoutAnalysis]) -> Findings:
    first, words = analyses[0], fitted.words
    findings = Findings(
        notices=first.model.notices,
        methods=_methods(first, fitted.settings[CONTROL]),
        references=(citations.CARPENTER_2013, citations.WOLBERS_2022, citations.LU_2021),
    )
    heading = Heading(AFTER_DROPOUT.label)
    means = [_means_table(words, each) for each in analyses]
    if not len(fitted.pairs):
        return findings + Findings(blocks=(heading, *means))
    meanings = "; ".join(f"under {_title(name)}, they {MEANINGS[name]}" for name in first.assumed)
    blocks = (
        heading,
        Paragraph(
            f"The data cannot say what became of those who left. In turn: {meanings}. {_APART}"
        ),
        *(_differences_table(words, each) for each in analyses),
        _graph(words, first),
    )
    verdict = (
        "Only missing at random was examined after dropout. The main result assumes that too, so "
        "this does not show how far it rests on the assumption."
    )
    if len(first.assumed) > 1:
        verdict = " ".join(_verdict(words, each, states_question(fitted)) for each in analyses)
    return findings + Findings((verdict,), blocks, (Heading("The means after dropout"), *means))


def _verdict(words: Vocabulary, analysis: DropoutAnalysis, is_stated: bool) -> str:
    model, question, answers = analysis.model, analysis.question, _answers(analysis)
    if not (model.last < np.searchsorted(model.responses.times, question.times[-1])).any():
        by = time_words(words.study, question.times[-1:])
        return f"Nobody had dropped out by {by}, so no assumption about dropout matters there."

    def sign(row: Estimate) -> float:
        return float(np.sign(row.effect)) if words.is_significant(row.p) else 0.0

    def turns(rows: _Rows, kind: int) -> list[str]:
        return [
            f"{_title(name)} ({p_clause(both[kind].p)})"
            for name, both in rows.items()
            if sign(both[kind]) != sign(rows["mar"][0])
        ]

    what = compared_words(words, question)
    if len(answers) > _MOST_IN_WORDS:
        turning = sum(bool(turns(rows, 0) + turns(rows, 1)) for rows in answers)
        return (
            f"What is assumed after dropout changes the verdict of {turning or 'none'} of the "
            f"{len(answers)} {words.scale.difference}s {what}."
        )
    main = {(row.group, row.versus): row for row in analysis.main if row.supported}
    sentences = []
    for rows in answers:
        at_random = rows["mar"][0]
        plain = [both[0] for both in rows.values()]
        estimates = [row.estimate for row in plain]
        low, high = map(Digits.of(plain).number, (min(estimates), max(estimates)))
        size = f"is {low}" if low == high else f"ranges from {low} to {high} with the assumption"
        was = "significant" if sign(at_random) else "not significant"
        changes = [
            f"with the {name} SE under {listed(turned)}"
            for kind, name in enumerate(("jackknife", "anchored"))
            if (turned := turns(rows, kind))
        ]
        verdict, ending = (
            "holds after dropout",
            f", and is {was} under {'each' if sign(at_random) else 'any'}",
        )
        if changes:
            verdict = "depends on what became of those who left"
            ending = f". It is {was} under missing at random. That changes {', and '.join(changes)}"
        if changes and not turns(rows, 0):
            verdict = "holds after dropout by the jackknife SE, but not by the anchored one"
        own = main.get((at_random.group, at_random.versus))
        if own is not None and sign(own) != sign(at_random):
            verdict = "is not firm, since this second analysis of it gives the other verdict"
        subject = "The conclusion" if own and is_stated else "One comparison's verdict"
        sentences.append(
            f"{subject} {verdict}: the estimated {words.scale.difference} {words.name(at_random)} "
            f"{what} {size}{ending}."
        )
    return " ".join(sentences)


def _lines(contrasts: Sequence[_Rows]) -> tuple[Field, list[Estimate], list[Estimate]]:
    """The assumption of each line, its estimate, and the same with the anchored SE."""
    names = [AFTER_DROPOUT.shown(name) for rows in contrasts for name in rows]
    plain, anchored = ([both[k] for rows in contrasts for both in rows.values()] for k in range(2))
    return texts("Assumption", names), plain, anchored


def _differences_table(words: Vocabulary, analysis: DropoutAnalysis) -> Table:
    answers, scale = _answers(analysis), words.scale
    assumptions, plain, anchored = _lines(answers)
    labels = [assumptions]
    title = words.name(plain[0])
    note = _MEANING
    if len(answers) > 1:
        labels.insert(0, texts("Comparison", map(words.name, plain)))
        title = f"{scale.difference.capitalize()}s"
        note += " The p-values and intervals allow for the number of comparisons."
    fields = (
        *labels,
        texts(f"{scale.difference.capitalize()} ({words.ci})", cells(plain)),
        numbers(scale.se, [row.se for row in plain]),
        numbers("p", [row.p for row in plain], Style.P),
        numbers(f"Anchored {scale.se}", [row.se for row in anchored]),
        numbers("Anchored p", [row.p for row in anchored], Style.P),
    )
    title += f" {compared_words(words, analysis.question)}, by what is assumed after dropout"
    return Table(title, fields, note, len(labels))


def _means_table(words: Vocabulary, analysis: DropoutAnalysis) -> Table:
    times, scale = analysis.model.responses.times, words.scale
    at = int(np.searchsorted(times, analysis.question.times[-1]))
    means = _by_contrast({name: each.means for name, each in analysis.assumed.items()})
    assumptions, plain, anchored = _lines(means[at :: len(times)])
    fields = (
        texts("Group", map(words.name, plain)),
        assumptions,
        numbers(scale.mean.capitalize(), [row.estimate for row in plain]),
        numbers(scale.se, [row.se for row in plain]),
        numbers(f"Anchored {scale.se}", [row.se for row in anchored]),
    )
    return Table(
        f"Means {words.when([times[at]])}, by what is assumed after dropout", fields, "", 2
    )


def _graph(words: Vocabulary, analysis: DropoutAnalysis) -> Graph:
    scale, question, names = words.scale, analysis.question, list(analysis.assumed)
    y_title = f"{scale.difference.capitalize()} {compared_words(words, question)}"
    if unit := words.unit(question.quantity, not scale.is_plain):
        y_title += f" ({unit})"
    note = f"Bars are {percent(words.settings[LEVEL])} confidence intervals."
    x = np.arange(len(names), dtype=float)
    charts, answers = [], _answers(analysis)
    for rows in answers[:_MOST_PANELS]:
        layers: list[Layer] = [Rule(scale.no_difference)]
        for kind, own in enumerate(zip(*rows.values(), strict=True)):
            estimate, lower, upper = with_limits(own)
            layers += [
                Band(x, lower, upper, series=kind, bars=True, note=note),
                Points(x, estimate, series=kind),
            ]
        charts.append(
            Chart(
                "after_dropout",
                words.name(rows["mar"][0]),
                "Assumed after dropout",
                y_title,
                tuple(layers),
                _KINDS,
                x_categories=tuple(name.upper() for name in names),
                log_offset=ratio_axis(scale),
            )
        )
    caption = "; ".join(f"{name.upper()}: {_title(name)}" for name in names) + "."
    if len(charts) < len(answers):
        caption += f" The first {len(charts)} of {len(answers)} comparisons are drawn."
    title, first = "By what is assumed after dropout", charts[0]
    if len(charts) == 1:
        return replace(first, title=f"{first.title}, {title.lower()}", caption=caption)
    return Panels(first.key, title, first.x_title, y_title, tuple(charts), caption)


def _methods(analysis: DropoutAnalysis, control: str | None) -> tuple[str, ...]:
    model, assumptions = analysis.model, list(map(_title, analysis.assumed))
    reference = f", with {control} as the reference" if len(assumptions) > 1 else ""
    names = ["group", *(each.name for each in model.responses.covariates)]
    law = "the normal distribution" if is_large(model) else "t distributions"
    unit = ANY_SUBJECT if model.responses.clusters is None else model.responses.clusters.noun
    replicates = f"leaving out each {unit.one}"
    if model.responses.units.count > MOST_REPLICATES:
        replicates = f"leaving out each of {MOST_REPLICATES:,} fixed sets of {unit.many}"
    return (
        f"To examine dropout, missing values were replaced by their conditional means under "
        f"{listed(assumptions)}{reference}, from {model.description}.",
        f"The completed values at each time were analysed by least squares on {listed(names, 20)}, "
        f"with jackknife standard errors ({replicates}) and {law}; anchored "
        "errors held each value's shift from missing at random fixed.",
    )
