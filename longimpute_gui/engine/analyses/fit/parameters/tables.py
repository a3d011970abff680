"""The tables of parameters: one to publish, and all the numbers."""

import re
from collections.abc import Sequence

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters.sharing import refits
from longimpute_gui.engine.analyses.fit.parameters.texts import titled, with_limits
from longimpute_gui.engine.common.phrases import percent
from longimpute_gui.engine.common.shared_options import ALPHA, LEVEL
from longimpute_gui.engine.estimands.derived import Figures, Result
from longimpute_gui.engine.estimands.fields import interval_fields
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.report.blocks import Style, Table, numbers, texts

_MOST_GROUPS_DOWN = 6  # beyond it, a row per group and parameter would fill pages
_REFITTED = (
    "For a comparison, both curves are refitted to only the times that the two groups share, so "
    "it may not be that of their own estimates."
)


def main_results(results: Sequence[Result]) -> list[Result]:
    return [result for result in results if result.measure.is_main]


def results_table(fitted: Fitted, results: Sequence[Result]) -> Table:
    """With a control or two groups, each comparison stands in its group's row."""
    mean = fitted.curves.mean
    title = "Parameters of the growth curve"
    if isinstance(mean, ShapedMean):
        title = f"Parameters of the {mean.fit.shape.mention}"
    is_large = fitted.study.group_count > _MOST_GROUPS_DOWN and len(results) > 1
    return (_across if is_large else _down)(fitted, results, title)


def _beside(fitted: Fitted) -> bool:
    """No group is compared with more than one other."""
    return len(set(fitted.comparisons.groups)) == len(fitted.comparisons) > 0


def _reference(fitted: Fitted) -> str:
    pairs, crossing = fitted.comparisons, fitted.study.crossing
    if crossing is None or len(set(pairs.versus)) == 1:
        return pairs.versus[0] or ""
    return crossing.levels[0][crossing.places[int(pairs.weights[0].argmin())][0]]


def _within(fitted: Fitted) -> str:
    if (crossing := fitted.study.two_factors) is None:
        return ""
    return f"Comparisons are within each level of {crossing.names[1]}. "


def _by_group(fitted: Fitted, result: Result) -> Figures:
    """The comparisons, each in the place of its group."""
    figures = np.array(Figures.unknown(fitted.study.group_count))
    if _beside(fitted):
        figures[:, fitted.comparisons.weights.argmax(axis=1)] = result.compared
    return Figures(*figures)


def _marks(fitted: Fitted, result: Result) -> tuple[list[str], list[str]]:
    """Per group: those of its estimate, and those of its comparison."""
    count, treated = fitted.study.group_count, (fitted.comparisons.weights > 0) & _beside(fitted)
    own, compared = [""] * count, [""] * count
    for caveat in result.caveats:
        for marks, chosen in ((own, caveat.groups), (compared, caveat.pairs @ treated)):
            for group in np.flatnonzero(chosen):
                marks[group] += f"\N{NO-BREAK SPACE}{caveat.mark}"
    return compared if result.own is None else own, compared


def _marked(figures: Figures, marks: list[str]) -> list[str]:
    cells = zip(with_limits(figures), marks, np.isnan(figures.estimate).tolist(), strict=True)
    return [text + mark * (not is_unknown) for text, mark, is_unknown in cells]


def _cautions(
    fitted: Fitted, results: Sequence[Result], cells: Sequence[str], untested: str
) -> list[str]:
    marks = {each.mark: each.sentence for result in results for each in result.caveats}
    notes = [f"{mark} {words}" for mark, words in marks.items() if mark in "".join(cells)]
    notes += [untested] * bool(notes and _beside(fitted))
    return notes + [_REFITTED] * bool(refits(fitted))


def _down(fitted: Fitted, results: Sequence[Result], title: str) -> Table:
    study, pairs, ci = fitted.study, fitted.comparisons, f"({percent(fitted.settings[LEVEL])} CI)"
    rows: list[tuple[str, str, str, str, float]] = []
    kinds = {r.is_ratio for r in results if r.own is not None}
    for result in results:
        compared = _by_group(fitted, result)
        marks, doubts = _marks(fitted, result)
        own, others = _marked(result.own or compared, marks), _marked(compared, doubts)
        tested = np.where([bool(each) for each in doubts], np.nan, compared.p)
        label, mark = titled(result.measure, study), "× " * (result.is_ratio and len(kinds) > 1)
        for group in np.flatnonzero(result.applies).tolist():
            if result.own is not None or study.group_names[group] in pairs.groups:
                has_both = result.own is not None and not np.isnan(compared.estimate[group])
                texts_ = own[group], (mark + others[group]) * has_both
                rows.append((label, study.group_names[group], *texts_, tested[group]))
    labels, groups, estimates, comparisons, p = zip(*rows, strict=True)
    fields = [texts("Parameter", labels), *[texts("Group", groups)] * (study.group_count > 1)]
    label_fields = len(fields)
    notes = _cautions(
        fitted, results, estimates + comparisons, "A marked comparison is not tested."
    )
    fields.append(texts(f"Estimate {ci}", estimates))
    if any(comparisons):
        word = "Ratio to" if kinds == {True} else "Difference from"
        word = "Against" if len(kinds) > 1 else word
        fields.append(texts(f"{word} {_reference(fitted)} {ci}", comparisons))
        notes += filter(None, [_within(fitted).strip()])
        notes += ["× marks a ratio; the other comparisons are differences."] * (len(kinds) > 1)
    if not np.isnan(p).all():
        fields.append(numbers("Adjusted p" if len(pairs) > 1 else "p", p, Style.P))
        notes += [_adjustment(fitted)] * (len(pairs) > 1)
    return Table(title, tuple(fields), " ".join([*notes, definitions(results)]), label_fields)


def _across(fitted: Fitted, results: Sequence[Result], title: str) -> Table:
    study, alpha = fitted.study, fitted.settings[ALPHA]
    fields = [texts("Group", study.group_names)]
    printed: list[str] = []
    for result in results:
        compared = _by_group(fitted, result)
        shown = result.applies & (result.own is not None or ~np.isnan(compared.estimate))
        marks, doubts = _marks(fitted, result)
        cells = _marked(result.own or compared, marks)
        for group in np.flatnonzero(compared.p < alpha):
            cells[group] += " *" * (not doubts[group] + marks[group])
        column = [text * bool(show) for text, show in zip(cells, shown, strict=True)]
        printed += column
        fields.append(texts(titled(result.measure, study), column))
    note = f"Estimates with {percent(fitted.settings[LEVEL])} confidence intervals. "
    if _beside(fitted):
        note += f"* Differs from {_reference(fitted)} (adjusted p < {alpha:g}). {_within(fitted)}"
    return Table(
        title,
        tuple(fields),
        note
        + " ".join(
            [
                *_cautions(fitted, results, printed, "Nothing that rests on it gets a star."),
                definitions(results),
            ]
        ),
    )


def _adjustment(fitted: Fitted) -> str:
    return (
        f"Each parameter's p-values have {fitted.comparisons.adjustment} adjustment; the intervals "
        "have none."
    )


def definitions(results: Sequence[Result]) -> str:
    named = {r.measure.definition + r.measure.name: r.measure for r in reversed(results)}
    measures = reversed(named.values())
    return " ".join(
        f"{re.split(' at | over ', each.label)[0]}: {each.definition}." for each in measures
    )


def full_tables(fitted: Fitted, results: Sequence[Result], title: str) -> list[Table]:
    """Every estimate with its SE; and apart from them, every comparison."""
    tables, pairs = [], fitted.comparisons
    for who, name in ((fitted.each_group, title), (pairs, f"{title}, compared")):
        labels, names, cautions, columns = [], [], [], [np.empty((5, 0))]
        for result in results:
            if (found := result.in_full(who)) is not None:
                (figures, supported), rows = found, np.flatnonzero(result.rows(who))
                reasons = {"Extrapolated": ~supported}
                for each in result.caveats:
                    chosen = each.pairs if who.compares else each.groups
                    reasons[each.label] = chosen & ~np.isnan(figures.estimate)
                cautions += [", ".join(why for why in reasons if reasons[why][k]) for k in rows]
                signed = who.labels("/" if result.is_ratio else "−")
                is_bare = who.compares and result.is_ratio and result.own is not None
                label = result.measure.label if is_bare else titled(result.measure, fitted.study)
                labels += [label] * len(rows)
                names += [signed[k] for k in rows]
                columns.append(np.array(figures)[:, rows])
        if not labels:
            continue
        joined = np.hstack(columns)
        estimate, se, lower, upper, p = np.where(np.isfinite(joined), joined, np.nan)
        fields = [texts("Parameter", labels), *[texts("Group", names)] * any(names)]
        label_fields = len(fields)
        fields += [numbers("Estimate", estimate), numbers("SE", se)]
        fields += interval_fields(lower, upper, fitted.settings)
        note = "" if who.compares else definitions(results)
        if not np.isnan(p).all():
            fields.append(numbers("Adjusted p" if len(pairs) > 1 else "p", p, Style.P))
            note = _adjustment(fitted) * (len(pairs) > 1)
        note += f" {_REFITTED}" * bool(who.compares and refits(fitted))
        fields += [texts("Caution", cautions)] * any(cautions)
        if not np.isfinite(joined[:4]).all():
            note += " An empty cell is unknown, or a limit that the data do not set."
        tables.append(Table(name, tuple(fields), note.strip(), label_fields))
    return tables
