"""The result if those who left had fared like the control: conditional means, and the jackknife."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answers
from longimpute_gui.engine.analyses.fit.fitting import Fitted, working_study
from longimpute_gui.engine.analyses.fit.headline import Spelled, headline, later_answers
from longimpute_gui.engine.analyses.fit.questions import AT, BETWEEN
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.design_options import AFTER_DROPOUT, ALL_ASSUMPTIONS, RELATIVE
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import CONTROL
from longimpute_gui.engine.estimands import crossed
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.imputation.adjusted import (
    ImputationModel,
    assumption_of,
    require_reference,
)
from longimpute_gui.engine.imputation.assumptions import ASSUMPTIONS
from longimpute_gui.engine.imputation.conditional_jackknife import jackknife
from longimpute_gui.engine.numerics.inference.distributions import t_p_value
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.results import AfterDropout
from longimpute_gui.engine.study import requirements
from longimpute_gui.engine.study.baseline import change_factors, first_values
from longimpute_gui.engine.study.designing import control_of
from longimpute_gui.engine.study.scale import Scale
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import common, planned_support


@dataclass(frozen=True, eq=False)
class Assumed:
    """On the working scale. The arrays are assumptions × … × columns, missing at random first.

    The columns are the times, and last the `question`.
    """

    model: ImputationModel
    names: tuple[str, ...]
    question: tuple[float, ...]  # a time, or the two of a change
    main: Spelled | None  # the main result's answer to the same question, if it has one
    means: Floats  # … is (estimate, SE, anchored SE) × groups
    pairs: Contrasts
    differences: Floats  # likewise
    p: Floats  # … is (jackknife, anchored) × pairs
    adjusted_p: Floats

    @property
    def times(self) -> Floats:
        return self.model.responses.times


def assumed(fitted: Fitted, answers: Answers, progress: Progress) -> list[Assumed]:
    """If it was asked for: of all groups, and then of any that go on for longer."""
    settings = fitted.settings
    if settings[AFTER_DROPOUT] is None:
        return []
    study, main = working_study(fitted.measured, settings), headline(fitted, answers)
    requirements.require_planned_times(study)
    if study.two_factors is not None:
        return [_assumed(study, settings, None, progress)]
    later = [each for each in (later_answers(fitted, answers, main) if main else ()) if each.pairs]
    if main and settings[AT] + settings[BETWEEN] and 0 < len(main.pairs) < len(fitted.comparisons):
        later = [main]
    if fitted.filling is not None and assumption_of(settings) != "mar":
        # The main result is then no answer under missing at random to set these beside.
        return [_assumed(study, settings, None, progress)]
    results = [_assumed(study, settings, main, progress.share(0, 1 + len(later)))]
    for each in later[:1]:
        if settings[CONTROL] in (None, *each.groups):
            some = study.of_groups(np.isin(study.group_names, list(each.groups)))
            results.append(_assumed(some, settings, each, progress.share(1, 2)))
    return results


def _assumed(study: Study, settings: Settings, main: Spelled | None, progress: Progress) -> Assumed:
    # Without either of two values, a replicate would have no mean there.
    columns = common(planned_support(study)).covers(study.times) & (study.counts > 1).all(axis=0)
    model = ImputationModel.of(study, columns, settings, progress.part(0, 0.1))
    factors, origins = np.ones(study.subject_count), np.zeros(study.subject_count)
    if settings[RELATIVE]:
        factors = change_factors(study, settings)
        origins = factors * first_values(study)
    asked = settings[AFTER_DROPOUT] or "mar"
    names = tuple(ASSUMPTIONS if asked == ALL_ASSUMPTIONS else dict.fromkeys(("mar", asked)))
    outcome = factors[model.subjects], origins[model.subjects]
    references = require_reference(study, settings)
    results = jackknife(model, names, references, outcome, progress.part(0.1, 1)).values()
    levels, family, pairs = _comparisons(study, control_of(study, settings))
    times = model.responses.times
    question, main = _question(study, times, settings, main)
    functionals = np.column_stack(
        [np.eye(len(times)), (times[:, None] == question) @ [-1, 1][-len(question) :]]
    )
    means, margins, differences = (
        np.array([each.contrasts(weights, functionals) for each in results])
        for weights in (np.eye(study.group_count), levels, pairs.weights)
    )
    # What rounding leaves of the baseline's change is no estimate.
    noise = 1e-10 * np.abs(means[:, 0]).max()
    z = ratio(differences[:, :1], np.where(differences[:, 1:] > noise, differences[:, 1:], 0))
    normal, adjusted = np.full(z.shape[2:], np.inf), np.empty_like(z)
    for k, kind in np.ndindex(z.shape[:2]) if len(pairs) else ():
        adjusted[k, kind] = family.adjusted_p(z[k, kind], normal, margins[k, 1 + kind], progress)
    p = t_p_value(z, normal)
    return Assumed(model, names, question, main, means, pairs, differences, p, adjusted)


def _comparisons(study: Study, control: int | None) -> tuple[Floats, Contrasts, Contrasts]:
    """The weights of what is compared; the comparisons of those; and the same over the groups."""
    if (crossing := study.two_factors) is None:
        pairs = Contrasts.between(study.group_names, control)
        return np.eye(study.group_count), pairs, pairs
    names = crossed.level_names(crossing, 0)
    levels, family = Contrasts.each_group(names), Contrasts.between(names, control)
    return (
        crossed.averaged(crossing, 0, levels).weights,
        family,
        crossed.averaged(crossing, 0, family),
    )


def _question(
    study: Study, times: Floats, settings: Settings, main: Spelled | None
) -> tuple[tuple[float, ...], Spelled | None]:
    """The main result's, if it is about these times. From a baseline, a change is a value."""
    if main is not None:
        question = main.answer.times
        if question[0] == study.times[0] and (study.anchored or settings[RELATIVE]):
            question = question[-1:]
        if np.isin(question, times).all():
            return question, main
    asked = times[np.isin(times, settings[AT] + settings[BETWEEN][1:])]
    return (float((asked if len(asked) else times)[-1]),), None


def public_entries(fitted: Fitted, results: Sequence[Assumed]) -> Iterator[AfterDropout]:
    """A time has the entries of the first result that reaches it."""
    asked = fitted.settings[AFTER_DROPOUT]
    for k, name in enumerate(results[0].names):
        done = set()
        for result in results if asked in (name, ALL_ASSUMPTIONS) else ():
            for at, time in enumerate(result.times.tolist()):
                if time not in done:
                    done.add(time)
                    yield from _entries(fitted.scale, result, k, at)


def _entries(scale: Scale, result: Assumed, k: int, at: int) -> Iterator[AfterDropout]:
    entry, pairs = partial(AfterDropout, result.names[k], float(result.times[at])), result.pairs
    means = result.means[k, ..., at]
    rows = zip(
        result.model.study.group_names,
        scale.back(means[0]).tolist(),
        *means[1:].tolist(),
        strict=True,
    )
    for group, estimate, se, anchored in rows:
        yield entry(group or None, None, estimate, se, anchored, None, None)
    columns = np.vstack([result.differences[k, ..., at], result.p[k, ..., at]])
    columns[0] = scale.contrast_back(columns[0])
    yield from map(entry, pairs.groups, pairs.versus, *columns.tolist())
