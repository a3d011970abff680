"""The tables of a fit."""

from collections.abc import Sequence

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answer, Answers
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.graphs import velocity_title
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.phrases import exact, listed, percent
from longimpute_gui.engine.common.shared_options import LEVEL, LOG
from longimpute_gui.engine.estimands.bands import Bands
from longimpute_gui.engine.estimands.fields import df_field, interval_fields, test_fields
from longimpute_gui.engine.numerics.inference.pooling import Pooled
from longimpute_gui.engine.numerics.linear import flat
from longimpute_gui.engine.report.blocks import Style, Table, numbers, texts
from longimpute_gui.engine.study.observed import group_and_time_fields
from longimpute_gui.engine.study.scale import Scale

_HYPOTHESES = {"equal": "The curves are equal", "parallel": "The curves are parallel"}


def curve_table(fitted: Fitted, answers: Answers) -> Table:
    free, scale = fitted.curves.degree is None, fitted.scale
    header = scale.mean.capitalize() if free or not scale.is_plain else "Fitted"
    title = "Estimated means" if free else "The curve and its bands"
    return _bands_table(fitted, title, header, [answers.curves.values], scale)


def difference_table(fitted: Fitted, bands: Bands) -> Table:
    word = fitted.scale.difference.capitalize()
    return _bands_table(fitted, f"{word}s between groups over time", word, [bands], fitted.scale)


def velocity_table(fitted: Fitted, answers: Answers) -> Table:
    courses = answers.curves, answers.differences if len(fitted.comparisons) <= 3 else None
    bands = [each.velocity for each in courses if each and each.velocity]
    return _bands_table(fitted, velocity_title(fitted), "Velocity", bands, Scale())


def prediction_table(fitted: Fitted, answers: Answers) -> Table:
    centre, lower, upper = fitted.scale.back(answers.prediction.with_limits)
    labels = group_and_time_fields(fitted.study, answers.curves.values.times)
    fields = (
        *labels,
        numbers("Fitted", centre.ravel()),
        numbers(fitted.scale.se, answers.prediction.se.ravel()),
        *interval_fields(lower, upper, fitted.settings),
    )
    note = "Where a new subject's value is expected at each time."
    return Table("Prediction intervals", fields, note, len(labels))


def pooling_table(fitted: Fitted, answers: Answers) -> tuple[Table, ...]:
    if not isinstance(pooled := fitted.curves.estimates, Pooled):
        return ()
    bands = answers.curves.values
    asked = bands.grid.contrasts.weights, bands.grid.own.gradients
    labels = group_and_time_fields(fitted.study, bands.times)
    fields = (
        *labels,
        numbers("Missing information", pooled.missing_information(*asked).ravel(), Style.PERCENT),
        numbers("Monte Carlo error", np.sqrt(pooled.between(*asked).ravel() / pooled.count)),
    )
    note = (
        "The Monte Carlo error is how much the estimate would vary between seeds. It should be "
        "small beside the SE; more imputations make it smaller."
    )
    return (Table(f"Pooling of {pooled.count} imputations", fields, note, len(labels)),)


def test_tables(fitted: Fitted, answers: Answers) -> list[Table]:
    tests = list(answers.tests.values())
    note = "Parallel curves may differ in level, but change alike."
    if anova_type := [name for name, test in answers.tests.items() if test.scale is None]:
        note += (
            f" With so few subjects for so many times, {listed(anova_type)} curves are tested by "
            "the ANOVA-type F, which weighs all times alike."
        )
    hypotheses = texts("Hypothesis", [_HYPOTHESES[name] for name in answers.tests])
    tables = [Table("Tests between groups", (hypotheses, *test_fields(tests)), note)]
    if len(fitted.comparisons) > 1:
        fields = [texts("Pair", fitted.comparisons.labels(fitted.scale.sign))]
        for name, adjusted in answers.adjusted_p.items():
            plain = [each[name].p for each in answers.pair_tests]
            fields.append(numbers(f"p, {name}", plain, Style.P))
            fields.append(numbers(f"Adjusted p, {name}", adjusted, Style.P))
        note = f"Adjusted for {len(fitted.comparisons)} pairs by Holm's rule."
        tables.append(Table("Pairwise comparisons", tuple(fields), note))
    return tables


def quantity_name(fitted: Fitted, answer: Answer) -> str:
    log, times = fitted.settings[LOG], " to ".join(map(exact, answer.times))
    if answer.kind == "value":
        return f"Value at {times}"
    if answer.kind == "change":
        return f"{fitted.scale.change.capitalize()} from {times}"
    return f"{'Geometric mean over' if log else 'Area under the curve,'} {times}"


def quantity_table(fitted: Fitted, answer: Answer) -> Table:
    grouped, (estimate, lower, upper) = fitted.study.group_count > 1, answer.shown
    fields = [
        texts(
            "Group", [name or "All subjects" for name in answer.contrasts.labels(fitted.scale.sign)]
        ),
        numbers("Estimate", estimate),
        numbers(fitted.scale.se, answer.se),
        *interval_fields(lower, upper, fitted.settings),
    ]
    notes = []
    if grouped:
        adjusted = fitted.study.group_count > 2
        fields.append(numbers("Adjusted p" if adjusted else "p", answer.p, Style.P))
        notes += ["The p-values are adjusted by Holm's rule; the intervals are not."] * adjusted
    between = answer.kind == "area" or not np.isin(answer.times, fitted.study.times).all()
    if fitted.curves.degree is None and between:
        notes.append("Between planned times, the means are joined by straight lines.")
    return Table(quantity_name(fitted, answer), tuple(fields), " ".join(notes))


def _bands_table(
    fitted: Fitted, title: str, header: str, parts: Sequence[Bands], scale: Scale
) -> Table:
    def columns(bands: Bands) -> Floats:
        limits = np.concatenate([bands.pointwise.with_limits, bands.simultaneous.with_limits[1:]])
        return flat(
            np.concatenate(
                [[bands.pointwise.se, bands.pointwise.df], bands.grid.shown(scale, limits)]
            )
        )

    se, df, estimate, *limits = np.hstack([columns(bands) for bands in parts])
    times = parts[0].times
    names = [name for bands in parts for name in bands.grid.contrasts.labels(fitted.scale.sign)]
    labels = [numbers(fitted.study.time_title, np.tile(times, len(names)), Style.EXACT)]
    if fitted.study.group_count > 1:
        labels.insert(0, texts("Group", np.repeat(np.array(names, dtype=object), len(times))))
    headers = "Pointwise lower", "Pointwise upper", "Simult. lower", "Simult. upper"
    fields = (
        *labels,
        numbers(header, estimate),
        numbers(scale.se, se),
        df_field("df", df),
        *map(numbers, headers, limits),
    )
    note = (
        f"{percent(fitted.settings[LEVEL])} limits. Pointwise ones hold for one time chosen "
        "beforehand, simultaneous ones for all times at once."
    )
    return Table(title, fields, note, len(labels))
