"""The time to an endpoint in words, in a table, and as Kaplan–Meier curves."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.analyses.fit.charts.measured import (
    Measured,
    group_sizes,
)
from longimpute_gui.engine.analyses.fit.charts.tracing import group_chart
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.own.endpoint import TimeToEndpoint, events_of
from longimpute_gui.engine.analyses.fit.parameters.options import REACHES
from longimpute_gui.engine.analyses.fit.tables import factors_table
from longimpute_gui.engine.analyses.writers.sentences import MOST_IN_WORDS, Topic, by_claim
from longimpute_gui.engine.analyses.writers.tables import (
    adjustment_note,
    cells,
    definitions,
    result_fields,
)
from longimpute_gui.engine.analyses.writers.vocabulary import Digits
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import listed, p_clause, percent
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.estimands.table import Estimate
from longimpute_gui.engine.estimands.times import round_times
from longimpute_gui.engine.report.blocks import (
    Block,
    Findings,
    Notice,
    Remedy,
    Style,
    Table,
    numbers,
    texts,
)
from longimpute_gui.engine.report.charts import (
    Band,
    Chart,
    Counts,
    Feature,
    Layer,
    Line,
    PlotKind,
    Points,
)
from longimpute_gui.engine.study.endpoints import (
    CENSOR_DEATHS,
    DEATH,
    ENDPOINT,
    Endpoint,
    Events,
    likely_endpoint,
)
from longimpute_gui.engine.study.study import Study

_MOST_COUNTS = 8  # of those at risk, along the axis
_TESTS = {
    "exact": "exact (all splits of the subjects were enumerated)",
    "permutation": "by a fixed sample of permutations of the subjects",
    "chi-squared": "from the χ² distribution",
    "scores": "from t tests of the subjects' log-rank scores, with the same covariates and units",
}


def endpoint_findings(fitted: Fitted, found: TimeToEndpoint | None) -> Findings:
    endpoint, events = (
        (found.endpoint, found.events) if found else events_of(fitted.measured, fitted.settings)
    )
    left_out = tuple(_left_out(fitted.measured, endpoint, events))
    if found is None:
        return Findings(notices=left_out)
    blocks: list[Block] = [_chart(fitted, found), _table(fitted, found)]
    if found.study.two_factors is not None:
        blocks.append(factors_table(fitted, found.restricted))
    return Findings(
        blocks=tuple(blocks),
        notices=(*left_out, *_deaths(fitted, found)),
        methods=(*_methods(fitted, found), *(each.text for each in left_out)),
    )


def endpoint_offer(fitted: Fitted) -> tuple[Notice, ...]:
    study = fitted.measured
    if fitted.settings[ENDPOINT] is not None or (text := likely_endpoint(study)) is None:
        return ()
    goal = Endpoint.of(text, study).words(study)
    cause = "Deaths are marked" if text == DEATH else f"Subjects left on passing {goal}"
    said = (
        f"{cause}. Survival curves compare each subject's own time to "
        f"that{hint(ENDPOINT, value=text)}."
    )
    if is_weak := bool(fitted.settings[REACHES]) and text != DEATH:
        said += (
            " The average curve's time to reach a value says much less, as the curve ends early."
        )
    settings = Settings(
        {ENDPOINT.name: text, REACHES.name: None} if is_weak else {ENDPOINT.name: text}
    )
    return (Notice(said, is_weak, remedy=Remedy(f"Show the time to {goal}", settings)),)


def _left_out(study: Study, endpoint: Endpoint, events: Events) -> Iterator[Notice]:
    side = "above" if endpoint.rises else "below"
    for subjects, why in (
        (events.began_past, f"at or {side} the endpoint from the start"),
        (events.lacks_baseline, "with no measured baseline above zero"),
    ):
        if subjects.any():
            who = "every subject" if subjects.all() else study.name_subjects(subjects, 12)
            text = f"Left out of the time to the endpoint, {why}: {who}."
            yield Notice(text, True, study.subject_cells(subjects))


def _deaths(fitted: Fitted, found: TimeToEndpoint) -> Iterator[Notice]:
    study, died = fitted.measured, found.events.died & found.events.counted
    if died.any():
        are_events = not fitted.settings[CENSOR_DEATHS]
        how = "count as having reached it then" if are_events else "count only as far as measured"
        text = (
            f"Those who died before the endpoint {how}{hint(CENSOR_DEATHS)}: "
            f"{study.name_subjects(died)}."
        )
        label = "Do not count those deaths" if are_events else "Count those deaths"
        again = Remedy(label, Settings({CENSOR_DEATHS.name: are_events or None}))
        yield Notice(text, are_events, study.subject_cells(died), again)


def _goal(fitted: Fitted, found: TimeToEndpoint) -> str:
    has_deaths = (found.events.died & found.events.survival.events).any()
    return found.endpoint.words(fitted.measured) + (" or death" if has_deaths else "")


def endpoint_topic(fitted: Fitted, found: TimeToEndpoint | None) -> Topic:
    if found is None:
        endpoint, events = events_of(fitted.measured, fitted.settings)
        reasons = [each.text for each in _left_out(fitted.measured, endpoint, events)]
        goal = endpoint.words(fitted.measured)
        return [f"There is no time to {goal}: too few subjects were at risk.", *reasons]
    words, study, goal = fitted.words, found.study, _goal(fitted, found)
    if not found.survival.events.any():
        return [_nobody(found, goal)]
    medians = found.medians
    digits = Digits.of(row for row in medians if row.is_known)
    known = sorted((row for row in medians if row.is_known), key=lambda row: row.estimate)
    is_range = len(known) > MOST_IN_WORDS
    parts = [
        words.amount(row, digits)
        + (f" in {row.group}" if row.group else f" ({digits.limits(row, words.ci)})")
        for row in ([known[0], known[-1]] if is_range else known)
    ]
    clauses = (
        [f"ranged from {' to '.join(parts)}" if is_range else f"was {listed(parts)}"]
        if parts
        else []
    )
    if unknown := [row.group for row in medians if not row.is_known]:
        where = f" in {listed(unknown, MOST_IN_WORDS)}" if study.group_count > 1 else ""
        clauses.append(f"was not reached{where}")
    sentences = [f"The median time to {goal} {', and '.join(clauses)}.", _compared(fitted, found)]
    if study.two_factors is not None and (p := found.restricted.interaction_p) >= 0:
        verdict = "interact" if words.is_significant(p) else "show no interaction"
        sentences.append(f"In the restricted mean, the two factors {verdict} ({p_clause(p)}).")
    return sentences


def _nobody(found: TimeToEndpoint, goal: str) -> str:
    endpoint = found.endpoint
    if endpoint.value is None:
        return "No death is marked, so there is no time to death: mark them in the sheet first."
    side, verb = ("below", "rose") if endpoint.rises else ("above", "fell")
    return (
        f"Nobody reached the endpoint: every subject was {side} {goal} at the start, and none "
        f"{verb} to it."
    )


def _compared(fitted: Fitted, found: TimeToEndpoint) -> str:
    pairs, words = found.pairs, fitted.words
    tested = np.flatnonzero(~np.isnan(found.p)).tolist()
    if not tested:
        return ""
    clear = [k for k in tested if words.is_significant(found.p[k])]
    if len(tested) > MOST_IN_WORDS:
        share = f"{len(clear) or 'none'} {'differ' if len(clear) > 1 else 'differs'}"
        return f"By the log-rank test, {share} significantly of the {len(tested)} pairs of groups."
    claims = []
    for k in tested:
        chosen = pairs.involved[k][found.study.groups]
        scores = found.survival.chosen(chosen).scores(found.survival)
        is_later = np.sum(scores[found.study.groups == pairs.weights[k].argmax()]) < 0
        claim = f"it came significantly {'later' if is_later else 'sooner'}" if k in clear else ""
        row = Estimate(math.nan, math.nan, math.nan, p=found.p[k], group=pairs.groups[k])
        claims.append((claim, row._replace(versus=pairs.versus[k])))
    return by_claim(claims, "by the log-rank test")


def _table(fitted: Fitted, found: TimeToEndpoint) -> Table:
    words, pairs = fitted.words, found.pairs
    groups = found.restricted.question.comparisons.each_group
    means = found.restricted.of(groups, pairs)
    names = [name or "All subjects" for name in found.study.group_names]
    _, labels, *results = result_fields(words, means, "Restricted mean")
    results = [each for each in results if each.header != "p"]
    is_beside = len(set(pairs.groups)) == len(pairs)
    p = dict(zip(pairs.groups if is_beside else pairs.labels("−"), found.p.tolist(), strict=True))
    medians = dict(zip(names, cells(found.medians, "Not reached"), strict=True))
    events = {
        name: f"{own.events.sum():,} of {len(own.times):,}"
        for name, own in zip(names, found.curves, strict=True)
    }
    fields = [
        labels,
        texts("Events", [events.get(name, "") for name in labels.values]),
        texts(f"Median ({words.ci})", [medians.get(name, "") for name in labels.values]),
        *results,
    ]
    if found.methods:
        fields.append(
            numbers("Log-rank p", [p.get(name, math.nan) for name in labels.values], Style.P)
        )
    notes = [definitions([found.restricted.question.quantity]), adjustment_note(pairs, means)]
    if (overall := found.overall) is not None and found.study.group_count > 2 and overall.p >= 0:
        statistic = f"χ² = {overall.statistic:.1f} on {overall.df} df, "
        if overall.method != "chi-squared":  # it would not match the p
            statistic = ""
        notes.append(f"All groups at once: log-rank {statistic}{p_clause(overall.p)}.")
    unit = f" ({fitted.study.time_unit})" if fitted.study.time_unit else ""
    return Table(
        f"Time to {_goal(fitted, found)}{unit}", tuple(fields), " ".join(filter(None, notes))
    )


def _chart(fitted: Fitted, found: TimeToEndpoint) -> Chart:
    start = float(fitted.measured.distinct_times[0])
    ticks = round_times(start, float(found.survival.times.max()), _MOST_COUNTS)
    note = "Lines are Kaplan–Meier curves."
    band = f"Shading is the {percent(fitted.settings[LEVEL])} pointwise confidence band."
    units = Measured.of(found.study, found.study.values).units
    layers: list[Layer] = []
    for k, own in enumerate(found.curves):
        series = fitted.study.group_names.index(found.study.group_names[k])
        x = np.array([start, *own.steps, own.times.max()])
        limits = np.nan_to_num(own.limits(found.criticals[k]))
        lower, upper = 100 * np.repeat(
            np.pad(limits, [(0, 0), (1, 0)], constant_values=1), 2, axis=1
        )
        censored = np.unique(own.times[~own.events])
        layers += [
            Band(
                np.repeat(x, 2)[1:-1],
                lower,
                upper,
                fitted.words.ci,
                series,
                Feature.POINTWISE,
                note=band,
            ),
            Line(x, 100 * own.at(x), "Without the endpoint", series, steps=True, note=note),
            Counts(ticks, own.at_risk(ticks), series, len(own.times), units=units[k], at_risk=True),
        ]
        # Even with no point, it gives the legend the symbol that keys the numbers at risk.
        marks = "Symbols mark subjects that were last seen without the endpoint."
        marks = marks if len(censored) else ""
        layers.append(Points(censored, 100 * own.at(censored), "Censored", series, note=marks))
    title = f"Time to {_goal(fitted, found)}"
    sizes = f"{group_sizes(found.study)}."
    return replace(
        group_chart(fitted, PlotKind.SURVIVAL, title, layers, sizes),
        y_title="Surviving (%)" if found.endpoint.value is None else "Without the endpoint (%)",
        hidden=(Feature.POINTWISE,) if found.study.group_count > 1 else (),
        log_offset=None,
        y_range=(0, 100),
    )


def _methods(fitted: Fitted, found: TimeToEndpoint) -> Iterator[str]:
    goal = found.endpoint.words(fitted.measured)
    if found.endpoint.value is None:
        yield "A subject's time of death was the first time at which it was marked as dead."
    else:
        line = "" if fitted.scale.is_plain else " on the log scale"
        yield f"Each subject's time to {goal} was interpolated{line} between its measurements."
    if (found.events.died & found.events.counted).any():
        yield (
            "A death before that was "
            f"{'censored' if fitted.settings[CENSOR_DEATHS] else 'an event'}."
        )
    widened = (
        ""
        if found.study.clusters is None
        else f", widened for the {found.study.clusters.noun.many}"
    )
    yield (
        "Other subjects were censored at their last value. Curves are Kaplan and Meier's, with "
        f"log–log limits{widened}. Restricted means were compared through their pseudo-values."
    )
    if found.methods:
        how = listed([words for name, words in _TESTS.items() if name in found.methods])
        adjusted = f", with {found.pairs.adjustment} adjustment" if len(found.pairs) > 1 else ""
        yield f"Groups were compared by log-rank tests{adjusted}; p-values were {how}."
