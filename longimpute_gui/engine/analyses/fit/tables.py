"""The tables of a fit."""

from collections.abc import Sequence

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answers, Course
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.graphs import velocity_title
from longimpute_gui.engine.analyses.fit.questions import Answer
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.phrases import exact, listed, percent
from longimpute_gui.engine.estimands.bands import Bands
from longimpute_gui.engine.estimands.fields import df_field, interval_fields, pair_name, test_fields
from longimpute_gui.engine.numerics.inference.estimates import Intervals
from longimpute_gui.engine.numerics.inference.pooling import Pooled
from longimpute_gui.engine.report.blocks import Field, Style, Table, numbers, texts
from longimpute_gui.engine.study.method import LEVEL, LOG
from longimpute_gui.engine.study.observed import group_and_time_fields

_HYPOTHESES = {"equal": "The curves are equal", "parallel": "The curves are parallel"}


def curve_table(fitted: Fitted, answers: Answers) -> Table:
    log, free = fitted.settings[LOG], fitted.curves.degree is None
    header = "Geometric mean" if log else "Mean" if free else "Fitted"
    title = "Estimated means" if free else "The curve and its bands"
    bands = [course.bands for course in answers.curves]
    return _bands_table(fitted, title, header, answers.curves, bands, back=True)


def difference_table(fitted: Fitted, answers: Answers) -> Table:
    word = "Ratio" if fitted.settings[LOG] else "Difference"
    bands = [course.bands for course in answers.differences]
    title = f"{word}s between groups over time"
    return _bands_table(fitted, title, word, answers.differences, bands, back=True)


def velocity_table(fitted: Fitted, answers: Answers) -> Table:
    courses = answers.curves + answers.differences * (len(answers.differences) <= 3)
    bands = [course.velocity for course in courses if course.velocity is not None]
    return _bands_table(fitted, velocity_title(fitted), "Velocity", courses, bands, back=False)


def prediction_table(fitted: Fitted, answers: Answers) -> Table:
    limits = _joined([course.prediction for course in answers.curves if course.prediction])
    labels = group_and_time_fields(fitted.study, answers.curves[0].bands.times)
    fields = (
        *labels,
        numbers("Fitted", fitted.shown(limits.estimate)),
        numbers("SE of log" if fitted.settings[LOG] else "SE", limits.se),
        *interval_fields(fitted.shown(limits.lower), fitted.shown(limits.upper), fitted.settings),
    )
    note = "Where a new subject's value is expected at each time."
    return Table("Prediction intervals", fields, note, len(labels))


def pooling_table(fitted: Fitted, answers: Answers) -> tuple[Table, ...]:
    curves, times = fitted.curves, answers.curves[0].bands.times
    if not isinstance(pooled := curves.estimates, Pooled):
        return ()
    rows = curves.in_every_group(curves.shape.at(times))
    labels = group_and_time_fields(fitted.study, times)
    fields = (
        *labels,
        numbers("Missing information", pooled.missing_information(rows), Style.PERCENT),
        numbers("Monte Carlo error", pooled.monte_carlo_error(rows)),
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
    if len(answers.differences) > 1:
        fields = [texts("Pair", [_name(fitted, c.group, c.minus) for c in answers.differences])]
        for name, adjusted in answers.adjusted_p.items():
            plain = [each[name].p for each in answers.pair_tests]
            fields.append(numbers(f"p, {name}", plain, Style.P))
            fields.append(numbers(f"Adjusted p, {name}", adjusted, Style.P))
        note = f"Adjusted for {len(answers.differences)} pairs by Holm's rule."
        tables.append(Table("Pairwise comparisons", tuple(fields), note))
    return tables


def quantity_name(fitted: Fitted, answer: Answer) -> str:
    log, times = fitted.settings[LOG], " to ".join(map(exact, answer.times))
    if answer.kind == "value":
        return f"Value at {times}"
    if answer.kind == "change":
        return f"{'Fold change' if log else 'Change'} from {times}"
    return f"{'Geometric mean over' if log else 'Area under the curve,'} {times}"


def quantity_table(fitted: Fitted, answer: Answer) -> Table:
    values, grouped = answer.intervals, fitted.study.group_count > 1
    names = [_name(fitted, *target) or "All subjects" for target in answer.targets]
    fields = [
        texts("Group", names),
        numbers("Estimate", fitted.shown(values.estimate)),
        numbers("SE of log" if fitted.settings[LOG] else "SE", values.se),
        *interval_fields(fitted.shown(values.lower), fitted.shown(values.upper), fitted.settings),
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


def _name(fitted: Fitted, group: int, minus: int | None) -> str:
    study = fitted.study
    if minus is None:
        return study.group_names[group]
    return pair_name(study, (group, minus), fitted.settings)


def _joined(parts: Sequence[Intervals]) -> Intervals:
    return Intervals(*np.hstack([[p.estimate, p.se, p.df, p.half_width] for p in parts]))


def _bands_table(
    fitted: Fitted,
    title: str,
    header: str,
    courses: Sequence[Course],
    bands: Sequence[Bands],
    back: bool,
) -> Table:
    def shown(working: Floats) -> Floats:
        return fitted.shown(working) if back else working

    times = bands[0].times
    pointwise = _joined([each.pointwise for each in bands])
    simultaneous = _joined([each.simultaneous for each in bands])
    labels: list[Field] = []
    if fitted.study.group_count > 1:
        names = [_name(fitted, course.group, course.minus) for course in courses for _ in times]
        labels.append(texts("Group", names))
    labels.append(numbers(fitted.study.time_title, np.tile(times, len(bands)), Style.EXACT))
    fields = (
        *labels,
        numbers(header, shown(pointwise.estimate)),
        numbers("SE of log" if back and fitted.settings[LOG] else "SE", pointwise.se),
        df_field("df", pointwise.df),
        numbers("Pointwise lower", shown(pointwise.lower)),
        numbers("Pointwise upper", shown(pointwise.upper)),
        numbers("Simult. lower", shown(simultaneous.lower)),
        numbers("Simult. upper", shown(simultaneous.upper)),
    )
    note = (
        f"{percent(fitted.settings[LEVEL])} limits. Pointwise ones hold for one time chosen "
        "beforehand, simultaneous ones for all times at once."
    )
    return Table(title, fields, note, len(labels))
