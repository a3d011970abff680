"""Sensitivity: how different would those who dropped out have to be, to change the conclusion?"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from longimpute_gui.engine.analyses.analysis import Analysis, Job, Outcome
from longimpute_gui.engine.analyses.fit.completion import expected_values
from longimpute_gui.engine.analyses.fit.fitting import Fitted, fit_curves
from longimpute_gui.engine.analyses.fit.questions import AT, BETWEEN
from longimpute_gui.engine.analyses.sensitivity.shift import Question, Response, response
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Kind, Option, Settings, hint
from longimpute_gui.engine.common.phrases import exact, percent, rounded
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.report.blocks import (
    Findings,
    Heading,
    Notice,
    Paragraph,
    Style,
    Table,
    numbers,
    texts,
)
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
from longimpute_gui.engine.study.dropout import after_dropout
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import common

SENSITIVITY = Option(
    "sensitivity",
    Kind.SWITCH,
    "Sensitivity to dropout",
    "Finds how different those who dropped out would have to be to change the conclusion.",
    False,
)
DELTA = Option[tuple[float, ...]](
    "delta",
    Kind.NUMBERS,
    "Range of the shift δ",
    "The lowest and the highest shift of the values after dropout, such as -50,50.",
    (),
    unset="Two SDs either way",
    minimum=-1e100,
    maximum=1e100,
    rare=True,
)
DELTA_GROUP = Option[str | None](
    "delta_group",
    Kind.GROUP,
    "Shift only this group",
    "The group whose values after dropout are shifted.",
    None,
    unset="All groups",
    rare=True,
)

_HEADING = Heading(SENSITIVITY.label)
_MOST_PANELS = 12
_MOST_GROUPS_IN_TURN = 6
_STEPS = 21


@dataclass(frozen=True, eq=False)
class _Scenario:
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


def _range(working: Study, settings: Settings) -> tuple[float, float]:
    """It always holds 0. One number stands for that much either way."""
    if not (given := settings[DELTA]):
        sds = working.moments.pooled_sds
        given = (float(f"{2 * sds[sds > 0][-1] if sds.any() else 1:.2g}"),)
    if len(given) > 2 or not any(given):
        raise DataProblem(
            f"The shift cannot range over {DELTA.shown(given)}{hint(DELTA)}.",
            "Give its lowest and its highest value, such as -50,50.",
        )
    ends = (0.0, *given) if len(given) == 2 else (given[0], -given[0])
    return min(ends), max(ends)


def _question(fitted: Fitted, group: int | None) -> Question | str:
    """Or why there is none. If nobody leaves while all groups go on, it is about later times."""
    study, support = fitted.study, fitted.curves.support
    if support[0].visits is None:
        return "subjects who have their own times have no planned values to miss"
    if not study.timed:
        return "the columns are not times"
    if not after_dropout(study).any():
        return "no subject dropped out"
    why, later = "", sorted(fitted.comparisons.reaches(support), key=lambda reach: -reach.end)
    for reach in (common(support), *later[:1]):
        question = Question.of(fitted, reach)
        if not question.supported:
            why = why or "too few subjects were measured at the times in question"
        elif not (losing := _losing(study, question)):
            why = f"no subject dropped out before time {exact(question.times[-1])}"
        elif group is not None and group not in losing:
            why = f"no subject{study.in_group(group)} dropped out"
        else:
            return question
    return why


def _losing(study: Study, question: Question) -> list[int]:
    """The groups in question that have lost subjects by then."""
    left = after_dropout(study)[:, np.searchsorted(study.times, question.times[-1])]
    left &= np.asarray(question.grid.contrasts.involved.any(axis=0))[study.groups]
    return list(np.unique(study.groups[left]).tolist())


def _target_names(fitted: Fitted, question: Question) -> list[str]:
    return [name or "Change" for name in question.grid.contrasts.labels(fitted.scale.sign)]


def _quantity(fitted: Fitted, question: Question) -> str:
    when = " to ".join(map(exact, question.times))
    if fitted.study.group_count == 1:
        return f"change from time {when}"
    noun = fitted.scale.difference
    return f"{noun} {'at' if len(question.times) == 1 else 'in change from'} time {when}"


def _tipping_sentence(fitted: Fitted, question: Question, scenario: _Scenario) -> str:
    nearest = scenario.nearest()
    assert nearest is not None
    delta, target = nearest
    name = f" ({_target_names(fitted, question)[target]})" if fitted.study.group_count > 1 else ""
    turns = "no longer be" if scenario.response.verdicts(0)[target] else "become"
    size = f"{rounded(abs(delta), 3)} {fitted.scale.unit(fitted.study)}".strip()
    return (
        f"Had the values after dropout{scenario.who(fitted.study)} been {size} "
        f"{'lower' if delta < 0 else 'higher'} than predicted, the {_quantity(fitted, question)}"
        f"{name} would {turns} significant."
    )


def _conclusion(fitted: Fitted, question: Question, scenarios: list[_Scenario], span: str) -> str:
    first = scenarios[0]
    if first.nearest():
        text = f"There is a tipping point. {_tipping_sentence(fitted, question, first)}"
    else:
        text = (
            f"There is no tipping point for the {_quantity(fitted, question)}: its verdict "
            f"stands when the values after dropout{first.who(fitted.study)} are shifted by "
            f"anything {span}."
        )
    sizes = [abs(nearest[0]) if (nearest := each.nearest()) else np.inf for each in scenarios]
    if soonest := int(np.argmin(sizes)):
        one = _tipping_sentence(fitted, question, scenarios[soonest])
        return f"{text} A shift in one group alone weighs more. {one}"
    return text


def _graph(fitted: Fitted, question: Question, scenario: _Scenario, deltas: Floats) -> Graph:
    results = [scenario.response.at(delta) for delta in deltas]
    lines = fitted.scale.contrast_back(np.array([r.with_limits for r in results]).T)
    centres = np.array([result.estimate for result in results]).T
    reaches = np.array([scenario.response.adjusted_half_widths(delta) for delta in deltas]).T
    unit, names = (
        fitted.scale.unit(fitted.study).removeprefix("on the "),
        _target_names(fitted, question),
    )
    x_title = f"Shift δ after dropout{scenario.who(fitted.study)}" + f" ({unit})" * bool(unit)
    y_title = _quantity(fitted, question).capitalize()
    # Those that tip soonest come first.
    order = np.argsort(np.fmin.reduce(np.abs(scenario.tipping)), kind="stable")[:_MOST_PANELS]
    charts = []
    for target in np.sort(order):
        estimate, lower, upper = lines[target]
        layers: list[Layer] = [
            Band(deltas, lower, upper, f"{percent(fitted.settings[LEVEL])} interval"),
            Rule(fitted.scale.no_difference),
            Line(deltas, estimate, "Estimate"),
            Points(np.zeros(1), estimate[deltas == 0], "Main result"),
        ]
        if len(names) > 1:
            limits = fitted.scale.contrast_back(
                centres[target] + np.outer([-1, 1], reaches[target])
            )
            label = "Allowing for the number of pairs"
            layers.append(Band(deltas, limits[0], limits[1], label, feature=Feature.SIMULTANEOUS))
        tips = scenario.tipping[:, target]
        layers += [Rule(float(at), True, "Tipping point") for at in tips[~np.isnan(tips)]]
        charts.append(Chart("sensitivity", names[target], x_title, y_title, tuple(layers)))
    title, caption = "The estimate against the shift δ", "At δ = 0 it is the main result."
    if len(names) == 1:
        name = f" ({names[0]})" if fitted.study.group_count > 1 else ""
        return replace(charts[0], title=title, y_title=y_title + name, caption=caption)
    caption += " A tipping point is where a dashed limit crosses the reference line."
    if len(names) > _MOST_PANELS:
        caption += f" The {_MOST_PANELS} pairs that tip soonest are shown."
    return Panels("sensitivity", title, x_title, y_title, tuple(charts), caption)


def _tipping_table(
    fitted: Fitted, question: Question, scenarios: list[_Scenario], span: str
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
    title = f"Tipping points of the {_quantity(fitted, question)}"
    return Table(title, fields, f"δ was tried {span}.", len(labels))


def _data(fitted: Fitted, question: Question, scenario: _Scenario, deltas: Floats) -> list[Any]:
    names, contrasts = fitted.study.group_names, question.grid.contrasts
    results = [scenario.response.at(delta) for delta in deltas]
    table = fitted.scale.contrast_back(np.array([r.with_limits for r in results]))
    p = np.array([scenario.response.p(delta) for delta in deltas])
    keys = ("delta", "estimate", "lower", "upper", "p")
    return [
        {
            "shifted": None if scenario.group is None else names[scenario.group],
            "group": contrasts.groups[k] or None,
            "versus": contrasts.versus[k],
            "times": list(question.times),
            "tipping_points": [at for at in scenario.tipping[:, k].tolist() if not np.isnan(at)],
            "points": [
                dict(zip(keys, row, strict=True))
                for row in np.column_stack([deltas, table[..., k], p[:, k]]).tolist()
            ],
        }
        for k in range(len(contrasts))
    ]


def _steps(low: float, high: float, count: int) -> Floats:
    steps = np.linspace(low, high, count)
    return np.union1d(steps[np.abs(steps) > 1e-9 * (high - low)], [0.0])


def _run(job: Job, progress: Progress) -> Outcome:
    fitted = job.once(fit_curves, progress)
    study, settings = fitted.study, job.settings
    name = settings[DELTA_GROUP]
    chosen = None if name is None else study.group_named(name, DELTA_GROUP)
    low, high = _range(fitted.datasets.study, settings)
    if isinstance(question := _question(fitted, chosen), str):
        text = f"There is no sensitivity to dropout to examine: {question}."
        findings = Findings(blocks=(_HEADING, Paragraph(text)), notices=(Notice(text),))
        return Outcome(findings, {"sensitivity": None})

    expected = expected_values(fitted, progress.part(0, 0.6))
    groups, losing = [chosen], _losing(study, question)
    if chosen is None and len(losing) > 1 and study.group_count <= _MOST_GROUPS_IN_TURN:
        groups += losing
    scenarios = []
    for done, group in enumerate(groups):
        progress.part(0.6, 1).at(done / len(groups))
        shifted = np.array([group in (None, each) for each in range(study.group_count)])
        moved = response(fitted, question, expected, shifted)
        tipping = np.array([moved.tipping_points(end) for end in (low, high)])
        scenarios.append(_Scenario(group, moved, tipping))

    span = f"from {exact(low)} to {exact(high)} {fitted.scale.unit(fitted.study)}".strip()
    conclusion = _conclusion(fitted, question, scenarios, span)
    if len(question.times) == 1 and not settings[AT]:
        conclusion += f" A change may tip elsewhere: to examine one, give its times{hint(BETWEEN)}."
    meaning = (
        "The main result takes it that subjects who dropped out went on like similar subjects who "
        "stayed. The data cannot check that. Ask whether a shift as large as a tipping point is "
        "believable, given why your subjects left."
    )
    blocks = (
        _HEADING,
        Paragraph(meaning),
        _graph(fitted, question, scenarios[0], _steps(low, high, 4 * _STEPS - 3)),
        _tipping_table(fitted, question, scenarios, span),
    )
    method = (
        f"In a sensitivity analysis, the expected values after dropout{scenarios[0].who(study)} "
        f"were shifted by amounts {span}, in search of a tipping point for the "
        f"{_quantity(fitted, question)}."
    )
    deltas = _steps(low, high, _STEPS)
    data = [entry for each in scenarios for entry in _data(fitted, question, each, deltas)]
    return Outcome(Findings((conclusion,), blocks, methods=(method,)), {"sensitivity": data})


ANALYSIS = Analysis(
    title=SENSITIVITY.label, switch=SENSITIVITY, options=(DELTA, DELTA_GROUP), run=_run
)
