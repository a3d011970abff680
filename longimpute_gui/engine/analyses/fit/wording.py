"""What a fit says in words: its conclusion, and its sentences for a manuscript."""

from collections.abc import Iterable

import numpy as np

from longimpute_gui.engine.analyses.fit.answers import REDONE, Answer, Answers, tested_range
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.common.phrases import exact, listed, p_clause, percent, rounded
from longimpute_gui.engine.common.shared_options import ALPHA, LEVEL, LOG_OFFSET
from longimpute_gui.engine.estimands.curves import Verdicts
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.study.support import common

_MOST_GROUPS_IN_WORDS = 6


def conclusion(fitted: Fitted, answers: Answers) -> tuple[str, ...]:
    paragraphs = [" ".join(_group_sentences(fitted, answers))]
    # The change, or else the value; and by choice one that every group supports.
    usable = [a for a in answers.quantities if a.kind != "area" and a.supported.any()]
    answer = min(usable, key=lambda a: (a.kind != "change", not a.supported.all()), default=None)
    if answer is not None and fitted.study.group_count <= _MOST_GROUPS_IN_WORDS:
        paragraphs.append(_quantity_sentence(fitted, answer))
        parallel, alpha = answers.tests.get("parallel"), fitted.settings[ALPHA]
        if len(fitted.comparisons) == 1 and parallel and parallel.p >= alpha > answer.p[-1]:
            paragraphs[-1] += (
                " This one comparison is sharper than the test of parallel curves, which looks "
                "for any kind of departure. Rely on it if it was your question from the start."
            )
        # An arm that ends early must not hide what became of the others.
        longer = [a for a in usable if a.kind == "change" and a.times[-1] > answer.times[-1]]
        paragraphs += [_quantity_sentence(fitted, a) for a in longer if a.contrasts.compares]
    nothing = ("No estimate at the times asked for has enough subjects to be relied on.",)
    return tuple(filter(None, paragraphs)) or nothing * (answer is None)


def _when(fitted: Fitted, times: Iterable[float]) -> str:
    return f"{' to '.join(map(exact, dict.fromkeys(times)))} {fitted.study.time_unit}".strip()


def _group_sentences(fitted: Fitted, answers: Answers) -> list[str]:
    alpha, pairs, study = fitted.settings[ALPHA], fitted.comparisons, fitted.study
    if not answers.tests:
        lack = (
            "The groups have too few times in common to be tested against each other all at once."
        )
        return [lack] * bool(len(pairs))
    equal, parallel = answers.tests["equal"], answers.tests.get("parallel")
    first = "the data do not show that the curves differ"
    if equal.p < alpha:
        ways = [
            name
            for name, test in equal.parts.items()
            if test.p * (len(equal.parts) - (name != "level")) < alpha
        ]
        first = "the groups' curves differ" + f" in {listed(ways)}" * (len(equal.parts) > 1)
    if (times := tested_range(fitted, None)) and times != tuple(study.distinct_times[[0, -1]]):
        first = f"{'from' if times[0] < times[1] else 'at'} time {_when(fitted, times)}, {first}"
    elif times and fitted.curves.runs_on and not common(fitted.curves.support).covers(times).all():
        first = f"with the polynomials extrapolated over all the study's times, {first}"
    sentences = [f"{first[0].upper()}{first[1:]} ({p_clause(equal.p)})."]
    if parallel is not None:
        second = "The data do not show that the groups change at different rates"
        if parallel.p < alpha:
            second = "They are not parallel: the groups change at different rates"
            if equal.p >= alpha:
                second = "The narrower test of parallel curves does find different rates of change"
        sentences.append(f"{second} ({p_clause(parallel.p)}).")
    elif times and times[0] == times[1] and len(study.distinct_times) > 1:
        sentences.append("Their growth was not tested: they all support no other time.")
    go_on = any(tested_range(fitted, among) != times for among in pairs.involved)
    if len(pairs) > 1 and (equal.p < alpha or go_on):
        differing = [
            f"{pairs.groups[k]} differs from {pairs.versus[k]}"
            + (f" (time {_when(fitted, own)})" if own and own != times else "")
            for k in np.flatnonzero(answers.adjusted_p["equal"] < alpha)
            for own in [tested_range(fitted, pairs.involved[k])]
        ]
        sentences.append(
            f"Allowing for the number of pairs, {listed(differing)}."
            if differing
            else "No single pair's whole curves differ once the number of pairs is allowed for."
        )
    return sentences


def _quantity_sentence(fitted: Fitted, answer: Answer) -> str:
    study, scale, who = fitted.study, fitted.scale, answer.contrasts
    estimate, lower, upper = answer.shown
    times, is_change = _when(fitted, answer.times), answer.kind == "change"
    if is_change and fitted.curves.degree == 0:
        return f"The fitted curve has degree 0: it is flat, and shows no change from time {times}."
    groups = [k for k in np.flatnonzero(answer.supported).tolist() if who.versus[k] is None]
    pairs = [k for k in np.flatnonzero(answer.supported).tolist() if who.versus[k] is not None]

    def amount(k: int) -> str:
        has_unit = study.value_unit and (scale.is_plain or (k in groups and not is_change))
        label = f"{percent(fitted.settings[LEVEL])} CI " if k == groups[0] else ""
        limits = f"{label}{rounded(lower[k], 3)} to {rounded(upper[k], 3)}"
        return f"{rounded(estimate[k], 3)}{f' {study.value_unit}' * bool(has_unit)} ({limits})"

    amounts = listed([amount(k) + f" in {who.groups[k]}" * bool(who.groups[k]) for k in groups])
    sentence = f"At time {times}, the {scale.mean} is {amounts}."
    if is_change:
        factor = "" if scale.is_plain else "a factor of "
        added = f" of (value + {exact(offset)})" if (offset := fitted.settings[LOG_OFFSET]) else ""
        sentence = f"From time {times}, the {scale.mean}{added} changes by {factor}{amounts}."
    labels, what = who.labels(scale.sign), "change" if is_change else "value"
    if len(fitted.comparisons) == 1 or fitted.comparisons.control is not None:
        results = [
            f"{labels[k]}, is {amount(k)}" + f", {p_clause(answer.p[k])}" * bool(answer.p[k] >= 0)
            for k in pairs
        ]
        sentence += "".join(f" The {scale.difference}, {result}." for result in results)
        sentence += " These p-values have Dunnett's adjustment." * (len(pairs) > 1)
    elif clear := [k for k in pairs if answer.p[k] < fitted.settings[ALPHA]]:
        between = [
            f"between {who.versus[k]} and {who.groups[k]} ({p_clause(answer.p[k])})" for k in clear
        ]
        sentence += f" Allowing for the number of pairs, this {what} differs {listed(between)}."
    return f"{sentence} {REDONE}" if answer.is_redone else sentence


def inference_findings(fitted: Fitted, answers: Answers) -> Findings:
    curves, level, pairs = fitted.curves, percent(fitted.settings[LEVEL]), fitted.comparisons
    sentences, references = [], []
    if fitted.datasets.count > 1:
        sentences.append(
            "The analyses of the imputations were pooled by Rubin's rules, with Barnard–Rubin "
            "degrees of freedom" + (" and the D1 test." if curves.runs_on else ".")
        )
        references.append(
            "Barnard J, Rubin DB (1999). Small-sample degrees of freedom with multiple "
            "imputation. Biometrika 86, 948–955."
        )
    rules = {r for each in (answers.curves, answers.differences) if each for r in each.values.rules}
    rule = " or, where the subjects were too few for it, ".join(sorted(rules))
    sentences.append(
        f"Intervals are {level} confidence intervals; simultaneous ones use {rule} rule."
    )
    if not curves.has_slopes and answers.curves.velocity:
        sentences.append("Velocities are average rates over the spans that are stated with them.")
    if curves.support[0].visits is None:
        limit = "from the third-earliest first time to the third-latest last time"
    else:
        limit = "while a third of its subjects, and at least three, were still in the study"
    if not answers.curves.values.supported.all():
        sentences.append(f"A group's curve was relied on {limit}.")
    if answers.tests:
        sentences.append(_test_sentence(fitted, answers.tests))
    if len(pairs) > 1 and pairs.control is None:
        sentences.append("Pairs were compared with Holm's adjustment.")
    elif len(pairs) > 1:
        sentences.append(
            f"Each group was compared with {pairs.versus[0]}: at each time, and in change and "
            "area, with Dunnett's adjustment at the comparison's own degrees of freedom; and in "
            "the tests of whole curves, with Holm's."
        )
        references.append(
            "Dunnett CW (1955). A multiple comparison procedure for comparing several treatments "
            "with a control. J Am Stat Assoc 50, 1096–1121."
        )
    return Findings(methods=tuple(sentences), references=tuple(references))


def _test_sentence(fitted: Fitted, verdicts: Verdicts) -> str:
    if not (parts := verdicts["equal"].parts):
        kinds = {"ANOVA-type" if each.test.scale is None else "Wald" for each in verdicts.values()}
        return (
            f"Equality and parallelism of the curves were tested by {listed(sorted(kinds))} F "
            "tests."
        )
    how = "Welch's ANOVA for level and trend, and an ANOVA-type F for shape"
    if fitted.curves.comparer is not None:
        how = "approximate Hotelling tests (HTZ), or ANOVA-type F tests with few subjects"
    return (
        f"Over time {_when(fitted, tested_range(fitted, None) or ())}, the curves were compared in "
        f"{listed(list(parts))} ({how}), and these tests were combined by Bonferroni's rule."
    )
