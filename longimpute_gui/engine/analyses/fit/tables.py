"""Which estimates of a fit go into which table, and under what title and note."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import REFITTED, Answer, Answers
from longimpute_gui.engine.analyses.fit.charts.curves import velocity_title
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.methods import baseline_sentence, weighting_sentence
from longimpute_gui.engine.analyses.fit.parameters.sharing import refits
from longimpute_gui.engine.analyses.writers.sentences import compared_words
from longimpute_gui.engine.analyses.writers.tables import (
    adjustment_note,
    band_tables,
    comparisons_fields,
    definitions,
    estimate_fields,
    full_fields,
    parameters_table,
    result_fields,
)
from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.common.phrases import percent
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.estimands.bands import Bands
from longimpute_gui.engine.estimands.question import VALUE
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.estimands.table import Estimate, by_quantity, comparison_rows, own_rows
from longimpute_gui.engine.numerics.inference.pooling import Pooled
from longimpute_gui.engine.report.blocks import (
    Block,
    Heading,
    Section,
    Style,
    Table,
    numbers,
    texts,
)
from longimpute_gui.engine.study.dropout import subjects_measured
from longimpute_gui.engine.study.observed import group_and_time_fields
from longimpute_gui.engine.study.tables import time_words


def _note(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def question_table(fitted: Fitted, answers: Answers) -> Table:
    """Two factors have their comparisons in a table of their own."""
    words, main, question = fitted.words, answers.main, answers.main.question
    rows = main.of(fitted.each_group)
    if fitted.study.two_factors is None:
        rows += main.of(fitted.pairs)
    end = question.times[-1:]
    header = question.quantity.label
    if question.kind is VALUE:
        header = f"{words.mean.capitalize()} {words.when(end)}"
    _, names, *results = result_fields(words, rows, header, "too few subjects")
    counts = dict(
        zip(
            (name or "All subjects" for name in fitted.study.group_names),
            _counts(fitted, *end),
            strict=True,
        )
    )
    fields = [names, numbers("n", [counts.get(name, np.nan) for name in names.values], Style.EXACT)]
    who = "subjects"
    if (clusters := fitted.analysed.clusters) is not None:
        who = (clusters.member if fitted.analysed.units.has_replicates else clusters.noun).many
    note = _note(
        f"n is the number of {who} measured {words.when(end)}.",
        adjustment_note(fitted.pairs, rows),
        definitions([question.quantity]),
        baseline_sentence(question),
        weighting_sentence(fitted),
        REFITTED if main.is_refitted else "",
    )
    title = f"{fitted.study.value_title}, {time_words(fitted.study, question.times)}"
    return Table(title, (*fields, *results), note)


def _counts(fitted: Fitted, time: float) -> Ints:
    study = fitted.analysed
    if study.planned:  # between two visits, those at the later
        time = float(study.times[np.searchsorted(study.times[:-1], time)])
    return subjects_measured(study, np.array([time]))[:, 0]


def factors_table(fitted: Fitted, main: Answer) -> Table:
    comparisons = fitted.comparisons
    families = [each for factor in comparisons.factors for each in (factor.averaged, factor.within)]
    if comparisons.interaction is not None:
        families.append(comparisons.interaction)
    rows = [row for family in families for row in main.of(family)]
    note = (
        "An average weighs the other factor's levels alike. Within each effect, the p-values and "
        "intervals allow for the number of its comparisons."
    )
    what = compared_words(fitted.words, main.question)
    title = f"{fitted.study.value_title}: each factor's effect {what}"
    return Table(title, tuple(comparisons_fields(fitted.words, rows)), note, 2)


def quantity_table(fitted: Fitted, answer: Answer) -> Table:
    question, curves = answer.question, fitted.curves
    unsupported = "Too few measured" if curves.degree is None else "Extrapolated"
    fields = full_fields(fitted.words, answer.rows, unsupported, fitted.scale.se)
    notes = [adjustment_note(fitted.pairs, answer.rows)]
    is_between = (
        question.kind.uses_whole_span or not np.isin(question.times, fitted.study.times).all()
    )
    if is_between and not curves.mean.known_between:
        notes.append("Between planned times, the means are joined by straight lines.")
    if answer.is_refitted:
        notes.append(REFITTED)
    title = f"{question.quantity.label} {fitted.words.when(question.times)}"
    return Table(title, tuple(fields), _note(*notes))


def main_parameters(fitted: Fitted, parameters: Sequence[Estimate]) -> list[Table]:
    """The one table of the parameters that were asked for, if any were."""
    if not (rows := [row for row in parameters if row.quantity.is_main]):
        return []
    mean = fitted.curves.mean
    name = mean.fit.shape.mention if isinstance(mean, ShapedMean) else "growth curve"
    return [
        parameters_table(
            fitted.words, f"Parameters of the {name}", rows, _compared_note(fitted, rows)
        )
    ]


def _compared_note(fitted: Fitted, rows: Sequence[Estimate]) -> str:
    return _note(adjustment_note(fitted.pairs, rows), REFITTED if refits(fitted) else "")


def parameter_details(fitted: Fitted, parameters: Sequence[Estimate]) -> list[Block]:
    """Every estimate with its SE; and apart from them, every comparison."""
    words, own, compared = fitted.words, own_rows(parameters), comparison_rows(parameters)
    title = "All parameters" if any(row.quantity.is_main for row in parameters) else "Peak velocity"
    blocks: list[Block] = [Heading(title, Section.PARAMETERS)]
    for name, rows, note in (
        (title, own, definitions(by_quantity(parameters))),
        (f"{title}, compared", compared, _compared_note(fitted, compared)),
    ):
        if not all(math.isfinite(row.lower + row.upper) for row in rows):
            note = _note(note, "An empty cell is unknown, or a limit that the data do not set.")
        if rows:
            labels = texts("Parameter", [words.titled(row.quantity, row.is_ratio) for row in rows])
            blocks.append(Table(name, (labels, *full_fields(words, rows, "Extrapolated")), note, 2))
    return blocks


def _over_time(
    fitted: Fitted,
    title: str,
    header: str,
    parts: Sequence[Bands],
    note: str,
    counts: Ints | None = None,
) -> list[Table]:
    why = "with too few subjects" if fitted.curves.degree is None else "extrapolated"
    note = f"{percent(fitted.settings[LEVEL])} limits of {note}"
    return band_tables(fitted.words, title, header, parts, note, counts, fitted.curves.anchor, why)


def curve_tables(fitted: Fitted, answers: Answers) -> list[Table]:
    title, header = "Estimated means", fitted.words.average.capitalize()
    if fitted.curves.mean.known_between:
        title = "The curve and its bands"
        header = "Fitted" if fitted.scale.is_plain else header
    note = (
        "the curve. Pointwise ones hold for one time chosen beforehand, simultaneous ones for all "
        "at once."
    )
    counts = subjects_measured(fitted.analysed, fitted.times)
    return _over_time(fitted, title, header, [answers.curves], note, counts)


def difference_tables(fitted: Fitted, differences: Bands) -> list[Table]:
    word, pairs = fitted.scale.difference, fitted.pairs
    note = f"the {word}s. The p goes with the pointwise limits."
    if len(pairs) > 1:
        note += (
            f" At each time, both allow for {len(pairs)} comparisons, by {pairs.adjustment} rule."
        )
    title = f"{word.capitalize()}s between groups over time"
    return _over_time(fitted, title, word.capitalize(), [differences], note)


def velocity_tables(fitted: Fitted, answers: Answers) -> list[Table]:
    parts = answers.velocities if len(fitted.pairs) <= 3 else answers.velocities[:1]
    if fitted.curves.degree == 1:
        parts = [_over_whole_span(bands) for bands in parts]
    return _over_time(fitted, velocity_title(fitted), "Velocity", parts, "the rates.")


def _over_whole_span(bands: Bands) -> Bands:
    """A line has one slope."""
    table = bands.pointwise
    start, end = (np.full_like(table.start, time) for time in bands.times[[0, -1]])
    whole = replace(table, start=start, end=end, supported=np.ones_like(table.supported))
    return bands._replace(pointwise=whole)


def prediction_table(fitted: Fitted, answers: Answers) -> Table:
    labels = group_and_time_fields(fitted.study, fitted.times)
    fields = estimate_fields(fitted.words, list(answers.prediction), "Fitted", fitted.scale.se)
    note = "Where a new subject's value is expected at each supported time."
    is_listed = answers.prediction.supported & (fitted.times != fitted.curves.anchor)
    return Table("Prediction intervals", (*labels, *fields), note, len(labels)).rows(
        is_listed.ravel()
    )


def covariates_table(fitted: Fitted, answers: Answers) -> list[Table]:
    if not answers.covariates:
        return []
    named = [
        (each.labels[column], row) for each, column, table in answers.covariates for row in table
    ]
    rows = [row for _, row in named]
    labels = [texts("Covariate", [name for name, _ in named])]
    if any(each.by_time for each, _, _ in answers.covariates):
        labels.append(numbers(fitted.study.time_title, [row.end for row in rows], Style.EXACT))
    p = numbers("p", [row.p for row in rows], Style.P)
    note = "A number's effect is per unit of it."
    if not fitted.scale.is_plain:
        note += " The effects are on the logarithm, and a baseline is its logarithm too."
    fields = (*labels, *estimate_fields(fitted.words, rows, "Effect"), p)
    return [Table("Effects of the covariates", fields, note, len(labels))]


def pooling_table(fitted: Fitted, answers: Answers) -> tuple[Table, ...]:
    if not isinstance(pooled := fitted.curves.estimates, Pooled):
        return ()
    asked = fitted.each_group.weights, fitted.curves.at(fitted.times).own.gradients
    labels = group_and_time_fields(fitted.study, fitted.times)
    fields = (
        *labels,
        numbers("Missing information", pooled.missing_information(*asked).ravel(), Style.PERCENT),
        numbers("Monte Carlo error", np.sqrt(pooled.between(*asked).ravel() / pooled.count)),
    )
    note = (
        "The Monte Carlo error is how much the estimate would vary between seeds. It should be "
        "small beside the SE; more imputations make it smaller."
    )
    table = Table(f"Pooling of {pooled.count} imputations", fields, note, len(labels))
    return (table.rows(~np.isnan(answers.curves.pointwise.estimate).ravel()),)
