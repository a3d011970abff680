"""A number per subject as dots beside each group's estimate, and as a waterfall."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.analyses.fit.charts.measured import group_sizes
from longimpute_gui.engine.analyses.fit.charts.tracing import group_chart
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.own.answers import OwnAnswers
from longimpute_gui.engine.analyses.writers.traces import ratio_axis
from longimpute_gui.engine.analyses.writers.vocabulary import in_a_sentence
from longimpute_gui.engine.common.arrays import Floats, Ints, extent
from longimpute_gui.engine.common.design_options import RELATIVE
from longimpute_gui.engine.common.phrases import counted, exact
from longimpute_gui.engine.common.shared_options import LOG_OFFSET
from longimpute_gui.engine.estimands.question import VALUE, Question
from longimpute_gui.engine.estimands.table import Unit
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.numerics.patterns import stable_order
from longimpute_gui.engine.report.charts import (
    Band,
    Chart,
    Layer,
    Line,
    PlotKind,
    Points,
    Rule,
    SubjectLines,
)
from longimpute_gui.engine.study.study import UNBOUNDED

_SWARM = 0.3  # of a category's width, on each side
_ROWS = 28  # of dots, in the axis's height


def subject_plots(fitted: Fitted, own: OwnAnswers) -> list[Chart]:
    numbers = own.numbers
    if np.isnan(numbers.shown).all():
        return []
    is_change = not numbers.question.kind.is_level or bool(fitted.settings[RELATIVE])
    return [_dots(fitted, own), *([_waterfall(fitted, own)] if is_change else [])]


def _number_title(fitted: Fitted, question: Question) -> str:
    """'Weight: nadir (g)'."""
    is_ratio = not (question.scale.is_plain or question.kind.is_level)
    name, unit = question.quantity.label, fitted.words.unit(question.quantity, is_ratio)
    outcome = fitted.words.value_name
    if (offset := fitted.settings[LOG_OFFSET]) and (is_ratio or fitted.settings[RELATIVE]):
        outcome = f"{outcome or 'Value'} + {exact(offset)}"
    if outcome:
        name = outcome if question.kind is VALUE else f"{outcome}: {in_a_sentence(name)}"
    if fitted.settings[RELATIVE] and question.kind.is_level:
        name += ", change from baseline" if question.scale.is_plain else ", ratio to baseline"
    return f"{name} ({unit})" if unit else name


def _chart(
    fitted: Fitted, own: OwnAnswers, kind: PlotKind, title: str, layers: list[Layer]
) -> Chart:
    question, study = own.numbers.question, own.numbers.study
    caption = f"{group_sizes(study)}."
    if unknown := int(np.isnan(own.numbers.shown).sum()):
        caption += f" Not drawn, as not followed over these times: {counted(unknown, 'subject')}."
    what = f"{in_a_sentence(question.quantity.label)} {fitted.words.when(question.times)}"
    chart = group_chart(fitted, kind, title.format(what), layers, caption)
    is_level = question.kind.is_level
    is_bounded = is_level and question.quantity.unit is not Unit.AREA
    return replace(
        chart,
        y_title=_number_title(fitted, question),
        y_range=chart.y_range if is_bounded else UNBOUNDED,
        log_offset=chart.log_offset if is_level else ratio_axis(question.scale),
    )


def _marks(own: OwnAnswers, x: Floats, note: str, bar_from: float | None = None) -> list[Layer]:
    numbers, layers = own.numbers, []
    study, y = numbers.study, numbers.shown
    why = "rest partly on imputed values" if study.planned else "were followed for less time"
    for group in range(study.group_count):
        for hollow in (False, True):
            chosen = (study.groups == group) & (numbers.is_imputed == hollow) & ~np.isnan(y)
            if chosen.any():
                points = Points(
                    x[chosen],
                    y[chosen],
                    "Imputed" if hollow else "Subject",
                    group,
                    hollow=hollow,
                    names=study.ids[chosen],
                    bar_from=bar_from,
                )
                layers.append(
                    replace(points, note=f"{note} Hollow ones {why}." if hollow else note)
                )
    return list(layers)


def _dots(fitted: Fitted, own: OwnAnswers) -> Chart:
    study, words = own.numbers.study, fitted.words
    is_paired = not (study.units.is_nested or study.units.has_replicates)
    heights = own.numbers.draws.mean(axis=0)
    x = study.groups.astype(float) + (0.0 if is_paired else _swarm(heights, study.groups))
    layers = _marks(own, x, "Each dot is one subject.")
    if is_paired:
        layers.insert(0, _pairs(own))
    note = f"Bars are {words.mean}s with {words.ci}s."
    rows = [row for row in own.main.of(fitted.each_group) if row.is_reliable]
    for row in rows:
        group = study.group_names.index(row.group)
        middle = group + (
            0.22 * np.sign(group - (study.group_count - 1) / 2 + 0.1) if is_paired else 0
        )
        half = 0.1 if is_paired else _SWARM
        at, lower, upper = np.array([[middle], [row.lower], [row.upper]])
        layers += [
            Line(
                at + np.array([-half, half]), np.full(2, row.estimate), "Estimate", group, note=note
            ),
            Band(at, lower, upper, words.ci, group, bars=True, note=note),
        ]
    layers += _rules(fitted, own)
    chart = _chart(fitted, own, PlotKind.DOTS, "Each subject's {}", layers)
    names = tuple(name or "All subjects" for name in study.group_names)
    return replace(chart, x_title="", x_categories=names)


def _swarm(heights: Floats, groups: Ints) -> Floats:
    """Sideways offsets, which set apart the dots of a group that are about as high."""
    rows = np.nan_to_num(ratio(heights - np.nanmin(heights), extent(heights[None])) * _ROWS)
    cells = groups * (_ROWS + 1) + rows.astype(np.intp)
    order, sizes = stable_order(cells), np.bincount(cells)
    ranks = np.empty(len(cells))
    ranks[order] = np.arange(len(cells)) - (np.cumsum(sizes) - sizes)[cells[order]]
    return np.asarray((ranks - (sizes[cells] - 1) / 2) * min(0.13, 2 * _SWARM / sizes.max()))


def _pairs(own: OwnAnswers) -> SubjectLines:
    study = own.numbers.study
    assert study.clusters is not None
    _, firsts, units = np.unique(study.clusters.labels, True, True)
    y = np.full((len(firsts), study.group_count), np.nan)
    y[units, study.groups] = own.numbers.shown
    note = f"Lines join the dots of one {study.clusters.noun.one}."
    x = np.arange(float(study.group_count))
    return SubjectLines(x, y, study.ids[firsts], 0 * firsts, study.sheet_rows[firsts], note=note)


def _waterfall(fitted: Fitted, own: OwnAnswers) -> Chart:
    y = own.numbers.shown
    x = np.argsort(np.argsort(-y, kind="stable")).astype(float) + 1
    start = own.numbers.question.scale.no_difference
    layers = [*_marks(own, x, "Each bar is one subject.", start), Rule(start), *_rules(fitted, own)]
    chart = _chart(fitted, own, PlotKind.WATERFALL, "Waterfall of the {}", layers)
    return replace(chart, x_title="Subjects, in order")


def _rules(fitted: Fitted, own: OwnAnswers) -> list[Layer]:
    if own.responders is None or (threshold := own.responders.question.quantity.at) is None:
        return []
    return [
        Rule(threshold, label="Threshold", note="The broken line is the responders' threshold.")
    ]
