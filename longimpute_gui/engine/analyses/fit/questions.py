"""Settling the question: from the options, the data and the supported times, and no estimate."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import compress

import numpy as np

from longimpute_gui.engine.common.design_options import RELATIVE
from longimpute_gui.engine.common.options import Choice, Kind, Option, Settings, hint
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.shared_options import UNTIL
from longimpute_gui.engine.estimands.comparisons import Comparisons
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.estimands.mean import Baseline
from longimpute_gui.engine.estimands.question import (
    AREA,
    CHANGE,
    KINDS,
    TOTAL_AREA,
    VALUE,
    Question,
    QuestionKind,
)
from longimpute_gui.engine.study.baseline import (
    first_cells,
    first_values,
    has_run_in,
    last_before_treatment,
)
from longimpute_gui.engine.study.baseline_column import baseline_covariate
from longimpute_gui.engine.study.scale import Scale, scale_of
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import SupportedRange, common, mostly_limits
from longimpute_gui.engine.study.trajectories import departs_and_returns

QUESTION = Option[str | None](
    "question",
    Kind.CHOICE,
    "Question",
    "What the conclusion compares. By default the change, or the area above baseline where the "
    "curve of all subjects together rises and returns, or falls and returns.",
    None,
    unset="The change, or the area if the curve returns",
    choices=tuple(Choice(name, kind.quantity.label) for name, kind in KINDS.items()),
)
AT = Option[tuple[float, ...]](
    "at",
    Kind.NUMBERS,
    "Value at these times",
    "Times at which to estimate the curve, such as 7,10.5.",
    (),
    unset="The last supported time",
    rare=True,
)
BETWEEN = Option[tuple[float, ...]](
    "between",
    Kind.NUMBERS,
    "Change, area or slope between",
    "Two times, such as 0,14.",
    (),
    unset="The supported times",
    rare=True,
)
QUESTION_OPTIONS = (QUESTION, AT, BETWEEN)

_Span = tuple[float, float]


def asked_extreme(settings: Settings) -> QuestionKind | None:
    kind = KINDS.get(settings[QUESTION] or "")
    return kind if kind is not None and kind.extreme else None


def check_questions(study: Study, settings: Settings) -> None:
    between = settings[BETWEEN]
    if between and (len(between) != 2 or between[0] >= between[1]):
        raise DataProblem(
            f"The change cannot be taken between {BETWEEN.shown(between)}.",
            f"Give two times, the earlier first{hint(BETWEEN)}.",
        )
    first, last = study.distinct_times[[0, -1]]
    for option in (AT, BETWEEN):
        for time in settings[option]:
            if not first <= time <= last:
                more = f", or analyse later times too{hint(UNTIL)}" if settings[UNTIL] else ""
                raise DataProblem(
                    f"The time {exact(time)}{hint(option)} lies outside the study, where the "
                    "data say nothing about the curve.",
                    f"Give a time from {exact(first)} to {exact(last)}{more}.",
                )
    kind = KINDS.get(settings[QUESTION] or "", VALUE)
    if kind is not VALUE and not between and max(settings[AT], default=last) == first:
        raise DataProblem(
            f"The {kind.quantity.label.lower()} needs two times, and the only one is "
            f"{exact(first)}.",
            f"Give two{hint(BETWEEN)}, or ask for the value{hint(QUESTION, value='value')}.",
        )


def settled_questions(
    working: Study,
    study: Study,
    curves: Curves,
    comparisons: Comparisons,
    settings: Settings,
    zero_time: float | None,
) -> list[Question]:
    """The question, about the times that all groups support unless others were given. Where some
    groups go on for longer, it is asked again of those.

    `working` still has any baseline that `study` lacks, except for zeros at `zero_time`.
    """
    spans = _supported_spans(study, curves, comparisons) or {_whole_span(study): False}
    if has_run_in(working):
        visits = common(curves.support).visits
        spans = {(last_before_treatment(visits, *s), s[1]): some for s, some in spans.items()}
    baseline = _baseline(working, settings) if curves.anchor is None else None
    if zero_time is not None:
        baseline = Baseline(zero_time, float(scale_of(settings).forward(np.zeros(1))[0]))
    if baseline is not None:
        spans = {(baseline.time, end): is_partial for (_, end), is_partial in spans.items()}
    if settings[AT] or settings[BETWEEN]:
        spans = {_given_span(curves, next(iter(spans))[0], settings): False}
    lasting = {span: is_partial for span, is_partial in spans.items() if span[0] < span[1]}
    kind = _kind(working, lasting, baseline, settings) if lasting else VALUE
    questions: list[Question] = []
    for span, is_partial in (spans if kind is VALUE else lasting).items():
        times = span[1:] if kind is VALUE else span
        if not questions or times[-1] > questions[0].times[-1]:
            scale = scale_of(settings)
            questions.append(Question(kind, times, scale, comparisons, is_partial, baseline))
    return questions


def _kind(
    working: Study, spans: Iterable[_Span], baseline: Baseline | None, settings: Settings
) -> QuestionKind:
    if (name := settings[QUESTION]) is not None:
        # An extreme is the subjects' own. The curve answers for the change over the same times.
        return CHANGE if KINDS[name].extreme else KINDS[name]
    if settings[AT] and not settings[BETWEEN]:
        return VALUE
    # A baseline in other units, as where the outcome is a change already, gives no curve a start.
    names_baseline = any(each.by_time and not each.levels for each in working.covariates)
    lacks_start = baseline is None and working.distinct_times[0] > 0 and not working.anchored
    if names_baseline and lacks_start and not settings[BETWEEN]:
        return VALUE
    if baseline is not None and baseline.time < working.distinct_times[0]:
        values = np.insert(working.values, 0, baseline.value, axis=1)
        times = np.insert(working.times, 0, baseline.time, axis=-1)
        working = replace(working, values=values, times=times, censoring=None)
    if any(departs_and_returns(working, *span) for span in spans):
        return AREA
    # Where the curve begins after the baseline, its last value is the change that matters.
    return VALUE if baseline is not None and not settings[BETWEEN] else CHANGE


def _baseline(working: Study, settings: Settings) -> Baseline | None:
    if settings[RELATIVE] or working.anchored:
        times = np.broadcast_to(working.times, working.values.shape)[first_cells(working)]
        value = 0.0 if settings[RELATIVE] else float(first_values(working).mean())
        return Baseline(float(times.min()), value)
    scale = scale_of(settings)
    if mostly_limits(working)[:, 0].all():
        return Baseline(float(working.times[0]), _start_beyond_limit(working, scale), is_limit=True)
    if (covariate := baseline_covariate(working, scale)) is None:
        return None
    return Baseline(0.0, float(scale.forward(covariate.values).mean()), covariate.name)


def _start_beyond_limit(working: Study, scale: Scale) -> float:
    """Where all lie below it, as a drug before its dose, half the limit is the usual guess."""
    assert working.censoring is not None
    seen = working.observed[:, 0]
    values = scale.back(working.values[seen, 0])
    if (working.censoring[seen, 0] < 0).all() and (values > 0).all():
        values = values / 2
    return float(scale.forward(values).mean())


def _given_span(curves: Curves, start: float, settings: Settings) -> _Span:
    """Of several times for values, the last that all groups support."""
    between, at = settings[BETWEEN], settings[AT]
    if between and not (at and settings[QUESTION] == VALUE.quantity.name):
        return between[0], between[1]
    supported = curves.supports(common(curves.support), at)
    return start, max(compress(at, supported), default=max(at))


def usual_questions(
    study: Study, curves: Curves, main: Question, settings: Settings
) -> list[Question]:
    """The values, changes and total areas that every fit gives, whatever its question."""
    spans = {_whole_span(study): False} if curves.extrapolates else {}
    for span, is_partial in _supported_spans(study, curves, main.comparisons).items():
        spans.setdefault(span, is_partial)
    at = dict.fromkeys(settings[AT], False)
    if not at:
        for (_, end), is_partial in spans.items():
            at.setdefault(end, is_partial)
    if between := settings[BETWEEN]:
        spans = {(between[0], between[1]): False}
    main = replace(main, baseline=None)
    asked = [replace(main, kind=VALUE, times=(time,), is_partial=some) for time, some in at.items()]
    for span, some in spans.items():
        if span[0] < span[1]:
            asked += [
                replace(main, kind=k, times=span, is_partial=some) for k in (CHANGE, TOTAL_AREA)
            ]
    return asked


def _whole_span(study: Study) -> _Span:
    return float(study.distinct_times[0]), float(study.distinct_times[-1])


def _supported_spans(study: Study, curves: Curves, comparisons: Comparisons) -> dict[_Span, bool]:
    """That which all groups support, and the longest that still allows a comparison. Each comes
    with whether it leaves some groups out."""
    shared = supported_span(curves, common(curves.support))
    spans = {shared: False} if shared else {}
    # With their own times, groups always end a little apart.
    least = np.ptp(shared) * (1 if study.planned else 1.1) if shared else -1
    for contrasts in (comparisons.pairs, comparisons.each_group):
        found = (supported_span(curves, period) for period in contrasts.by_period(curves.support))
        longest = max(filter(None, found), key=lambda span: span[1] - span[0], default=None)
        if longest and np.ptp(longest) > least:
            return spans | {longest: True}
    return spans


def supported_span(curves: Curves, period: SupportedRange) -> _Span | None:
    if not curves.mean.known_between and len(times := period.times):
        return float(times[0]), float(times[-1])
    return (period.start, period.end) if period.start <= period.end else None
