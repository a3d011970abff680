"""How often each method's intervals cover the truth."""

import zlib
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from longimpute_gui import engine

METHODS = {
    "Default": {},
    "Multiple imputation, means": {"impute": "multiple"},
    "Multiple imputation, Rao": {"model": "rao", "impute": "multiple", "degree": 2},
    "Complete subjects, Rao": {"model": "rao", "degree": 2},
    "Regression imputation, Rao": {"model": "rao", "impute": "regression", "degree": 2},
    "MISDAT, Rao": {"model": "rao", "impute": "misdat", "degree": 2},
    "O'Grady, Rao": {"model": "rao", "impute": "ogrady", "degree": 2},
    "Two-stage": {"model": "two-stage", "degree": 2},
}
_OFTEN = 0.25  # a time that is supported in fewer of the samples counts in the average only


@dataclass(frozen=True)
class Outcome:
    """Rates are percentages, at supported times. None where there was nothing to count."""

    worst: float  # pointwise coverage at the worst group and time
    rates: dict  # by the kind of event, over all samples, groups and times
    width: float  # the median pointwise interval's, in the data's units
    failed: int


def calibrate(scenario, method, samples):
    """Every method meets the same samples."""
    rng = np.random.default_rng(zlib.crc32(scenario.name.encode()))
    events, points, widths, failed = defaultdict(list), defaultdict(list), [], 0
    for seed in range(samples):
        values, times, groups = scenario.sample(rng)
        seeded = (
            {"seed": seed} if METHODS[method].get("impute") in ("multiple", "regression") else {}
        )
        try:
            fit = engine.fit(
                values, times, groups=groups, **seeded, **scenario.options, **METHODS[method]
            )
        except engine.DataProblem:
            failed += 1
            continue
        for kind, happened in _events(scenario, fit, seed):
            events[kind].append(happened)
        for curve in fit.curves:
            for point in _supported(curve.points):
                held = _holds(scenario, point.pointwise, _truth(scenario, point.time))
                points[
                    curve.group, point.time if scenario.own_times is None else round(point.time * 2)
                ].append(held)
                widths.append(np.ptp(point.pointwise))
    often = [
        100 * np.mean(held) for held in points.values() if len(held) >= _OFTEN * (samples - failed)
    ]
    rates = {kind: 100 * np.mean(happened) for kind, happened in events.items()}
    rates["average"] = 100 * np.mean(np.concatenate(list(points.values())))
    return Outcome(min(often), defaultdict(lambda: None, rates), np.median(widths), failed)


def _supported(points):
    return [point for point in points if point.supported]


def _truth(scenario, times):
    return np.interp(times, scenario.times, scenario.truth)


def _holds(scenario, limits, truth, is_ratio=False):
    low, high = (np.log if is_ratio and scenario.is_log else scenario.working)(np.array(limits))
    return low <= truth <= high


def _events(scenario, fit, seed):
    for group, curve in enumerate(fit.curves):
        points = _supported(curve.points)
        times = [point.time for point in points]
        yield (
            "band",
            all(_holds(scenario, p.simultaneous, _truth(scenario, p.time)) for p in points),
        )
        new = scenario.spread(scenario.population[[seed]], np.array([group]))[0]
        for point, place in zip(points, np.searchsorted(scenario.times, times), strict=True):
            yield "prediction", point.prediction[0] <= new[place] <= point.prediction[1]
        for point in _supported(curve.velocity):
            if point.span:
                rate = np.diff(_truth(scenario, point.span))[0] / np.ptp(point.span)
                yield "velocity", point.pointwise[0] <= rate <= point.pointwise[1]
    for difference in fit.differences:
        for point in _supported(difference.points):
            yield "difference", _holds(scenario, point.pointwise, 0, is_ratio=True)
    for each in _supported(fit.quantities):
        if each.versus is None and each.kind != "value":
            truth = _quantity(scenario, each.kind, *each.times)
            yield (
                each.kind,
                _holds(scenario, (each.lower, each.upper), truth, each.kind == "change"),
            )
        elif each.versus is not None:
            yield "difference", _holds(scenario, (each.lower, each.upper), 0, is_ratio=True)
    for test in fit.group_tests:
        yield test.hypothesis, test.p < 0.05
    if "control" in scenario.options:
        yield "dunnett", min(difference.points[-1].p for difference in fit.differences) < 0.05
    yield "on logs", any("spread grows with their size" in notice for notice in fit.notices)


def _quantity(scenario, kind, start, end):
    if kind == "change":
        return _truth(scenario, end) - _truth(scenario, start)
    times = np.clip(np.concatenate([[start], scenario.times, [end]]), start, end)
    return np.trapezoid(_truth(scenario, times), times) / (end - start if scenario.is_log else 1)
