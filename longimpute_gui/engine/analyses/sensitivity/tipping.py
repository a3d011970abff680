"""Sensitivity: how different would those who dropped out have to be, to change the conclusion?"""

from typing import Any

import numpy as np

from longimpute_gui.engine.analyses.analysis import Analysis, Job, Outcome
from longimpute_gui.engine.analyses.fit.completion import expected_values
from longimpute_gui.engine.analyses.fit.fitting import Fitted, fit_curves
from longimpute_gui.engine.analyses.fit.questions import AT, BETWEEN
from longimpute_gui.engine.analyses.sensitivity.shift import Question, response
from longimpute_gui.engine.analyses.sensitivity.tipping_report import (
    ShiftScenario,
    quantity_words,
    soonest,
    span_words,
    tipping_conclusion,
    tipping_graph,
    tipping_table,
)
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Kind, Option, Settings, hint
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import SENSITIVITY
from longimpute_gui.engine.report.blocks import (
    Findings,
    Heading,
    Notice,
    Paragraph,
)
from longimpute_gui.engine.study.dropout import after_dropout
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import common

DELTA = Option[tuple[float, ...]](
    "delta",
    Kind.NUMBERS,
    "Range of the shift δ",
    "The lowest and the highest shift of the values after dropout, such as -50,50.",
    (),
    unset="As far as it takes",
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
_MOST_GROUPS_IN_TURN = 6
_STEPS = 21


def _drawn_range(working: Study, scenarios: list[ShiftScenario]) -> tuple[float, float]:
    """Two SDs either way, and further if a tipping point is."""
    sds, points = working.moments.pooled_sds, np.abs([each.tipping for each in scenarios])
    nearest = np.nan_to_num(np.fmin.reduce(points, axis=(0, 1)))
    end = float(f"{max(2 * sds[sds > 0][-1] if sds.any() else 1, 1.3 * nearest.max()):.2g}")
    return -end, end


def _given_range(settings: Settings) -> tuple[float, float] | None:
    """It always holds 0. One number stands for that much either way."""
    if not (given := settings[DELTA]):
        return None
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
    why, later = "", sorted(fitted.comparisons.by_period(support), key=lambda reach: -reach.end)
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


def _data(fitted: Fitted, question: Question, scenario: ShiftScenario, deltas: Floats) -> list[Any]:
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
    given = _given_range(settings)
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
        tipping = np.array(
            [moved.tipping_points(end) for end in given or (-moved.reach, moved.reach)]
        )
        scenarios.append(ShiftScenario(group, moved, tipping))

    span = span_words(fitted, given)
    low, high = given or _drawn_range(fitted.datasets.study, scenarios)
    conclusion = tipping_conclusion(fitted, question, scenarios, given)
    if len(question.times) == 1 and not settings[AT] and fitted.curves.anchor is None:
        conclusion += f" A change may tip elsewhere: to examine one, give its times{hint(BETWEEN)}."
    ends = [reach.end for reach in fitted.comparisons.by_period(fitted.curves.support)]
    if (
        not (settings[AT] or settings[BETWEEN])
        and (end := max(ends, default=-np.inf)) > question.times[-1]
    ):
        conclusion += (
            f" Some groups went on: to examine them, give their last time{hint(AT, value=(end,))}."
        )
    meaning = (
        "The main result takes it that subjects who dropped out went on like similar subjects who "
        "stayed. The data cannot check that. Ask whether a shift as large as a tipping point is "
        "believable, given why your subjects left."
    )
    blocks = (
        _HEADING,
        Paragraph(meaning),
        tipping_graph(fitted, question, soonest(scenarios), _steps(low, high, 4 * _STEPS - 3)),
        tipping_table(fitted, question, scenarios, span),
    )
    method = (
        f"In a sensitivity analysis, the expected values after dropout{scenarios[0].who(study)} "
        f"were shifted by amounts {span}, in search of a tipping point for the "
        f"{quantity_words(fitted, question)}."
    )
    deltas = _steps(low, high, _STEPS)
    data = [entry for each in scenarios for entry in _data(fitted, question, each, deltas)]
    return Outcome(Findings((conclusion,), blocks, methods=(method,)), {"sensitivity": data})


ANALYSIS = Analysis(
    title=SENSITIVITY.label, switch=SENSITIVITY, options=(DELTA, DELTA_GROUP), run=_run
)
