"""The tables of a design: its type III tests, its factors' effects, and its covariates'."""

from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.analyses.fit.design_answers import DesignAnswers
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.headline import Amounts
from longimpute_gui.engine.analyses.fit.questions import AT, BETWEEN
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.design_options import RELATIVE
from longimpute_gui.engine.common.phrases import listed, percent, rounded
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.estimands.crossed import level_names
from longimpute_gui.engine.estimands.fields import interval_fields, test_fields
from longimpute_gui.engine.report.blocks import Style, Table, numbers, texts
from longimpute_gui.engine.study.scale import scale_of
from longimpute_gui.engine.study.tables import time_words


def effects_table(fitted: Fitted, design: DesignAnswers) -> tuple[Table, ...]:
    if not design.effects:
        return ()
    _, labels, tests = zip(*design.effects, strict=True)
    names = (label[0].upper() + label[1:] for label in labels)
    note = "Type III tests. A term without time is about the average over these times."
    if fitted.study.crossing is not None:
        note += " Each factor is averaged over the other's levels, with equal weights."
    if any(test.scale is None for test in tests):
        note += " Where the subjects are too few for Wald's F, the ANOVA-type F is used."
    when = time_words(fitted.study, fitted.curves.compared_times()[[0, -1]])
    return (
        Table(f"Tests of the effects, {when}", (texts("Term", names), *test_fields(tests)), note),
    )


def main_column(fitted: Fitted, design: DesignAnswers) -> int | None:
    """Of the tables' times: the last that was asked for, or else the last that all support."""
    supported = design.factors[0].overall.values.supported.all(axis=0)
    supported &= fitted.times != fitted.curves.anchor
    asked = supported & np.isin(fitted.times, fitted.settings[AT] + fitted.settings[BETWEEN][1:])
    places = np.flatnonzero(asked if asked.any() else supported)
    return int(places[-1]) if len(places) else None


class FactorRows(NamedTuple):
    """One factor's comparisons at one time: averaged first, and then within each level in turn."""

    levels: list[tuple[str, str]]  # per row, the two that are compared
    places: list[str | None]  # the other factor's level, or None for the average
    amounts: Amounts
    working: Floats  # the estimates
    p: Floats


def factor_rows(fitted: Fitted, design: DesignAnswers, at: int) -> list[FactorRows]:
    crossing, parts = fitted.study.crossing, []
    assert crossing is not None
    for factor in design.factors:
        both = factor.overall, factor.within
        limits = np.hstack([each.values.pointwise.with_limits[..., at] for each in both])
        parts.append(
            (limits, np.concatenate([each.p[:, at] for each in both if each.p is not None]))
        )
    whole, rows = fitted.scale.contrast_back(np.hstack([limits for limits, _ in parts])), []
    for number, (limits, p) in enumerate(parts):
        who, others = (
            design.factors[number].overall.values.contrasts,
            level_names(crossing, 1 - number),
        )
        levels = [
            (group, versus or "") for group, versus in zip(who.groups, who.versus, strict=True)
        ]
        places = [place for place in (None, *others) for _ in levels]
        amounts = Amounts(fitted.scale.contrast_back(limits), whole)
        rows.append(FactorRows(levels * (len(others) + 1), places, amounts, limits[0], p))
    return rows


def factors_table(fitted: Fitted, design: DesignAnswers) -> tuple[Table, ...]:
    crossing, scale = fitted.study.crossing, fitted.scale
    if crossing is None or (at := main_column(fitted, design)) is None:
        return ()
    lines = []
    for name, own in zip(crossing.names, factor_rows(fitted, design, at), strict=True):
        for k in sorted(range(len(own.p)), key=lambda row: own.levels.index(own.levels[row])):
            label = name if crossing.of_arms else f" {scale.sign} ".join(own.levels[k])
            lines.append((label, own.places[k] or "on average", own.amounts.cell(k), own.p[k]))
    labels, places, cells, p = zip(*lines, strict=True)
    header = f"{scale.difference.capitalize()} ({percent(fitted.settings[LEVEL])} CI)"
    fields = (
        texts("Effect of", labels),
        texts("For", places),
        texts(header, cells),
        numbers("p", p, Style.P),
    )
    note = (
        "The average weighs the other factor's levels alike. Each factor's p-values allow for the "
        "number of its comparisons, on average and within levels apart; the intervals do not. "
        + weighting_sentence(fitted)
    )
    when = time_words(fitted.study, [fitted.times[at]])
    title = f"{fitted.study.value_title}: each factor's effect at {when}"
    return (Table(title, fields, note.strip(), 2),)


def covariates_table(fitted: Fitted, design: DesignAnswers) -> tuple[Table, ...]:
    if not (answers := design.covariates):
        return ()
    names = [a.covariate.labels[a.column] for a in answers for _ in a.intervals.estimate[0]]
    times = np.concatenate([[np.nan] if a.times is None else a.times for a in answers])
    estimate, se, lower, upper, p = np.hstack(
        [
            np.vstack([own.estimate, own.se, own.lower, own.upper, own.p])
            for own in (a.intervals for a in answers)
        ]
    )
    labels = [texts("Covariate", names), numbers(fitted.study.time_title, times, Style.EXACT)]
    labels = labels[: 2 - np.isnan(times).all()]
    fields = (
        *labels,
        numbers("Effect", estimate),
        numbers("SE", se),
        *interval_fields(lower, upper, fitted.settings),
        numbers("p", p, Style.P),
    )
    note = "A number's effect is per unit of it."
    if not fitted.scale.is_plain:
        note += " The effects are on the logarithm, and a baseline is its logarithm too."
    return (Table("Effects of the covariates", fields, note, len(labels)),)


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
