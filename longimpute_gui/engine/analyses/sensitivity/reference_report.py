"""The assumptions about dropout side by side: one table, one picture, and a verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.headline import Amounts
from longimpute_gui.engine.analyses.fit.tracing import ratio_axis
from longimpute_gui.engine.analyses.sensitivity.reference_based import Assumed
from longimpute_gui.engine.common import citations
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.design_options import AFTER_DROPOUT
from longimpute_gui.engine.common.phrases import (
    fixed,
    interval_decimals,
    listed,
    p_clause,
    percent,
)
from longimpute_gui.engine.common.shared_options import ALPHA, CONTROL, LEVEL
from longimpute_gui.engine.estimands.grid import Intervals
from longimpute_gui.engine.imputation.assumptions import MEANINGS
from longimpute_gui.engine.imputation.conditional_jackknife import MOST_REPLICATES
from longimpute_gui.engine.numerics.linear import flat
from longimpute_gui.engine.report.blocks import (
    Findings,
    Heading,
    Notice,
    Paragraph,
    Style,
    Table,
    numbers,
    texts,
)
from longimpute_gui.engine.report.charts import (
    Band,
    Chart,
    Graph,
    Layer,
    Panels,
    Points,
    Rule,
)
from longimpute_gui.engine.study.tables import group_fields, time_words

_KINDS = ("Jackknife SE", "Anchored SE")
_MOST_PANELS = 9
_MOST_IN_WORDS = 3
_APART = (
    "Here each time is analysed by itself after the filling, so the estimate under missing at "
    "random can differ a little from the main result."
)
_MEANING = (
    "The interval and the first SE and p are the jackknife's. That SE is how much the estimate "
    "would vary between trials if the assumption were "
    "true. It shrinks as more subjects leave, since both groups then borrow from the control. The "
    "anchored SE keeps the uncertainty that the missing values cause under missing at random, and "
    "is close to that of multiple imputation. It is the more cautious; choose one beforehand."
)


def assumed_findings(fitted: Fitted, results: Sequence[Assumed]) -> Findings:
    first = results[0]
    findings = Findings(
        notices=(*first.model.notices, *_cautions(fitted, first)),
        methods=_methods(fitted, first),
        references=(citations.CARPENTER_2013, citations.WOLBERS_2022, citations.LU_2021),
    )
    heading, means = Heading(AFTER_DROPOUT.label), [_means_table(fitted, each) for each in results]
    if not len(first.pairs):
        return findings + Findings(blocks=(heading, *means))
    meanings = "; ".join(
        f"under {AFTER_DROPOUT.shown(name).lower()}, they {MEANINGS[name]}" for name in first.names
    )
    blocks = (
        heading,
        Paragraph(
            f"The data cannot say what became of those who left. In turn: {meanings}. {_APART}"
        ),
        *(_differences_table(fitted, each) for each in results),
        _graph(fitted, first),
    )
    verdict = " ".join(_verdict(fitted, each) for each in results)
    return findings + Findings((verdict,), blocks, (Heading("The means after dropout"), *means))


def _when(fitted: Fitted, result: Assumed) -> str:
    """To follow 'difference'."""
    lead = "at" if len(result.question) == 1 else "in change over"
    return f"{lead} {time_words(fitted.study, result.question)}"


def _limits(fitted: Fitted, result: Assumed) -> Floats:
    """(estimate, lower, upper) × assumptions × kinds of SE × pairs, as they are shown."""
    own = result.differences[..., -1]
    estimate, df = np.repeat(own[:, :1], 2, axis=1), np.full(1, np.inf)
    intervals = Intervals.of(estimate, own[:, 1:], df, fitted.settings[LEVEL])
    return fitted.scale.contrast_back(intervals.with_limits)


def _verdict(fitted: Fitted, result: Assumed) -> str:
    p, alpha, when = result.adjusted_p[..., -1], fitted.settings[ALPHA], _when(fitted, result)
    if not (result.model.last < np.searchsorted(result.times, result.question[-1])).any():
        by = time_words(fitted.study, result.question[-1:])
        return f"Nobody had dropped out by {by}, so no assumption about dropout matters there."
    signs = np.sign(result.differences[:, :1, :, -1]) * (p < alpha)
    estimates, sentences = _limits(fitted, result)[0, :, 0], []
    if len(pairs := result.pairs) > _MOST_IN_WORDS:
        turning = int((signs != signs[0, 0]).any(axis=(0, 1)).sum())
        return (
            f"What is assumed after dropout changes the verdict of {turning or 'none'} of the "
            f"{len(pairs)} {fitted.scale.difference}s {when}."
        )
    for k, label in enumerate(pairs.labels(fitted.scale.sign)):
        ends = np.sort(estimates[:, k])[[0, -1]]
        size = " to ".join(dict.fromkeys(fixed(end, interval_decimals(ends)) for end in ends))
        was = "significant" if signs[0, 0, k] else "not significant"
        size = f"ranges from {size} with the assumption" if " to " in size else f"is {size}"
        what = f"the estimated {fitted.scale.difference} {label} {when} {size}"
        changes = []
        for kind, by in enumerate(("jackknife", "anchored")):
            names = [
                f"{AFTER_DROPOUT.shown(result.names[other]).lower()} "
                f"({p_clause(p[other, kind, k])})"
                for other in np.flatnonzero(signs[:, kind, k] != signs[0, 0, k])
            ]
            changes += [f"by the {by} SE under {listed(names)}"] * bool(names)
        verdict = "depends on what became of those who left" if changes else "holds after dropout"
        if changes and (signs[:, 0, k] == signs[0, 0, k]).all():
            verdict = "holds after dropout by the jackknife SE, but not by the anchored one"
        row = result.main.pairs.get((pairs.groups[k], pairs.versus[k])) if result.main else None
        if result.main and row is not None and (result.main.p[row] < alpha) != bool(signs[0, 0, k]):
            verdict = "is too narrow to rely on, since this analysis of the same question turns it"
        ending = f", and is {was} under each."
        if changes:
            ending = (
                f". It is {was} under missing at random, which changes {', and '.join(changes)}."
            )
        subject = (
            "The conclusion"
            if result.main and not fitted.curves.through
            else "One comparison's verdict"
        )
        sentences.append(f"{subject} {verdict}: {what}{ending}")
    return " ".join(sentences)


def _differences_table(fitted: Fitted, result: Assumed) -> Table:
    pairs, scale, limits = result.pairs, fitted.scale, _limits(fitted, result)
    labels = [
        texts("Assumption", [AFTER_DROPOUT.shown(name) for name in result.names] * len(pairs))
    ]
    title = f"{scale.difference.capitalize()}s"
    if len(pairs) > 1:
        labels.insert(
            0, texts("Comparison", np.repeat(pairs.labels(scale.sign), len(result.names)))
        )
    else:
        title = pairs.labels(scale.sign)[0]
    ses, p = result.differences[:, 1:, :, -1].T, result.adjusted_p[..., -1].T
    amounts = Amounts(flat(limits[:, :, 0].mT))
    header = f"{scale.difference.capitalize()} ({percent(fitted.settings[LEVEL])} CI)"
    fields = (
        *labels,
        texts(header, map(amounts.cell, range(amounts.shown.shape[1]))),
        numbers(scale.se, ses[:, 0].ravel()),
        numbers("p", p[:, 0].ravel(), Style.P),
        numbers(f"Anchored {scale.se}", ses[:, 1].ravel()),
        numbers("Anchored p", p[:, 1].ravel(), Style.P),
    )
    note = _MEANING + " The p-values allow for the number of comparisons." * (len(pairs) > 1)
    return Table(
        f"{title} {_when(fitted, result)}, by what is assumed after dropout",
        fields,
        note,
        len(labels),
    )


def _means_table(fitted: Fitted, result: Assumed) -> Table:
    study, scale = result.model.study, fitted.scale
    at = np.searchsorted(result.times, result.question[-1])
    estimate, se, anchored = flat(result.means[..., at].transpose(1, 2, 0))
    labels = (
        *group_fields(study, np.repeat(np.arange(study.group_count), len(result.names))),
        texts(
            "Assumption", [AFTER_DROPOUT.shown(name) for name in result.names] * study.group_count
        ),
    )
    fields = (
        *labels,
        numbers(scale.mean.capitalize(), scale.back(estimate)),
        numbers(scale.se, se),
        numbers(f"Anchored {scale.se}", anchored),
    )
    when = time_words(study, [result.times[at]])
    return Table(f"Means at {when}, by what is assumed after dropout", fields, "", len(labels))


def _graph(fitted: Fitted, result: Assumed) -> Graph:
    study, scale, limits = fitted.study, fitted.scale, _limits(fitted, result)
    x, charts = np.arange(len(result.names), dtype=float), []
    x_title = "Assumed after dropout"
    note = f"Bars are {percent(fitted.settings[LEVEL])} confidence intervals."
    y_title = f"{scale.difference.capitalize()} {_when(fitted, result)}"
    y_title += f" ({study.value_unit})" * bool(study.value_unit and scale.is_plain)
    for k, label in enumerate(result.pairs.labels(scale.sign)[:_MOST_PANELS]):
        layers: list[Layer] = [Rule(scale.no_difference)]
        for kind in range(2):
            estimate, lower, upper = limits[:, :, kind, k]
            layers += [
                Band(x, lower, upper, series=kind, bars=True, note=note),
                Points(x, estimate, series=kind),
            ]
        categories = tuple(name.upper() for name in result.names)
        charts.append(
            Chart(
                "after_dropout",
                label,
                x_title,
                y_title,
                tuple(layers),
                _KINDS,
                x_categories=categories,
                log_offset=ratio_axis(fitted),
            )
        )
    names = "; ".join(
        f"{name.upper()}: {AFTER_DROPOUT.shown(name).lower()}" for name in result.names
    )
    caption = f"{names}."
    title = "By what is assumed after dropout"
    if len(charts) == 1:
        return replace(charts[0], title=f"{charts[0].title}, {title.lower()}", caption=caption)
    return Panels("after_dropout", title, x_title, y_title, tuple(charts), caption)


def _cautions(fitted: Fitted, result: Assumed) -> Iterator[Notice]:
    if min(map(len, result.model.responses.members)) < 20 and len(result.pairs):
        text = (
            "The jackknife's p-values and intervals take the groups to be large. With fewer than "
            "20 subjects in one, they are somewhat too small and too narrow."
        )
        yield Notice(text, warning=True)


def _methods(fitted: Fitted, result: Assumed) -> tuple[str, ...]:
    model, others = result.model, [AFTER_DROPOUT.shown(name).lower() for name in result.names]
    reference = ""
    if len(others) > 1:
        reference = f", with {fitted.settings[CONTROL]} as the reference"
    names = ["group", *(each.name for each in model.responses.covariates)]
    replicates = "leaving out each subject"
    if model.responses.subject_count > MOST_REPLICATES:
        replicates = f"leaving out each of {MOST_REPLICATES:,} fixed sets of subjects"
    return (
        f"To examine dropout, missing values were replaced by their conditional means under "
        f"{listed(others)}{reference}, from {model.description}.",
        f"The completed values at each time were analysed by least squares on {listed(names, 20)}, "
        f"with jackknife standard errors ({replicates}) and the normal distribution; anchored "
        "errors held each value's shift from missing at random fixed.",
    )
