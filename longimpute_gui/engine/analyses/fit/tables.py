"""The tables of a fit."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import (
    REDONE,
    Answer,
    Answers,
    Courses,
    tested_range,
)
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.graphs import velocity_title
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.phrases import exact, listed, percent
from longimpute_gui.engine.common.shared_options import LEVEL, LOG
from longimpute_gui.engine.estimands.bands import Bands
from longimpute_gui.engine.estimands.curves import Verdicts
from longimpute_gui.engine.estimands.fields import df_field, interval_fields, test_fields
from longimpute_gui.engine.numerics.inference.pooling import Pooled
from longimpute_gui.engine.numerics.linear import flat
from longimpute_gui.engine.report.blocks import Field, Style, Table, numbers, texts
from longimpute_gui.engine.study.dropout import subjects_measured
from longimpute_gui.engine.study.observed import group_and_time_fields
from longimpute_gui.engine.study.scale import Scale
from longimpute_gui.engine.study.tables import time_words

_LIMITS_OF = {"Velocity": "the rates", "Difference": "the differences", "Ratio": "the ratios"}
_HYPOTHESES = {"equal": "The curves are equal", "parallel": "The curves are parallel"}


def curve_tables(fitted: Fitted, answers: Answers) -> list[Table]:
    at_visits, scale = not fitted.curves.mean.known_between, fitted.scale
    header = scale.mean.capitalize() if at_visits or not scale.is_plain else "Fitted"
    title = "Estimated means" if at_visits else "The curve and its bands"
    counts = numbers("n", subjects_measured(fitted.analysed, fitted.times).ravel(), Style.EXACT)
    remark = (
        " Pointwise ones hold for one time chosen beforehand, simultaneous ones for all at once."
    )
    return _bands_tables(
        fitted, title, header, [answers.curves.values], scale, (counts,), (), remark
    )


def difference_tables(fitted: Fitted, courses: Courses) -> list[Table]:
    word, pairs = fitted.scale.difference.capitalize(), fitted.comparisons
    assert courses.p is not None
    p = numbers("Adjusted p" if len(pairs) > 1 else "p", np.ravel(courses.p), Style.P)
    note = f" At each time, p has {pairs.adjustment} adjustment for {len(pairs)} comparisons."
    title = f"{word}s between groups over time"
    return _bands_tables(
        fitted, title, word, [courses.values], fitted.scale, (), (p,), note * (len(pairs) > 1)
    )


def velocity_tables(fitted: Fitted, answers: Answers) -> list[Table]:
    courses = answers.curves, answers.differences if len(fitted.comparisons) <= 3 else None
    bands = [each.velocity for each in courses if each and each.velocity]
    if fitted.curves.degree == 1:  # a line has one slope
        ends = fitted.times[[0, -1]]
        bands = [
            replace(each, spans=0 * each.spans + ends, supported=np.ones_like(each.supported))
            for each in bands
        ]
    return _bands_tables(fitted, velocity_title(fitted), "Velocity", bands, Scale())


def prediction_table(fitted: Fitted, answers: Answers) -> Table:
    centre, lower, upper = fitted.scale.back(answers.prediction.with_limits)
    labels = group_and_time_fields(fitted.study, fitted.times)
    fields = (
        *labels,
        numbers("Fitted", centre.ravel()),
        numbers(fitted.scale.se, answers.prediction.se.ravel()),
        *interval_fields(lower, upper, fitted.settings),
    )
    note = "Where a new subject's value is expected at each supported time."
    return Table("Prediction intervals", fields, note, len(labels)).rows(
        (answers.curves.values.supported & (fitted.times != fitted.curves.anchor)).ravel()
    )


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
    return (table.rows(~np.isnan(answers.curves.values.pointwise.estimate).ravel()),)


def test_tables(fitted: Fitted, answers: Answers) -> list[Table]:
    tables, pairs = _overall_tables(fitted, answers.tests), fitted.comparisons
    if len(pairs) > 1 and answers.adjusted_p:
        fields = [texts("Pair", pairs.labels(fitted.scale.sign))]
        ranges = [tested_range(fitted, among) or (np.nan, np.nan) for among in pairs.involved]
        if set(ranges) != {tested_range(fitted, None)}:
            fields += map(partial(numbers, style=Style.EXACT), ("From", "To"), np.transpose(ranges))
        for name, adjusted in answers.adjusted_p.items():
            plain = [each[name].p if name in each else np.nan for each in answers.pair_tests]
            fields.append(numbers(f"p, {name}", plain, Style.P))
            fields.append(numbers(f"Adjusted p, {name}", adjusted, Style.P))
        note = f"Adjusted for {len(pairs)} pairs by Holm's rule."
        tables.append(Table("Pairwise comparisons", tuple(fields), note))
    return tables


def _overall_tables(fitted: Fitted, verdicts: Verdicts) -> list[Table]:
    if not verdicts:
        return []
    names = [_HYPOTHESES[name] for name in verdicts]
    note = "Parallel curves may differ in level, but change alike." * ("parallel" in verdicts)
    if not (parts := verdicts["equal"].parts):
        if anova_type := [name for name, each in verdicts.items() if each.test.scale is None]:
            note += (
                f" With so few subjects for so many times, {listed(anova_type)} curves are tested "
                "by the ANOVA-type F, which weighs all times alike."
            )
        fields = (
            texts("Hypothesis", names),
            *test_fields([each.test for each in verdicts.values()]),
        )
        return [Table("Tests between groups", fields, note)]
    *statistics, _ = test_fields(list(parts.values()))
    p = [*(each.p for each in verdicts.values()), *(test.p for test in parts.values())]
    fields = (
        texts("Hypothesis", [*names, *(f"The same {part}" for part in parts)]),
        *(
            numbers(each.header, [*[np.nan] * len(names), *each.values], each.style)
            for each in statistics
        ),
        numbers("p", p, Style.P),
    )
    note += (
        " The level is the average over time, the trend the straight-line slope, and the shape all "
        "the rest. The p of equal curves is the least of theirs, times their number."
    )
    note += " That of parallel curves leaves out the level." * ("parallel" in verdicts)
    span = time_words(fitted.study, tested_range(fitted, None) or ())
    return [Table(f"Tests between groups, {span}", fields, note.strip())]


def quantity_name(fitted: Fitted, answer: Answer) -> str:
    log, times = fitted.settings[LOG], " to ".join(map(exact, answer.times))
    if answer.kind == "value":
        return f"Value at {times}"
    if answer.kind == "change":
        return f"{fitted.scale.change.capitalize()} from {times}"
    return f"{'Geometric mean over' if log else 'Area under the curve,'} {times}"


def quantity_table(fitted: Fitted, answer: Answer) -> Table:
    estimate, lower, upper = answer.shown
    fields = [
        texts(
            "Group", [name or "All subjects" for name in answer.contrasts.labels(fitted.scale.sign)]
        ),
        numbers("Estimate", estimate),
        numbers(fitted.scale.se, answer.se),
        *interval_fields(lower, upper, fitted.settings),
    ]
    notes = []
    if answer.contrasts.compares:
        adjusted = int((~np.isnan(answer.p)).sum()) > 1
        fields.append(numbers("Adjusted p" if adjusted else "p", answer.p, Style.P))
        notes += [
            f"The p-values have {fitted.comparisons.adjustment} adjustment; the intervals have "
            "none."
        ] * adjusted
    between = answer.kind == "area" or not np.isin(answer.times, fitted.study.times).all()
    if not answer.supported.all():
        word = "Extrapolated" if fitted.curves.degree is not None else "Too few measured"
        marks = np.where(
            np.isnan(estimate), "Not measured then", np.where(answer.supported, "", word)
        )
        fields.append(texts("Caution", marks.tolist()))
    if not fitted.curves.mean.known_between and between:
        notes.append("Between planned times, the means are joined by straight lines.")
    if answer.is_redone:
        notes.append(REDONE)
    return Table(quantity_name(fitted, answer), tuple(fields), " ".join(notes))


def _bands_tables(
    fitted: Fitted,
    title: str,
    header: str,
    parts: Sequence[Bands],
    scale: Scale,
    before: tuple[Field, ...] = (),
    after: tuple[Field, ...] = (),
    remark: str = "",
) -> list[Table]:
    """The supported estimates; and set apart, any others."""

    def columns(bands: Bands) -> Floats:
        limits = np.concatenate([bands.pointwise.with_limits, bands.simultaneous.with_limits[1:]])
        plain = [
            bands.supported,
            *np.moveaxis(bands.spans, -1, 0),
            bands.pointwise.se,
            bands.pointwise.df,
        ]
        return flat(np.concatenate([plain, bands.contrasts.shown(scale, limits)]))

    supported, starts, ends, se, df, estimate, *limits = np.hstack(
        [columns(bands) for bands in parts]
    )
    names = [name for bands in parts for name in bands.contrasts.labels(scale.sign)]
    groups = np.repeat(np.array(names, dtype=object), len(fitted.times))
    labels = [texts("Group", groups)] * (fitted.study.group_count > 1)
    if (starts < ends).any():
        labels += [
            numbers(name, _tidied(each), Style.EXACT)
            for name, each in (("From", starts), ("To", ends))
        ]
    else:
        labels.append(numbers(fitted.study.time_title, starts, Style.EXACT))
    headers = "Pointwise lower", "Pointwise upper", "Simult. lower", "Simult. upper"
    fields = (numbers(header, estimate), numbers(scale.se, se), df_field("df", df))
    whose = _LIMITS_OF.get(header, "the curve")
    note = f"{percent(fitted.settings[LEVEL])} limits of {whose}.{remark}"
    table = Table(
        title,
        (*labels, *before, *fields, *map(numbers, headers, limits), *after),
        note,
        len(labels),
    )
    # Neighbouring times can share the span of a rate.
    is_new = (np.diff(starts, prepend=np.nan) != 0) | (np.diff(ends, prepend=np.nan) != 0)
    is_new[:: len(fitted.times)] = True
    is_new &= ends != fitted.curves.anchor
    listed_rows, tables = is_new & ~np.isnan(estimate), []
    if (rows := listed_rows & (supported == 1)).any():
        tables.append(table.rows(rows))
    if (rows := listed_rows & (supported == 0)).any():
        why = "with too few subjects" if fitted.curves.degree is None else "extrapolated"
        note = "Too few subjects were measured around these times. Do not rely on the limits."
        kept = table.fields[: len(table.fields) - len(after) - 2]
        tables.append(Table(f"{title}: {why}", kept, note, len(labels)).rows(rows))
    return tables


def _tidied(times: Floats) -> Floats:
    return np.array([float(f"{time:.8g}") for time in times.tolist()])
