"""The tipping points in words, in a graph and in a table."""

from dataclasses import dataclass, replace

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.tracing import ratio_axis
from longimpute_gui.engine.analyses.sensitivity.shift import Question, Response
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.phrases import exact, percent, rounded
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.report.blocks import Style, Table, numbers, texts
from longimpute_gui.engine.report.charts import (
    Band,
    Chart,
    Feature,
    Graph,
    Layer,
    Line,
    Panels,
    Points,
    Rule,
)
from longimpute_gui.engine.study.study import Study

_MOST_PANELS = 12


@dataclass(frozen=True, eq=False)
class ShiftScenario:
    group: int | None  # the one that is shifted, or all
    response: Response
    tipping: Floats  # 2 × targets: below 0 and above; NaN if there is none in the range

    def who(self, study: Study) -> str:
        return "" if self.group is None else study.in_group(self.group)

    def nearest(self) -> tuple[float, int] | None:
        """The smallest tipping point, and its target."""
        if np.isnan(self.tipping).all():
            return None
        side, target = divmod(int(np.nanargmin(np.abs(self.tipping))), self.tipping.shape[1])
        return float(self.tipping[side, target]), target


def _target_names(fitted: Fitted, question: Question) -> list[str]:
    return [name or "Change" for name in question.grid.contrasts.labels(fitted.scale.sign)]


def quantity_words(fitted: Fitted, question: Question) -> str:
    when = " to ".join(map(exact, question.times))
    if fitted.study.group_count == 1:
        return f"change from time {when}"
    noun = fitted.scale.difference
    return f"{noun} {'at' if len(question.times) == 1 else 'in change from'} time {when}"


def _tipping_sentence(fitted: Fitted, question: Question, scenario: ShiftScenario) -> str:
    nearest = scenario.nearest()
    assert nearest is not None
    delta, target = nearest
    name = f" ({_target_names(fitted, question)[target]})" if fitted.study.group_count > 1 else ""
    turns = "no longer be" if scenario.response.verdicts(0)[target] else "become"
    size = f"{rounded(abs(delta), 3)} {fitted.scale.unit(fitted.study)}".strip()
    return (
        f"Had the values after dropout{scenario.who(fitted.study)} been {size} "
        f"{'lower' if delta < 0 else 'higher'} than predicted, the "
        f"{quantity_words(fitted, question)}{name} would {turns} significant."
    )


def soonest(scenarios: list[ShiftScenario]) -> ShiftScenario:
    """The one that tips at the smallest shift, or else the first."""
    return min(scenarios, key=lambda each: abs((each.nearest() or (np.inf,))[0]))


def tipping_conclusion(
    fitted: Fitted,
    question: Question,
    scenarios: list[ShiftScenario],
    given: tuple[float, float] | None,
) -> str:
    """`given` is the range that the user asked for."""
    study, first, what = fitted.study, soonest(scenarios), quantity_words(fitted, question)
    if first.nearest():
        return f"There is a tipping point. {_tipping_sentence(fitted, question, first)}"
    if given is None:
        return (
            f"There is no tipping point: no shift of the values after dropout{first.who(study)}, "
            f"however large, changes the verdict on the {what}."
        )
    move = max(each.response.largest_move(end) for each in scenarios for end in given)
    text = (
        f"There is no tipping point for the {what} among shifts of the values after "
        f"dropout{first.who(study)} {span_words(fitted, given)}."
    )
    if move < 2:
        text += (
            f" That is little comfort, since they move it by only {move:.1g} SE. Leave the "
            "range open to search further."
        )
    return text


def span_words(fitted: Fitted, ends: tuple[float, float] | None) -> str:
    if ends is None:
        return "of any size"
    return f"from {exact(ends[0])} to {exact(ends[1])} {fitted.scale.unit(fitted.study)}".strip()


def tipping_graph(
    fitted: Fitted, question: Question, scenario: ShiftScenario, deltas: Floats
) -> Graph:
    results = [scenario.response.at(delta) for delta in deltas]
    lines = fitted.scale.contrast_back(np.array([r.with_limits for r in results]).T)
    centres = np.array([result.estimate for result in results]).T
    reaches = np.array([scenario.response.adjusted_half_widths(delta) for delta in deltas]).T
    unit, names = (
        fitted.scale.unit(fitted.study).removeprefix("on the "),
        _target_names(fitted, question),
    )
    x_title = f"Shift δ after dropout{scenario.who(fitted.study)}" + f" ({unit})" * bool(unit)
    y_title = quantity_words(fitted, question).capitalize()
    # Those that tip soonest come first.
    order = np.argsort(np.fmin.reduce(np.abs(scenario.tipping)), kind="stable")[:_MOST_PANELS]
    charts, level = [], percent(fitted.settings[LEVEL])
    for target in np.sort(order):
        estimate, lower, upper = lines[target]
        layers: list[Layer] = [
            Band(
                deltas, lower, upper, f"{level} interval", note=f"Shading is the {level} interval."
            ),
            Rule(fitted.scale.no_difference),
            Line(deltas, estimate, "Estimate", note="The line is the estimate."),
            Points(
                np.zeros(1),
                estimate[deltas == 0],
                "Main result",
                note="The point at δ = 0 is the main result.",
            ),
        ]
        if len(names) > 1:
            limits = fitted.scale.contrast_back(
                centres[target] + np.outer([-1, 1], reaches[target])
            )
            label = "Allowing for the number of pairs"
            note = "A tipping point is where a dashed limit crosses the horizontal line."
            layers.append(
                Band(deltas, limits[0], limits[1], label, feature=Feature.SIMULTANEOUS, note=note)
            )
        tips = scenario.tipping[:, target]
        tips = tips[(tips >= deltas[0]) & (tips <= deltas[-1])]
        layers += [Rule(float(at), True, "Tipping point") for at in tips]
        chart = Chart("sensitivity", names[target], x_title, y_title, tuple(layers))
        charts.append(replace(chart, log_offset=ratio_axis(fitted)))
    title, caption = "The estimate against the shift δ", ""
    if len(names) == 1:
        name = f" ({names[0]})" if fitted.study.group_count > 1 else ""
        return replace(charts[0], title=title, y_title=y_title + name, caption=caption)
    if len(names) > _MOST_PANELS:
        caption = f"The {_MOST_PANELS} pairs that tip soonest are shown."
    return Panels("sensitivity", title, x_title, y_title, tuple(charts), caption)


def tipping_table(
    fitted: Fitted, question: Question, scenarios: list[ShiftScenario], span: str
) -> Table:
    study, names, main = fitted.study, _target_names(fitted, question), scenarios[0].response
    shifted = ["All" if s.group is None else study.group_names[s.group] for s in scenarios]
    labels = [texts("Estimate of", names * len(scenarios))]
    if study.group_count > 1:
        labels.insert(0, texts("Shifted", (who for who in shifted for _ in names)))
    below, above = np.hstack([scenario.tipping for scenario in scenarios])
    fields = (
        *labels,
        numbers(
            "At δ = 0", np.tile(fitted.scale.contrast_back(main.main.estimate), len(scenarios))
        ),
        numbers("p", np.tile(main.p(0), len(scenarios)), Style.P),
        *(
            texts(header, ("none" if np.isnan(at) else rounded(at, 3) for at in points))
            for header, points in (("Tips below", below), ("Tips above", above))
        ),
    )
    title = f"Tipping points of the {quantity_words(fitted, question)}"
    is_moved = np.concatenate([scenario.response.slopes != 0 for scenario in scenarios])
    table = Table(title, fields, f"Shifts δ {span} were tried.", len(labels))
    return table.rows(is_moved) if is_moved.any() else table
