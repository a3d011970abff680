"""Subjects' tracks as sentences, tables and JSON."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from longimpute_gui.engine.analyses.predict.chart import MOST_PANELS, centile_text, graph_of
from longimpute_gui.engine.analyses.predict.reference import Reference
from longimpute_gui.engine.analyses.predict.tracks import CENTILES, Track, Visits, centile_curves
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.phrases import (
    counted,
    exact,
    fixed,
    interval_decimals,
    listed,
    noun_for,
    percent,
)
from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.numerics.means.working_covariance import SMOOTH, WORKING_WORDS
from longimpute_gui.engine.report.blocks import (
    Block,
    Field,
    Findings,
    Notice,
    Section,
    Style,
    Table,
    numbers,
    texts,
)
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.tables import group_fields, time_words

_MOST_LISTED = 200  # subjects
_FAR = 0.02  # a centile this near to 0 or 100 lies where the group shows nothing


def records(tracks: Sequence[Track]) -> dict[str, Any]:
    predictions = [row for each in tracks for row in _records(each, each.predicted)]
    measured = [
        row | {"value": value}
        for each in tracks
        for row, value in zip(_records(each, each.measured), each.values.tolist(), strict=True)
    ]
    return {"predictions": predictions, "measured": measured}


def _records(track: Track, visits: Visits) -> Iterator[dict[str, Any]]:
    keys = ("time", "estimate", "lower", "upper", "centile")
    for row in np.transpose(visits).tolist():
        yield {"subject": track.subject.name, **dict(zip(keys, row, strict=True))}


def track_findings(tracks: Sequence[Track], reference: Reference, level: float) -> Findings:
    study, shown = reference.study, tracks[:_MOST_LISTED]
    blocks: list[Block] = [graph_of(tracks, reference, level)]
    tables = (_predicted_table(shown, study, level), _measured_table(shown, study, level))
    blocks += [table for table in tables if table.row_count]
    if len(tracks) == 1:
        blocks += [Section.TIMES.heading, _centile_table(tracks[0], reference)]
        conclusion = " ".join(_sentences(tracks[0], study, level))
    else:
        count = sum(len(each.predicted.times) for each in tracks)
        conclusion = f"Predicted {counted(count, 'value')} of {counted(len(tracks), 'subject')}."
        if len(tracks) > MOST_PANELS:
            conclusion += f" The figure shows {MOST_PANELS} of the subjects."
        if len(tracks) > _MOST_LISTED:
            conclusion += f" The tables list the first {_MOST_LISTED}."
    return Findings(
        conclusion=(conclusion,),
        blocks=tuple(blocks),
        notices=tuple(_notices(tracks)),
        methods=tuple(_methods(reference)),
    )


def _sentences(track: Track, study: Study, level: float) -> Iterator[str]:
    who = f"Subject {track.subject.name}"
    predicted, measured = track.predicted, track.measured
    if len(predicted.times):
        time, estimate, lower, upper, centile = np.transpose(predicted)[-1]
        decimals = interval_decimals([estimate], [(upper - lower) / 2])
        amount = f"{fixed(estimate, decimals)} {study.value_unit}".strip()
        place = "" if np.isnan(centile) else f", {_on_centile(centile)}"
        yield (
            f"{who} is expected to measure {amount} {_when(study, time)} ({percent(level)} "
            f"prediction interval {fixed(lower, decimals)} to {fixed(upper, decimals)}){place}."
        )
    else:
        yield f"{who} has no visit left that can be predicted."
    if len(known := np.flatnonzero(~np.isnan(measured.centiles))):
        places = [
            f"{_on_centile(measured.centiles[k])} {_when(study, measured.times[k])}"
            for k in dict.fromkeys(known[[0, -1]])
        ]
        others = counted(track.others.size, "subject") + study.in_group(track.subject.group)
        yield f"Against {others}, it was {listed(places)}."
    checked = ~np.isnan(measured.estimates) & (track.censoring == 0)
    if checked.any() and not len(predicted.times):
        outside = ((track.values < measured.lower) | (track.values > measured.upper)) & checked
        yield (
            f"Of {counted(int(checked.sum()), 'value')} that could be expected from its earlier "
            f"ones, {int(outside.sum()) or 'none'} lay outside the {percent(level)} interval."
        )


def _when(study: Study, time: float) -> str:
    if study.timed:
        return f"at {time_words(study, [time])}"
    return f"in column “{study.column_names[int(time) - 1]}”"


def _on_centile(centile: float) -> str:
    text = centile_text(centile)
    return {"<1": "below centile 1", ">99": "above centile 99"}.get(text, f"on centile {text}")


def _labels(tracks: Sequence[Track], times: Sequence[Floats], study: Study) -> list[Field]:
    counts = [len(each) for each in times]
    fields = []
    if len(tracks) > 1:
        names = np.array([each.subject.name for each in tracks], dtype=object)
        groups = np.repeat([each.subject.group for each in tracks], counts)
        fields = [texts("Subject", np.repeat(names, counts)), *group_fields(study, groups)]
    when = np.concatenate(times)
    if not study.timed:
        return [*fields, texts("Column", [study.column_names[int(time) - 1] for time in when])]
    if not study.planned:  # computed ages have endless decimals
        when = np.array([float(f"{time:.6g}") for time in when])
    return [*fields, numbers(study.time_title, when, Style.EXACT)]


def _expected_fields(visits: Sequence[Visits], level: float) -> list[Field]:
    """The last is the centile."""
    _, estimates, lower, upper, centiles = np.concatenate(visits, axis=1)
    return [
        numbers("Expected", estimates),
        numbers(f"Lower {percent(level)}", lower),
        numbers(f"Upper {percent(level)}", upper),
        numbers("Centile", centiles, Style.TENTHS),
    ]


def _predicted_table(tracks: Sequence[Track], study: Study, level: float) -> Table:
    visits = [each.predicted for each in tracks]
    labels = _labels(tracks, [each.times for each in visits], study)
    note = (
        "The limits are for the value that would be measured. A centile is the percentage of the "
        "group that lies lower."
    )
    return Table("Predicted values", (*labels, *_expected_fields(visits, level)), note, len(labels))


def _measured_table(tracks: Sequence[Track], study: Study, level: float) -> Table:
    visits = [each.measured for each in tracks]
    labels = _labels(tracks, [each.times for each in visits], study)
    *expected, centiles = _expected_fields(visits, level)
    values = np.concatenate([each.values for each in tracks])
    measured = numbers("Measured", values)
    if (sides := np.concatenate([each.censoring for each in tracks])).any():
        signs = np.array(["<", "", ">"])[sides + 1]
        measured = texts("Measured", [s + exact(v) for s, v in zip(signs, values, strict=True)])
    note = "Each value is set beside what was expected from the subject's earlier ones."
    return Table("Measured values", (*labels, measured, centiles, *expected), note, len(labels))


def _centile_table(track: Track, reference: Reference) -> Table:
    times = reference.schedule.round_times(track.subject.group)
    curves = centile_curves(track, times, reference)
    fields = (numbers(str(centile), curve) for centile, curve in zip(CENTILES, curves, strict=True))
    title = f"Centiles{reference.study.in_group(track.subject.group)}"
    return Table(title, (*_labels([track], [times], reference.study), *fields))


def _notices(tracks: Sequence[Track]) -> Iterator[Notice]:
    def about(chosen: Sequence[Track], text: str, warning: bool = False) -> Iterator[Notice]:
        if chosen:
            names = listed([each.subject.name for each in chosen])
            cells = tuple(Cell(each.subject.row, None) for each in chosen[:1000])
            yield Notice(text.format(f"{noun_for(len(chosen), 'subject')} {names}"), warning, cells)

    yield from about(
        [each for each in tracks if (np.abs(each.measured.centiles - 50) > 50 - _FAR).any()],
        "A value of {} lies far outside the group. Check it and the group: a prediction takes the "
        "subject to grow as the others do.",
        warning=True,
    )
    yield from about(
        [each for each in tracks if each.unused.any()],
        "Some values of {} were not used: the rest of the group was not measured near their times.",
    )
    yield from about(
        [each for each in tracks if len(each.subject.not_to_fill)],
        "Visits of {} that are marked as not to be filled are not predicted.",
    )


def _methods(reference: Reference) -> Iterator[str]:
    study = reference.study
    model = "a mean for each time" if study.planned else "a penalised cubic spline for the mean"
    if study.timed:
        covariance = WORKING_WORDS[SMOOTH]
        if not study.planned:
            covariance = covariance.removesuffix(", blended with the sample's own")
        model += f", and {covariance}"
    yield (
        "A subject's expected values were its conditional means given its measured values, under "
        f"a normal model{' of its group' if study.group_count > 1 else ''} with {model}. "
        "Prediction intervals used a t law that allows for the subject's own scatter."
    )
    yield (
        "Centiles were those of a new subject under that model, by Student's t, and were estimated "
        "without the subject itself unless its share of the variance was under 2%."
    )
    if reference.logs is not None:
        offset = reference.logs.offset
        yield (
            "The values' spread grows with their size, so they were modelled on "
            f"{f'log(value + {exact(offset)})' if offset else 'the log scale'}. Expected values "
            "are still arithmetic means."
        )
