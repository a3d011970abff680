"""Sensitivity: how different would those who dropped out have to be, to change the conclusion?"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from longimpute_gui.engine.analyses.analysis import Analysis, Job, Outcome
from longimpute_gui.engine.analyses.fit.completion import expected_values
from longimpute_gui.engine.analyses.fit.fitting import Fitted, fit_curves
from longimpute_gui.engine.analyses.fit.questions import AT, BETWEEN
from longimpute_gui.engine.analyses.sensitivity.shift import response
from longimpute_gui.engine.analyses.sensitivity.tipping_report import (
    ShiftScenario,
    quantity_words,
    soonest,
    span_words,
    tipping_conclusion,
    tipping_graph,
    tipping_table,
)
from longimpute_gui.engine.analyses.writers.records import interval_record
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Kind, Option, Settings, hint
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import SENSITIVITY
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.question import CHANGE, Question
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


def _target(fitted: Fitted, group: int | None) -> tuple[Question, Contrasts] | str:
    """The fit's question and the contrasts that support it, or why there is nothing to examine.

    If nobody leaves while all groups go on, it is the question about later times.
    """
    study, curves = fitted.study, fitted.curves
    if curves.support[0].visits is None:
        return "subjects who have their own times have no planned values to miss"
    if not study.timed:
        return "the columns are not times"
    if not after_dropout(study).any():
        return "no subject dropped out"
    why = "too few subjects were measured at the times in question"
    for question in fitted.questions:
        contrasts = fitted.pairs if len(fitted.pairs) else fitted.each_group
        if question.kind.is_level and not contrasts.compares:  # a lone mean has no verdict to turn
            question = replace(question, kind=CHANGE, times=(study.times[0], *question.times))
        periods = [common(curves.support, among) for among in contrasts.involved]
        contrasts = contrasts.chosen(
            np.flatnonzero([question.is_supported(curves, p) for p in periods])
        )
        losing = _losing(study, question, contrasts)
        if losing and group in (None, *losing):
            return question, contrasts
        if len(contrasts):
            who = "" if group is None else study.in_group(group)
            why = f"no subject{who} dropped out before time {exact(question.times[-1])}"
    return why


def _losing(study: Study, question: Question, contrasts: Contrasts) -> list[int]:
    """The groups in question that have lost subjects by then."""
    left = after_dropout(study)[:, np.searchsorted(study.times, question.times[-1])]
    left &= np.asarray(contrasts.involved.any(axis=0))[study.groups]
    return list(np.unique(study.groups[left]).tolist())


def _data(study: Study, scenario: ShiftScenario, deltas: Floats) -> Iterator[dict[str, Any]]:
    rows = list(scenario.response.at(deltas))
    for k, tips in enumerate(scenario.tipping.T.tolist()):
        own = rows[k * len(deltas) : (k + 1) * len(deltas)]
        yield {
            "shifted": None if scenario.group is None else study.group_names[scenario.group],
            "group": own[0].group or None,
            "versus": own[0].versus,
            "times": list(map(float, scenario.response.question.times)),
            "tipping_points": [at for at in tips if not np.isnan(at)],
            "points": [
                {"delta": delta, **interval_record(r), "p": r.p}
                for delta, r in zip(deltas.tolist(), own, strict=True)
            ],
        }


def _steps(low: float, high: float, count: int) -> Floats:
    steps = np.linspace(low, high, count)
    return np.union1d(steps[np.abs(steps) > 1e-9 * (high - low)], [0.0])


def _run(job: Job, progress: Progress) -> Outcome:
    fitted = job.once(fit_curves, progress)
    study, settings = fitted.study, job.settings
    name = settings[DELTA_GROUP]
    chosen = None if name is None else study.group_named(name, DELTA_GROUP)
    given = _given_range(settings)
    if isinstance(target := _target(fitted, chosen), str):
        text = f"There is no sensitivity to dropout to examine: {target}."
        findings = Findings(blocks=(_HEADING, Paragraph(text)), notices=(Notice(text),))
        return Outcome(findings, {"sensitivity": None})

    question, contrasts = target
    expected = expected_values(fitted, progress.part(0, 0.6))
    groups = [chosen]
    losing = _losing(study, question, contrasts)
    if chosen is None and len(losing) > 1 and study.group_count <= _MOST_GROUPS_IN_TURN:
        groups += losing
    scenarios = []
    for done, group in enumerate(groups):
        share = progress.part(0.6, 0.9).share(done, len(groups))
        shifted = np.array([group in (None, each) for each in range(study.group_count)])
        moved = response(fitted, question, contrasts, expected, shifted)
        ends = given or (-moved.furthest, moved.furthest)
        points = np.array([moved.tipping_points(end) for end in share.over(ends)])
        scenarios.append(ShiftScenario(group, moved, points))
    progress.at(0.9)

    words = fitted.words
    span = span_words(words, given)
    low, high = given or _drawn_range(fitted.datasets.study, scenarios)
    conclusion = tipping_conclusion(words, scenarios, given)
    if (later := fitted.questions[-1].times)[-1] > question.times[-1]:
        option = AT if len(later) == 1 else BETWEEN
        conclusion += (
            f" Some groups went on: to examine them, give their times{hint(option, value=later)}."
        )
    meaning = (
        "The main result takes it that subjects who dropped out went on like similar subjects who "
        "stayed. The data cannot check that. Ask whether a shift as large as a tipping point is "
        "believable, given why your subjects left."
    )
    blocks = (
        _HEADING,
        Paragraph(meaning),
        tipping_graph(words, soonest(scenarios), _steps(low, high, 4 * _STEPS - 3)),
        tipping_table(words, scenarios, span),
    )
    method = (
        f"In a sensitivity analysis, the expected values after dropout{scenarios[0].who(study)} "
        f"were shifted by amounts {span}, in search of a tipping point for the "
        f"{quantity_words(words, question)}."
    )
    deltas = _steps(low, high, _STEPS)
    data = [
        entry
        for each in progress.part(0.95, 1).over(scenarios)
        for entry in _data(study, each, deltas)
    ]
    return Outcome(Findings((conclusion,), blocks, methods=(method,)), {"sensitivity": data})


ANALYSIS = Analysis(
    title=SENSITIVITY.label, switch=SENSITIVITY, cost=0.7, options=(DELTA, DELTA_GROUP), run=_run
)
