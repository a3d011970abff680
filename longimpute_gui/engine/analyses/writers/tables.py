"""Estimates in tables: to publish, in full, and over time."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.analyses.writers.vocabulary import Digits, Vocabulary, in_a_sentence
from longimpute_gui.engine.common.arrays import Floats, Ints, Mask
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.shared_options import ALPHA
from longimpute_gui.engine.estimands.bands import Bands
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.estimands.fields import df_field, interval_fields
from longimpute_gui.engine.estimands.table import (
    Estimate,
    Quantity,
    Unit,
    by_quantity,
    comparison_rows,
    own_rows,
)
from longimpute_gui.engine.numerics.linear import flat
from longimpute_gui.engine.report.blocks import Field, Style, Table, numbers, texts

_MOST_PAIRS = 15  # more are left to the full tables
_MOST_GROUPS_DOWN = 6  # beyond it, a row per group and quantity would fill pages
_NO_BAR = (math.nan,) * 4
_MARGIN = 0.06  # of a bar's room, on each side
_SPACE = "\N{NO-BREAK SPACE}"


def adjustment_note(contrasts: Contrasts, rows: Iterable[Estimate]) -> str:
    """Of one family of comparisons."""
    if (count := len({(row.group, row.versus) for row in rows if row.versus and row.p >= 0})) < 2:
        return ""
    note = (
        f"The p-values and intervals allow for {count} comparisons, by {contrasts.adjustment} rule."
    )
    if contrasts.control is None:
        note += " A difference that only its later steps find has that step's narrower interval."
    return note


def definitions(quantities: Iterable[Quantity]) -> str:
    named = {re.split(" at | over ", each.label)[0]: each.definition for each in quantities}
    return " ".join(f"{label}: {text}." for label, text in named.items() if text)


def cells(rows: Sequence[Estimate], unknown: str = "Unknown") -> list[str]:
    """'1.24 (1.10 to 1.39)', with the mark of any caution."""
    digits = Digits.of(rows)
    found = []
    for row in rows:
        if not (row.is_known and row.supported):
            found.append(unknown)
        elif row.caution is None:
            found.append(digits.cell(row))
        else:
            found.append(f"{digits.cell(row)}{_SPACE}{row.caution.mark}")
    return found


class _Line(NamedTuple):
    quantity: str
    name: str
    estimate: str
    versus: str = ""
    comparison: str = ""
    p: float = math.nan
    bar: tuple[float, ...] = _NO_BAR


def _bars(rows: Sequence[Estimate], has_rule: bool = True) -> list[tuple[float, ...]]:
    """On one axis, which is logarithmic for ratios. An end that has no limit runs off it."""
    places = np.full((len(rows), 4), np.nan)
    for place, row in zip(places, rows, strict=True):
        if row.is_reliable and not math.isnan(row.lower):
            place[:] = row.lower, row.estimate, row.upper, math.nan
            if row.versus is not None and has_rule:
                place[3] = 1 if row.is_ratio else 0
    if rows and rows[0].is_ratio:
        with np.errstate(divide="ignore", invalid="ignore"):
            places = np.log(places)
    known = places[np.isfinite(places)]
    if not len(known) or not np.ptp(known):
        return [_NO_BAR] * len(rows)
    shares = _MARGIN + (1 - 2 * _MARGIN) * (places - known.min()) / np.ptp(known)
    return list(map(tuple, shares.clip(0, 1)))


def _bars_of(bars: Sequence[tuple[float, ...]]) -> Floats | None:
    """A lone bar with nothing to be set against would say nothing."""
    array = np.array(bars).reshape(-1, 4)
    return array if np.isfinite(array[:, [1, 3]]).sum() > 1 else None


def _lines(words: Vocabulary, rows: Sequence[Estimate], unknown: str) -> list[_Line]:
    """Of one quantity. A comparison stands in its group's line, if no group has several."""
    own, compared = own_rows(rows), comparison_rows(rows)
    label = words.titled(rows[0].quantity)
    lines = {}
    bars = _bars(own) if len(own) > 1 and not compared else [_NO_BAR] * len(own)
    for row, cell, bar in zip(own, cells(own, unknown), bars, strict=True):
        lines[row.group] = _Line(label, words.name(row), cell, bar=bar)
    is_beside = len({row.group for row in compared}) == len(compared)
    if not is_beside and len(compared) > _MOST_PAIRS:
        return list(lines.values())
    bars = _bars(compared, has_rule=bool(own))  # others, such as T/C, are no differences
    for row, cell, bar in zip(compared, cells(compared, unknown), bars, strict=True):
        p = row.p if row.is_reliable else math.nan
        if not own:
            lines[words.name(row)] = _Line(label, row.group, cell, p=p, bar=bar)
        elif is_beside:
            lines[row.group] = lines[row.group]._replace(
                versus=row.versus or "", comparison=cell, p=p, bar=bar
            )
        else:
            lines[words.name(row)] = _Line(label, words.name(row), "", "", cell, p, bar)
    return list(lines.values())


def result_fields(
    words: Vocabulary, rows: Sequence[Estimate], header: str, unknown: str = "Unknown"
) -> list[Field]:
    """The quantity, the group, its estimate under `header`, and any comparison with its p."""
    parts = by_quantity(rows)
    lines = [line for part in parts.values() for line in _lines(words, part, unknown)]
    fields = [
        texts("Parameter", [line.quantity for line in lines]),
        texts("Group", [line.name for line in lines]),
        texts(f"{header} ({words.ci})", [line.estimate for line in lines]),
    ]
    if any(line.comparison for line in lines):
        compared = [
            row for part in parts.values() if own_rows(part) for row in comparison_rows(part)
        ]
        title = _comparison_title(compared)
        references = {line.versus for line in lines if line.versus}
        if len(references) == 1:
            title += f" against {references.pop()}"
        elif references:
            fields.append(texts("Against", [line.versus for line in lines]))
        fields.append(texts(f"{title} ({words.ci})", [line.comparison for line in lines]))
    fields[-1] = replace(fields[-1], bars=_bars_of([line.bar for line in lines]))
    if any(line.p >= 0 for line in lines):
        fields.append(numbers("p", [line.p for line in lines], Style.P))
    return fields


def _comparison_title(compared: Sequence[Estimate]) -> str:
    kinds = {"ratio" if row.is_ratio else "difference" for row in compared}
    return " or ".join(sorted(kinds)).capitalize()


def comparisons_fields(words: Vocabulary, rows: Sequence[Estimate]) -> list[Field]:
    """Of comparisons alone, in their families."""
    families = [list(family) for _, family in groupby(rows, attrgetter("family"))]
    shown = [cell for family in families for cell in cells(family, "too few subjects")]
    return [
        texts("Effect of", [row.family for row in rows]),
        texts("Comparison", map(words.name, rows)),
        texts(f"{_comparison_title(rows)} ({words.ci})", shown, _bars_of(_bars(rows))),
        numbers("p", [row.p for row in rows], Style.P),
    ]


def parameters_table(words: Vocabulary, title: str, rows: Sequence[Estimate], note: str) -> Table:
    """Several quantities. With many groups each has a column, and stars mark the comparisons."""
    parts = by_quantity(rows)
    notes = [f"{c.mark} {c.sentence}" for c in dict.fromkeys(row.caution for row in rows) if c]
    if notes and comparison_rows(rows):
        notes.append("Nothing that rests on it is tested.")
    is_crossed = words.study.two_factors is not None
    if words.study.group_count > _MOST_GROUPS_DOWN and (len(parts) > 1 or is_crossed):
        fields, labels = _across(words, parts), 1
        notes.append(f"Estimates with {words.ci}.")
        if any(cell.endswith("*") for each in fields[1:] for cell in each.values):
            notes.append(f"* Differs from its control (p < {words.settings[ALPHA]:g}).")
    else:
        fields, labels = result_fields(words, rows, "Estimate"), 2
        if words.study.group_count == 1:
            fields = [fields[0], *fields[2:]]
            labels = 1
        ratios = [q.label for q, part in parts.items() if own_rows(part) and part[-1].is_ratio]
        if 0 < len(ratios) < len(parts):
            notes.append(f"Compared as a ratio: {listed(list(map(in_a_sentence, ratios)))}.")
    return Table(
        title, tuple(fields), " ".join(filter(None, [*notes, note, definitions(parts)])), labels
    )


def _across(words: Vocabulary, parts: Mapping[Quantity, list[Estimate]]) -> list[Field]:
    names = words.study.group_names
    fields = [texts("Group", names)]
    for quantity, rows in parts.items():
        lines = {line.name: line for line in _lines(words, rows, "Unknown")}
        column = []
        for name in names:
            line = lines.get(name, _Line("", name, ""))
            column.append(f"{line.estimate} *" if words.is_significant(line.p) else line.estimate)
        fields.append(texts(words.titled(quantity), column))
    return fields


def estimate_fields(
    words: Vocabulary, rows: Sequence[Estimate], header: str = "Estimate", se: str = "SE"
) -> list[Field]:
    """Each number in a column of its own."""
    table = np.reshape([(r.estimate, r.se, r.lower, r.upper) for r in rows], (-1, 4)).T
    estimate, ses, lower, upper = np.where(np.isfinite(table), table, np.nan)
    limits = interval_fields(lower, upper, words.settings)
    return [numbers(header, estimate), numbers(se, ses), *limits]


def full_fields(
    words: Vocabulary, rows: Sequence[Estimate], unsupported: str, se: str = "SE"
) -> list[Field]:
    """With each row's name, the comparisons' p and the cautions."""
    fields = [texts("Group", map(words.name, rows)), *estimate_fields(words, rows, se=se)]
    p = [row.p if row.versus else math.nan for row in rows]
    if not np.isnan(p).all():
        fields.append(numbers("p", p, Style.P))
    cautions = []
    for row in rows:
        own = [] if row.supported else [unsupported if row.is_known else "Not measured then"]
        if row.caution and row.is_known:
            own.append(row.caution.label)
        cautions.append(", ".join(own))
    return [*fields, texts("Caution", cautions)] if any(cautions) else fields


def band_tables(
    words: Vocabulary,
    title: str,
    header: str,
    parts: Sequence[Bands],
    note: str,
    counts: Ints | None = None,
    passed_over: float | None = None,
    unsupported: str = "with too few subjects",
) -> list[Table]:
    """The supported estimates over time; and set apart, any others."""

    def column(of: Callable[[Bands], Floats | Mask]) -> Floats:
        return np.concatenate([np.ravel(of(bands)) for bands in parts])

    start, end = column(lambda b: b.pointwise.start), column(lambda b: b.pointwise.end)
    shown = np.hstack([flat(bands.tested.shown) for bands in parts])
    simultaneous = np.hstack([flat(bands.simultaneous.shown) for bands in parts])
    names = [name for bands in parts for name in bands.pointwise.contrasts.labels(words.scale.sign)]
    time_count = len(parts[0].times)
    labels = [numbers(words.study.time_title, start, Style.EXACT)]
    if (start < end).any():
        labels = [
            numbers("From", _tidied(start), Style.EXACT),
            numbers("To", _tidied(end), Style.EXACT),
        ]
    if words.study.group_count > 1:
        labels.insert(0, texts("Group", np.repeat(np.array(names, dtype=object), time_count)))
    is_rate = parts[0].pointwise.quantity.unit is Unit.VELOCITY
    fields = [
        *labels,
        numbers(header, shown[0]),
        numbers("SE" if is_rate else words.scale.se, column(lambda b: b.pointwise.se)),
        df_field("df", column(lambda b: b.pointwise.df)),
        numbers("Pointwise lower", shown[1]),
        numbers("Pointwise upper", shown[2]),
    ]
    if counts is not None:
        fields.insert(len(labels), numbers("n", counts.ravel(), Style.EXACT))
    more = [numbers("Simult. lower", simultaneous[1]), numbers("Simult. upper", simultaneous[2])]
    if parts[0].adjusted is not None:
        more.insert(0, numbers("p", column(lambda b: b.tested.p), Style.P))

    # Neighbouring times can share the span of a rate.
    is_new = (np.diff(start, prepend=np.nan) != 0) | (np.diff(end, prepend=np.nan) != 0)
    is_new[::time_count] = True
    is_listed = is_new & (end != passed_over) & ~np.isnan(shown[0])
    supported = column(lambda b: b.pointwise.supported) == 1
    tables = []
    if (rows := is_listed & supported).any():
        tables.append(Table(title, (*fields, *more), note, len(labels)).rows(rows))
    if (rows := is_listed & ~supported).any():
        note = "Too few subjects were measured around these times. Do not rely on the limits."
        tables.append(Table(f"{title}: {unsupported}", tuple(fields), note, len(labels)).rows(rows))
    return tables


def _tidied(times: Floats) -> Floats:
    return np.array([float(f"{time:.8g}") for time in times.tolist()])
