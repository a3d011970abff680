"""A fit's methods in about a hundred words, for a manuscript. `methods.py` has them in full."""

from collections.abc import Iterator

import numpy as np

from longimpute_gui.engine.analyses.fit.clusters import icc_of
from longimpute_gui.engine.analyses.fit.conclusion import states_question
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.own.answers import OwnAnswers
from longimpute_gui.engine.analyses.fit.own.endpoint import TimeToEndpoint
from longimpute_gui.engine.analyses.fit.own.numbers import asked_question
from longimpute_gui.engine.analyses.fit.own.results import OwnResults
from longimpute_gui.engine.analyses.fit.questions import asked_extreme
from longimpute_gui.engine.analyses.methods import MODELS
from longimpute_gui.engine.analyses.writers.vocabulary import capitalised, in_a_sentence
from longimpute_gui.engine.common.design_options import AFTER_DROPOUT, RELATIVE
from longimpute_gui.engine.common.phrases import counted, exact, listed, percent, rounded
from longimpute_gui.engine.common.shared_options import LEVEL, LOG, LOG_OFFSET
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.imputation.adjusted import assumption_of
from longimpute_gui.engine.models.base import ML
from longimpute_gui.engine.numerics.inference.sandwich import Sandwich
from longimpute_gui.engine.study.observed import unit_total
from longimpute_gui.engine.study.study import Study


def brief_methods(
    fitted: Fitted, own: OwnResults, numbers: OwnAnswers | None, whole: Study
) -> Iterator[str]:
    """`whole` is the study before any subject was left out."""
    if whole.credit:
        yield f"Source of the data: {whole.credit.removesuffix('.')}."
    yield _data(fitted, whole)
    if own.endpoint is not None:
        yield from _endpoint(fitted, own.endpoint)
    is_of_curve = states_question(fitted) or fitted.curves.through is not None
    if is_of_curve or own.answers is not None:
        yield from _missing(fitted, own)
    if is_of_curve:
        yield from _model(fitted)
    if (clusters := fitted.analysed.clusters) is not None:
        yield f"The {clusters.noun.one} was the unit of analysis{_correlation(fitted, numbers)}."
    yield from _comparisons(fitted, own)
    yield f"Intervals are {percent(fitted.settings[LEVEL])} confidence intervals."


def _data(fitted: Fitted, whole: Study) -> str:
    study, settings = fitted.analysed, fitted.settings
    who = counted(study.subject_count, "subject") if study.clusters is None else unit_total(study)
    if lost := whole.subject_count - study.subject_count + whole.excluded:
        who += f", leaving out {lost:,} more"
    how = ""
    if settings[RELATIVE]:
        kind = "percent change from" if settings[RELATIVE] == "percent" else "change from"
        how = f" as the {'ratio to' if settings[LOG] else kind} baseline"
    if settings[LOG]:
        offset = settings[LOG_OFFSET]
        how += " on the log scale" + (f", after adding {exact(offset)}," if offset else "")
    return f"{capitalised(whole.value_name or 'The outcome')} was analysed{how} in {who}."


def _correlation(fitted: Fitted, own: OwnAnswers | None) -> str:
    """That of changes can be far from that of the values."""
    icc, what = icc_of(fitted), "values"
    is_asked = states_question(fitted) or asked_extreme(fitted.settings)
    if own is not None and is_asked and fitted.analysed.units.is_nested:
        numbers = own.numbers
        icc = numbers.study.units.anova(numbers.draws.T).icc
        what = in_a_sentence(numbers.question.quantity.label)
    return "" if np.isnan(icc) else f" (intraclass correlation of the {what}, {icc:.2f})"


def _missing(fitted: Fitted, own: OwnResults) -> Iterator[str]:
    study, count = fitted.measured, fitted.datasets.count
    if study.censored.any():
        yield "Values beyond a limit of measurement were treated as censored."
    if not (study.planned and study.missing.any()):
        return
    if own.extreme is not None and own.answers is not None and fitted.imputer is None:
        count = len(own.answers.numbers.draws)
    how = "were assumed to be missing at random"
    if fitted.imputer is not None and not fitted.imputer.multiple:
        how = f"were filled once, by {fitted.imputer.mention}"
    elif fitted.imputer is None and fitted.model.needs_complete_data:
        how = "left their subjects out"
    elif count > 1:
        if fitted.imputer is not None and (name := assumption_of(fitted.settings)) != "mar":
            how = f"were taken to follow {AFTER_DROPOUT.shown(name).lower()}"
        how += f", and imputed {count} times (Rubin's rules)"
    yield f"Missing values ({percent(float(rounded(study.missing.mean(), 2)))}) {how}."


def _model(fitted: Fitted) -> Iterator[str]:
    curves = fitted.curves.free
    if curves.degree is not None:
        model = next((each for each in MODELS if each.name == curves.model), fitted.model)
        sentence = f"Polynomials of degree {curves.degree} were fitted by {model.mention}"
    elif curves.adjustment is not None:
        sentence = "The means came from a mixed model for repeated measures"
    elif curves.mean.known_between:
        sentence = "Each group's mean was a smooth curve"
    elif fitted.datasets.draws is None and fitted.working.missing.any():
        sentence = "Each group's means were estimated by generalised least squares"
    else:
        sentence = "Each group had its own mean and variance at each time"
    sentence += _adjusted(fitted)
    if any(isinstance(each, Sandwich) for each in curves.estimates.sources):
        sentence += ", with Bell and McCaffrey's sandwich standard errors"
    elif curves.adjustment is not None and not fitted.settings[ML]:
        sentence += ", with Kenward–Roger standard errors"
    yield f"{sentence}."
    if isinstance(mean := fitted.curves.mean, ShapedMean):
        yield f"The {mean.fit.shape.mention} was fitted through the means by least squares."


def _adjusted(fitted: Fitted) -> str:
    names = ["the baseline" if c.position is None else c.name for c in fitted.working.covariates]
    return f", adjusted for {listed(names, 8)}" if names else ""


def _endpoint(fitted: Fitted, found: TimeToEndpoint) -> Iterator[str]:
    goal = found.endpoint.words(fitted.measured)
    if (found.events.died & found.events.survival.events).any():
        goal += " or death"
    tests = f", and compared by log-rank tests{_adjusted(fitted)}" if found.methods else ""
    how = "" if found.endpoint.value is None else ", interpolated between visits,"
    yield f"The time to {goal}{how} was estimated by Kaplan and Meier's method{tests}."


def _comparisons(fitted: Fitted, own: OwnResults) -> Iterator[str]:
    pairs, question = fitted.pairs, asked_question(fitted)
    what = f"{in_a_sentence(question.quantity.label)} {fitted.words.when(question.times)}"
    if own.extreme is not None:
        yield f"The main outcome was each subject's {what}{_adjusted(fitted)}."
    elif states_question(fitted):
        yield f"The main outcome was the {what}."
    if own.answers is not None and own.answers.responders is not None:
        yield f"Responders were {own.answers.responders.question.quantity.definition}."
    if (crossing := fitted.study.crossing) is not None:
        yield f"The factors were {listed(crossing.names)}, with their interaction."
    if len(pairs) > 1:
        whom = "in pairs" if pairs.control is None else f"with {pairs.control}"
        yield f"Groups were compared {whom}, with {pairs.adjustment} adjustment."
