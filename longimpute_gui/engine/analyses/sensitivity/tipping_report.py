"""The tipping points in words, in a graph and in a table."""

from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.analyses.sensitivity.shift import Response
from longimpute_gui.engine.analyses.writers.sentences import compared_words
from longimpute_gui.engine.analyses.writers.traces import ratio_axis
from longimpute_gui.engine.analyses.writers.vocabulary import Vocabulary, capitalised, in_a_sentence
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.phrases import exact, percent, rounded
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.estimands.question import Question
from longimpute_gui.engine.report.blocks import Style, Table, numbers, texts
from longimpute_gui.engine.report.charts import (
    Band,
    Chart,
    Graph,
    Layer,
    Line,
    Panels,
    Points,
    Rule,
)
from longimpute_gui.engine.study.study import Study

_MOST_PANELS = 12
_NO_SHIFT = np.zeros(1)


@dataclass(frozen=True, eq=False)
class ShiftScenario:
    group: int | None  # the one that is shifted, or all
    response: Response
    tipping: Floats  # 2 × contrasts: below 0 and above; NaN if there is none in the range

    def who(self, study: Study) -> str:
        return "" if self.group is None else study.in_group(self.group)

    def nearest(self) -> tuple[float, int] | None:
        """The smallest tipping point, and its contrast."""
        if np.isnan(self.tipping).all():
            return None
        side, k = divmod(int(np.nanargmin(np.abs(self.tipping))), self.tipping.shape[1])
        return float(self.tipping[side, k]), k


def quantity_words(words: Vocabulary, question: Question) -> str:
    if words.study.group_count == 1:
        return f"{in_a_sentence(question.quantity.label)} {words.when(question.times)}"
    return f"{words.scale.difference} {compared_words(words, question)}"


def soonest(scenarios: list[ShiftScenario]) -> ShiftScenario:
    """The one that tips at the smallest shift, or else the first."""
    return min(scenarios, key=lambda each: abs((each.nearest() or (np.inf,))[0]))


def tipping_conclusion(
    words: Vocabulary, scenarios: list[ShiftScenario], given: tuple[float, float] | None
) -> str:
    """`given` is the range that the user asked for."""
    study, first = words.study, soonest(scenarios)
    what, who = quantity_words(words, first.response.question), first.who(study)
    if nearest := first.nearest():
        delta, k = nearest
        row = list(first.response.at(_NO_SHIFT))[k]
        if row.versus is not None:
            what += f" ({words.name(row)})"
        size = f"{rounded(abs(delta), 3)} {words.scale.unit(study)}".strip()
        return (
            f"There is a tipping point. Had the values after dropout{who} been {size} "
            f"{'lower' if delta < 0 else 'higher'} than predicted, the {what} would "
            f"{'no longer be' if words.is_significant(row.p) else 'become'} significant."
        )
    if given is None:
        return (
            f"There is no tipping point: no shift of the values after dropout{who}, however large, "
            f"changes the verdict on the {what}."
        )
    move = max(each.response.largest_move(end) for each in scenarios for end in given)
    text = (
        f"There is no tipping point for the {what} among shifts of the values after "
        f"dropout{who} {span_words(words, given)}."
    )
    if move < 2:
        text += (
            f" That is little comfort, since they move it by only {move:.1g} SE. Leave the "
            "range open to search further."
        )
    return text


def span_words(words: Vocabulary, ends: tuple[float, float] | None) -> str:
    if ends is None:
        return "of any size"
    return f"from {exact(ends[0])} to {exact(ends[1])} {words.scale.unit(words.study)}".strip()


def tipping_graph(words: Vocabulary, scenario: ShiftScenario, deltas: Floats) -> Graph:
    table, scale = scenario.response.at(deltas), words.scale
    names, shown = table.contrasts.labels(scale.sign), table.shown
    x_title = f"Shift δ after dropout{scenario.who(words.study)}"
    if unit := scale.unit(words.study).removeprefix("on the "):
        x_title += f" ({unit})"
    y_title = capitalised(quantity_words(words, scenario.response.question))
    interval = f"{percent(words.settings[LEVEL])} interval"
    allowance = ", which allows for the number of comparisons" if len(names) > 1 else ""
    soonest_first = np.argsort(np.fmin.reduce(np.abs(scenario.tipping)), kind="stable")
    charts = []
    for k in np.sort(soonest_first[:_MOST_PANELS]):
        estimate, lower, upper = shown[:, k]
        tips = [float(at) for at in scenario.tipping[:, k] if deltas[0] <= at <= deltas[-1]]
        main_note = "The point at δ = 0 is the main result."
        layers: tuple[Layer, ...] = (
            Band(deltas, lower, upper, interval, note=f"Shading is the {interval}{allowance}."),
            Rule(scale.no_difference),
            Line(deltas, estimate, "Estimate", note="The line is the estimate."),
            Points(_NO_SHIFT, estimate[deltas == 0], "Main result", note=main_note),
            *(Rule(at, True, "Tipping point") for at in tips),
        )
        charts.append(
            Chart("sensitivity", names[k], x_title, y_title, layers, log_offset=ratio_axis(scale))
        )
    title, caption = "The estimate against the shift δ", ""
    if len(names) == 1:
        name = f" ({names[0]})" if table.contrasts.compares else ""
        return replace(charts[0], title=title, y_title=y_title + name)
    if len(names) > _MOST_PANELS:
        caption = f"The {_MOST_PANELS} pairs that tip soonest are shown."
    return Panels("sensitivity", title, x_title, y_title, tuple(charts), caption)


def tipping_table(words: Vocabulary, scenarios: list[ShiftScenario], span: str) -> Table:
    study, main = words.study, scenarios[0].response
    rows = list(main.at(_NO_SHIFT))
    shifted = ["All" if s.group is None else study.group_names[s.group] for s in scenarios]
    labels = [texts("Estimate of", list(map(words.name, rows)) * len(scenarios))]
    if study.group_count > 1:
        labels.insert(0, texts("Shifted", (who for who in shifted for _ in rows)))
    below, above = np.hstack([scenario.tipping for scenario in scenarios])
    fields = (
        *labels,
        numbers("At δ = 0", [row.estimate for row in rows] * len(scenarios)),
        numbers("p", [row.p for row in rows] * len(scenarios), Style.P),
        *(
            texts(header, ("none" if np.isnan(at) else rounded(at, 3) for at in points))
            for header, points in (("Tips below", below), ("Tips above", above))
        ),
    )
    title = f"Tipping points of the {quantity_words(words, main.question)}"
    is_moved = np.concatenate([scenario.response.slopes[:, 0] != 0 for scenario in scenarios])
    table = Table(title, fields, f"Shifts δ {span} were tried.", len(labels))
    return table.rows(is_moved) if is_moved.any() else table
