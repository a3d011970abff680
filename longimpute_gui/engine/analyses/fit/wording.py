"""The sentences on a fit's intervals and tests, for a manuscript's methods."""

from collections.abc import Iterator

from longimpute_gui.engine.analyses.fit.answers import Answers, tested_range
from longimpute_gui.engine.analyses.fit.design_tables import weighting_sentence
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.common.design_options import COMBINATION, RELATIVE
from longimpute_gui.engine.common.phrases import listed, percent
from longimpute_gui.engine.common.shared_options import LEVEL, LOG
from longimpute_gui.engine.estimands.curves import Verdicts
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.study.baseline import adjusts_for_baseline
from longimpute_gui.engine.study.tables import time_words


def inference_findings(fitted: Fitted, answers: Answers) -> Findings:
    curves, level, pairs = fitted.curves, percent(fitted.settings[LEVEL]), fitted.comparisons
    sentences = [weighting_sentence(fitted), *_design_sentences(fitted)]
    if fitted.datasets.count > 1:
        sentences.append(
            "The analyses of the imputations were pooled by Rubin's rules, with Barnard–Rubin "
            "degrees of freedom" + (" and the D1 test." if curves.runs_on else ".")
        )
    rules = {r for each in (answers.curves, answers.differences) if each for r in each.values.rules}
    rule = " or, where the subjects were too few for it, ".join(sorted(rules))
    sentences.append(
        f"Intervals are {level} confidence intervals; simultaneous ones use {rule} rule."
    )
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
    return Findings(methods=tuple(filter(None, sentences)))


def _design_sentences(fitted: Fitted) -> Iterator[str]:
    study, settings = fitted.study, fitted.settings
    if settings[RELATIVE]:
        how = (
            "ratio to"
            if settings[LOG]
            else f"{'percent ' * (settings[RELATIVE] == 'percent')}change from"
        )
        after = ", derived after the raw values were imputed" * (fitted.filling is not None)
        yield f"Each value was analysed as the {how} the subject's first value{after}."
    if is_adjusted := adjusts_for_baseline(study):
        yield "The baseline, each subject's first value, was a covariate and no response."
    if fitted.filling is None and (is_adjusted or settings[RELATIVE]):
        whole = fitted.measured
        if (alone := whole.value_counts == 1).any():
            yield f"There was no value after the baseline for {whole.name_subjects(alone, 40)}."
    if study.crossing is not None:
        how = "Wald F tests, or ANOVA-type F tests where the subjects were too few for those"
        yield (
            f"The effects of {listed(study.crossing.names)}, of time and of their interactions "
            f"had type III tests with equal weights ({how})."
        )
    if settings[COMBINATION] is not None and settings[LOG]:
        yield "The combination was judged against Bliss independence of the fold changes."


def _test_sentence(fitted: Fitted, verdicts: Verdicts) -> str:
    if not (parts := verdicts["equal"].parts):
        kinds = {"ANOVA-type" if each.test.scale is None else "Wald" for each in verdicts.values()}
        return (
            f"Equality and parallelism of the curves were tested by {listed(sorted(kinds))} F "
            "tests."
        )
    how = "Welch's ANOVA for level and trend, and an ANOVA-type F for shape"
    if fitted.curves.adjustment is not None:
        how = "by the model's F tests"
    elif fitted.curves.comparer is not None:
        how = "approximate Hotelling tests (HTZ), or ANOVA-type F tests with few subjects"
    return (
        f"Over {time_words(fitted.study, tested_range(fitted, None) or ())}, the curves were "
        f"compared in {listed(list(parts))} ({how}), and these tests were combined by "
        "Bonferroni's rule."
    )
