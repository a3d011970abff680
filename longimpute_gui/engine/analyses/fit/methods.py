"""The sentences on a fit's question, intervals and tests, for a manuscript's methods."""

from collections.abc import Iterator, Sequence

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answers, tested_range
from longimpute_gui.engine.analyses.fit.conclusion import states_question
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters.estimates import TIME_TO_REACH
from longimpute_gui.engine.analyses.fit.parameters.inhibitions import GROWTH_INHIBITION
from longimpute_gui.engine.analyses.fit.parameters.sharing import refits
from longimpute_gui.engine.analyses.fit.questions import QUESTION
from longimpute_gui.engine.analyses.writers.vocabulary import in_a_sentence
from longimpute_gui.engine.common.design_options import COMBINATION, RELATIVE
from longimpute_gui.engine.common.phrases import exact, listed, percent, rounded
from longimpute_gui.engine.common.shared_options import LEVEL, LOG
from longimpute_gui.engine.estimands.curves import Verdicts
from longimpute_gui.engine.estimands.growth_rate import SPECIFIC_RATE
from longimpute_gui.engine.estimands.question import AREA, Question
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.estimands.table import Estimate
from longimpute_gui.engine.study.baseline import adjusts_for_baseline
from longimpute_gui.engine.study.scale import scale_of
from longimpute_gui.engine.study.tables import time_words


def method_sentences(fitted: Fitted, answers: Answers) -> Iterator[str]:
    yield from _shape(fitted)
    yield from _parameters(fitted, answers.parameters)
    yield weighting_sentence(fitted)
    yield from _design(fitted)
    yield _question(fitted)
    yield baseline_sentence(fitted.questions[0])
    yield from _intervals(fitted, answers)
    yield from _tests(fitted, answers.tests)


def _question(fitted: Fitted) -> str:
    question = fitted.questions[0]
    what = f"{in_a_sentence(question.quantity.label)} {fitted.words.when(question.times)}"
    if not states_question(fitted):
        return ""
    if question.kind is AREA and fitted.settings[QUESTION] is None:
        return (
            f"The question was the {what}, since the curve of all subjects together departs from "
            "its start and returns."
        )
    return f"The question was the {what}."


def baseline_sentence(question: Question) -> str:
    """Names a covariate or a limit from which the question starts."""
    baseline = question.baseline
    if baseline is not None and baseline.is_limit and question.times[0] <= baseline.time:
        start = rounded(float(question.scale.back(np.array(baseline.value))))
        return f"The first values lay beyond a limit, so every group was taken to start at {start}."
    if baseline is None or not baseline.covariate or question.times[0] > baseline.time:
        return ""
    return f"The mean of “{baseline.covariate}” was taken as every group's value at time 0."


def weighting_sentence(fitted: Fitted) -> str:
    """Where the adjusted means stand."""
    if fitted.curves.adjustment is None or not (covariates := fitted.curves.adjustment.covariates):
        return ""
    places = []
    for each in covariates:
        if each.levels:
            shares = [
                f"{percent(np.mean(each.values == k))} {each.levels[k]}" for k in each.present
            ]
            places.append(f"{each.name} {listed(shares, 4)}")
        elif each.position is None and not fitted.scale.is_plain:
            logs = scale_of(fitted.settings.with_value(RELATIVE, None))
            places.append(f"a baseline of {rounded(float(logs.back(each.values.mean())))}")
        else:
            places.append(f"{each.name} {rounded(float(each.values.mean()))}")
    return (
        f"Adjusted means are at the covariates' averages over the {len(covariates[0].values):,} "
        f"subjects in the model ({'; '.join(places)})."
    )


def _design(fitted: Fitted) -> Iterator[str]:
    study, settings = fitted.study, fitted.settings
    if settings[RELATIVE]:
        how = "percent change from" if settings[RELATIVE] == "percent" else "change from"
        how = "ratio to" if settings[LOG] else how
        after = "" if fitted.filling is None else ", derived after the raw values were imputed"
        yield f"Each value was analysed as the {how} the subject's first value{after}."
    if is_adjusted := adjusts_for_baseline(study):
        yield "The baseline, each subject's first value, was a covariate and no response."
    if fitted.filling is None and (is_adjusted or settings[RELATIVE]):
        whole = fitted.measured
        if (alone := whole.value_counts == 1).any():
            yield f"There was no value after the baseline for {whole.name_subjects(alone, 40)}."
    if study.crossing is not None:
        how = "Wald F tests, or ANOVA-type F tests where the subjects were too few for those"
        how = how if study.clusters is None else "ANOVA-type F tests"
        yield (
            f"The effects of {listed(study.crossing.names)}, of time and of their interactions "
            f"had type III tests with equal weights ({how})."
        )
    if settings[COMBINATION] is not None and settings[LOG]:
        yield "The combination was judged against Bliss independence of the fold changes."


def _intervals(fitted: Fitted, answers: Answers) -> Iterator[str]:
    curves = fitted.curves
    if fitted.datasets.count > 1:
        test = " and the D1 test" if curves.extrapolates else ""
        df = f", with Barnard–Rubin degrees of freedom{test}" if not fitted.study.clusters else ""
        yield f"The analyses of the imputations were pooled by Rubin's rules{df}."
    rules = {rule for each in (answers.curves, answers.differences) if each for rule in each.rules}
    rule = " or, where the subjects were too few for it, ".join(sorted(rules))
    level = percent(fitted.settings[LEVEL])
    yield f"Intervals are {level} confidence intervals; simultaneous ones use {rule} rule."
    if not answers.curves.pointwise.supported.all():
        limit = "while a third of its subjects, and at least three, were still in the study"
        if curves.support[0].visits is None:
            limit = "from the third-earliest first time to the third-latest last time"
        if fitted.study.clusters is not None:
            limit += f", in two {fitted.study.clusters.noun.many} or more"
        yield f"A group's curve was relied on {limit}."


def _tests(fitted: Fitted, verdicts: Verdicts) -> Iterator[str]:
    pairs = fitted.pairs
    if verdicts and not verdicts["equal"].parts:
        kinds = {"ANOVA-type" if each.test.scale is None else "Wald" for each in verdicts.values()}
        how = listed(sorted(kinds))
        yield f"Equality and parallelism of the curves were tested by {how} F tests."
    elif verdicts:
        by_welch = [name for name, test in verdicts["equal"].parts.items() if test.scale]
        if fitted.study.clusters is not None or not (by_welch or fitted.curves.comparer):
            how = "by ANOVA-type F tests"
        elif fitted.curves.adjustment is not None:
            how = "by the model's F tests"
        elif fitted.curves.comparer is not None:
            how = "approximate Hotelling tests (HTZ), or ANOVA-type F tests with few subjects"
        else:
            how = f"Welch's ANOVA for {listed(by_welch)}"
            if rest := [name for name in verdicts["equal"].parts if name not in by_welch]:
                how += f", and an ANOVA-type F for {listed(rest)}"
        yield (
            f"Over {time_words(fitted.study, tested_range(fitted, None) or ())}, the curves were "
            f"compared in {listed(list(verdicts['equal'].parts))} ({how}), and these tests were "
            "combined by Bonferroni's rule."
        )
    if len(pairs) > 1 and pairs.control is None:
        yield (
            "Pairs were compared with Holm's adjustment. Their intervals are Bonferroni's, or "
            "those of the step at which Holm's rule alone found a difference."
        )
    elif len(pairs) > 1:
        yield (
            f"Each group was compared with {pairs.control}: in estimates and their intervals "
            "with Dunnett's adjustment, at the comparison's own degrees of freedom; and in the "
            "tests of whole curves with Holm's."
        )


def _parameters(fitted: Fitted, parameters: Sequence[Estimate]) -> Iterator[str]:
    names = {row.quantity.name for row in parameters if row.quantity.is_main}
    if TIME_TO_REACH in names:
        yield (
            "The limits of the time to reach a value are the times at which the pointwise band "
            "reaches it."
        )
    if GROWTH_INHIBITION in names:
        how = "Fieller's" if fitted.scale.is_plain else "formed on the log scale"
        yield f"The intervals of T/C and of growth inhibition are {how}."
    if any(row.quantity == SPECIFIC_RATE for row in parameters):
        yield (
            "The specific growth rate was the least-squares slope of the means' natural logarithms "
            "over the stretch where its lower limit was highest, among means over 8 standard "
            "errors above zero; where growth slowed from the start, it was carried back to that."
        )
    if "peak_time" in names:
        yield (
            "The peak velocity's interval allows for its having been picked as the largest, and "
            "that of its time comes from 1,000 draws of the velocities."
        )
    if len(fitted.pairs) and (fitted.curves.through or TIME_TO_REACH in names):
        yield (
            "The limits of a difference or ratio of parameters are its extremes over the ellipse "
            "of the two groups' errors (Newcombe)."
        )


def _shape(fitted: Fitted) -> Iterator[str]:
    if not isinstance(mean := fitted.curves.mean, ShapedMean):
        return
    shape, equation = mean.fit.shape, mean.fit.equation
    floor = ""
    if shape.takes_floor:
        floor = "estimated" if equation.floor is None else f"fixed at {exact(equation.floor)}"
        floor = f", with the floor {floor}"
    through = "that curve's values" if mean.free.mean.known_between else "those means"
    how, limits = "", "the intervals of positive parameters were formed on the log scale"
    if shape.progress is None:
        limits = "the limits of a doubling time or half-life are ln 2 over those of the rate"
    if equation.log_offset is not None:
        how = (
            f" Its logarithm was fitted to the mean logarithms, so it describes the "
            f"{fitted.scale.mean} and its parameters are in the data's own units."
        )
    yield (
        f"The {shape.mention}, {shape.equation_text}{floor}, was fitted through {through} at the "
        f"supported times by unweighted least squares.{how} The parameters' standard errors and "
        f"degrees of freedom follow from those of the means by the delta method, and {limits}. "
        "They describe the average curve, not the typical subject's."
    )
    if refits(fitted):
        yield "For each comparison, both curves were refitted to the times that the groups share."
    if len(fitted.pairs):
        yield "The tests of whole curves do not assume that shape."
