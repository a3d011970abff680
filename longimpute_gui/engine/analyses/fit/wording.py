"""What a fit says in words: its conclusion, its warnings and its sentences for a manuscript."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import Answer, Answers
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.common.phrases import exact, listed, p_clause, percent, rounded
from longimpute_gui.engine.common.shared_options import ALPHA, LEVEL, LOG
from longimpute_gui.engine.estimands.mean import LinearMean
from longimpute_gui.engine.numerics.bases.visits import Visits
from longimpute_gui.engine.numerics.inference.distributions import t_critical
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.study import observed

_MOST_GROUPS_IN_WORDS = 6
_SMALL_GROUP = 6


def conclusion(fitted: Fitted, answers: Answers) -> tuple[str, ...]:
    paragraphs = [" ".join(_group_sentences(fitted, answers))]
    answer = next((a for a in answers.quantities if a.kind == "change"), answers.quantities[0])
    if fitted.study.group_count <= _MOST_GROUPS_IN_WORDS:
        paragraphs.append(_quantity_sentence(fitted, answer))
    parallel, alpha = answers.tests.get("parallel"), fitted.settings[ALPHA]
    if len(fitted.comparisons) == 1 and parallel and parallel.p >= alpha > answer.p[-1]:
        paragraphs[-1] += (
            " This one comparison is sharper than the test of parallel curves, which looks for "
            "any kind of departure. Rely on it if it was your question from the start."
        )
    return tuple(filter(None, paragraphs))


def _group_sentences(fitted: Fitted, answers: Answers) -> list[str]:
    alpha, pairs = fitted.settings[ALPHA], fitted.comparisons
    verdicts = {
        "equal": ("The groups' curves differ", "The data do not show that the curves differ"),
        "parallel": (
            "They are not parallel: the groups change at different rates",
            "The data do not show that the groups change at different rates",
        ),
    }
    sentences = [
        f"{verdicts[name][test.p >= alpha]} ({p_clause(test.p)})."
        for name, test in answers.tests.items()
    ]
    if len(fitted.comparisons) > 1 and answers.tests["equal"].p < alpha:
        differing = [
            f"{pairs.groups[k]} differs from {pairs.versus[k]}"
            for k, p in enumerate(answers.adjusted_p["equal"])
            if p < alpha
        ]
        sentences.append(
            f"Allowing for the number of pairs, {listed(differing)} over the whole course."
            if differing
            else "No single pair differs once the number of pairs is allowed for."
        )
    return sentences


def _quantity_sentence(fitted: Fitted, answer: Answer) -> str:
    study, scale, log = fitted.study, fitted.scale, fitted.settings[LOG]
    estimate, lower, upper = answer.shown
    unit = (
        f" {study.value_unit}" if study.value_unit and not (log and answer.kind == "change") else ""
    )

    def amount(k: int) -> str:
        label = f"{percent(fitted.settings[LEVEL])} CI " if k == 0 else ""
        limits = f"{label}{rounded(lower[k], 3)} to {rounded(upper[k], 3)}"
        return f"{rounded(estimate[k], 3)}{unit} ({limits})"

    groups = enumerate(study.group_names)
    amounts = listed([amount(k) + (f" in {name}" if name else "") for k, name in groups])
    times = " to ".join(map(exact, answer.times)) + (f" {study.time_unit}" * bool(study.time_unit))
    mean = scale.mean
    if answer.kind == "change" and fitted.curves.degree == 0:
        return f"The fitted curve has degree 0: it is flat, and shows no change from time {times}."
    if answer.kind == "value":
        return f"At time {times}, the {mean} is {amounts}."
    sentence = f"From time {times}, the {mean} changes by {'a factor of ' * log}{amounts}."
    if study.group_count == 2:
        pair = answer.contrasts.labels(scale.sign)[2]
        test = "" if np.isnan(answer.p[2]) else f", {p_clause(answer.p[2])}"
        sentence += f" The {scale.difference}, {pair}, is {amount(2)}{test}."
    elif clear := [k for k, p in enumerate(answer.p) if p < fitted.settings[ALPHA]]:
        between = listed([_between(answer, k) for k in clear])
        sentence += f" Allowing for the number of pairs, this change differs {between}."
    return sentence


def _between(answer: Answer, k: int) -> str:
    pairs = answer.contrasts
    return f"between {pairs.versus[k]} and {pairs.groups[k]} ({p_clause(answer.p[k])})"


def misfit_notices(fitted: Fitted) -> tuple[Notice, ...]:
    """Warns where the polynomial leaves the interval of a mean."""
    study, curves = fitted.study, fitted.curves
    if (polynomial := curves.polynomial) is None:
        return ()
    times, moments = observed.observed_moments(study, fitted.datasets.study.values)
    coefficients = curves.terms_from(0).values
    if study.planned:
        curve = coefficients @ polynomial.basis.at(times).T
    else:  # compare like with like: the curve's mean over the same times
        design = polynomial.basis.at(np.nan_to_num(study.times))
        at_own = np.einsum("ntp,np->nt", design, coefficients[study.groups])
        curve = observed.observed_moments(study, at_own)[1].means
    if free := curves.summary is not None:
        # The model's own means allow for dropout, which the observed ones do not.
        own = replace(curves, mean=LinearMean(Visits(times))).at(times).intervals(0.95)
        means, half_width = own.estimate, own.half_width
    else:
        means = moments.means
        half_width = moments.ses * t_critical(0.95, np.maximum(moments.counts - 1, 1))
    gaps = np.nan_to_num(np.abs(curve - means))
    missed = np.nan_to_num(ratio(gaps, half_width)) > 1
    if not missed.any():
        return ()
    group, time = np.unravel_index(np.argmax(gaps * missed), gaps.shape)
    fit, mean = (rounded(float(fitted.scale.back(a[group, time]))) for a in (curve, means))
    text = (
        f"The polynomial misses {missed.sum()} of the {missed.size} "
        f"{'estimated' if free else 'observed'} means by more than their 95% intervals. At time "
        f"{times[time]:g}{study.in_group(int(group))} it gives {fit} where the mean is {mean}. "
    )
    if curves.degree is None:
        return (Notice(text + "It is only a summary: the tables and tests do not rest on it."),)
    if study.holes.any() and not free:
        text += "Dropout can bias an observed mean; otherwise the degree is too low. "
    remedy = "The means model assumes no shape." if study.planned else "Try a higher degree."
    return (Notice(text + remedy, warning=True),)


def inference_findings(fitted: Fitted, answers: Answers) -> Findings:
    curves, level = fitted.curves, percent(fitted.settings[LEVEL])
    sentences, references, notices = [], [], []
    if fitted.datasets.count > 1:
        sentences.append(
            "The analyses of the imputations were pooled by Rubin's rules, with Barnard–Rubin "
            "degrees of freedom and the D1 test."
        )
        references.append(
            "Barnard J, Rubin DB (1999). Small-sample degrees of freedom with multiple "
            "imputation. Biometrika 86, 948–955."
        )
    if curves.degree is None and curves.polynomial:
        sentences.append(
            f"A least-squares polynomial of degree {curves.polynomial.basis.degree} through the "
            "means was drawn as a summary."
        )
    rules = {r for each in (answers.curves, answers.differences) if each for r in each.values.rules}
    rule = " or, where the subjects were too few for it, ".join(sorted(rules))
    sentences.append(
        f"Intervals are {level} confidence intervals; simultaneous ones use {rule} rule."
    )
    if answers.tests:
        kinds = ("ANOVA-type" if test.scale is None else "Wald" for test in answers.tests.values())
        sentences.append(
            f"Equality and parallelism of the curves were tested by "
            f"{listed(list(dict.fromkeys(kinds)))} F tests"
            + (
                ", and pairs were compared with Holm's adjustment." * (len(fitted.comparisons) > 1)
                or "."
            )
        )
        if min(map(len, fitted.study.members)) < _SMALL_GROUP:
            text = (
                f"A group has fewer than {_SMALL_GROUP} subjects. The p-values of the tests "
                "between groups are then approximate, and the tests have little power."
            )
            notices.append(Notice(text, warning=True))
    return Findings(notices=tuple(notices), methods=tuple(sentences), references=tuple(references))
