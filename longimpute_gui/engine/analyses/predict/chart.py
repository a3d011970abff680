"""A subject drawn on its group's centiles."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.analyses.predict.reference import Reference
from longimpute_gui.engine.analyses.predict.tracks import CENTILES, Track, Visits, centile_curves
from longimpute_gui.engine.common.arrays import Texts
from longimpute_gui.engine.common.phrases import listed, percent
from longimpute_gui.engine.report.charts import (
    Band,
    Chart,
    Feature,
    Graph,
    Layer,
    Line,
    Panels,
    Points,
)
from longimpute_gui.engine.study.scale import LogScale

MOST_PANELS = 9
_CLOSEST_TAGS = 1 / 22  # of the time axis


def centile_text(centile: float) -> str:
    if np.isnan(centile):
        return ""
    return "<1" if centile < 1 else ">99" if centile > 99 else f"{centile:.0f}"


def graph_of(tracks: Sequence[Track], reference: Reference, level: float) -> Graph:
    shown = sorted(tracks, key=lambda each: not len(each.predicted.times))[:MOST_PANELS]
    charts = [_chart(each, reference, level, len(tracks) == 1) for each in shown]
    first = charts[0]
    if len(charts) == 1:
        return replace(first, title=f"Subject {first.title} among the centiles")
    title = "Subjects among the centiles"
    return Panels("predictions", title, first.x_title, first.y_title, tuple(charts))


def _chart(track: Track, reference: Reference, level: float, is_tagged: bool) -> Chart:
    study, subject = reference.study, track.subject
    times = reference.schedule.drawn_times(subject.group)
    if study.planned:  # the lines pass over a visit that the group lacks
        times = times[reference.schedule.supports(subject.group, times)]
    note = f"Grey lines are the group's centiles {listed([str(each) for each in CENTILES], 7)}."
    layers: list[Layer] = [
        Line(times, curve, f"Centile {centile}", feature=Feature.CENTILES, note=note)
        for centile, curve in zip(CENTILES, centile_curves(track, times, reference), strict=True)
    ]
    measured, expected = track.measured, track.predicted
    closest = np.ptp(study.distinct_times) * _CLOSEST_TAGS
    note = "Filled symbols are measured values."
    layers += [
        Line(measured.times, track.values, "Measured", joining=True, note=note),
        Points(
            measured.times,
            track.values,
            "Measured",
            note=note,
            censoring=track.censoring if track.censoring.any() else None,
            tags=_tags(measured, closest) if is_tagged else None,
        ),
    ]
    note = "Open symbols are predicted values."
    tags = _tags(expected, closest) if is_tagged else None
    if is_tagged and not len(expected.times):
        expected = Visits(*np.array(measured)[:, ~np.isnan(measured.estimates)])
        note, tags = "Open symbols are what was expected from the earlier values.", None
    elif (later := expected.times > measured.times[-1]).any():
        x = np.append(measured.times[-1], expected.times[later])
        y = np.append(track.values[-1], expected.estimates[later])
        layers.append(Line(x, y, tentative=True, joining=True))
    if len(expected.times):
        name = f"{percent(level)} prediction interval"
        x, bars = expected.times, f"Bars are {name}s."
        layers += [
            Points(x, expected.estimates, "Expected", hollow=True, note=note, tags=tags),
            Band(x, expected.lower, expected.upper, name, bars=True, note=bars),
        ]
    group = f" ({study.group_names[subject.group]})" if study.group_count > 1 else ""
    return Chart(
        "prediction",
        subject.name + group,
        study.time_title if study.timed else "Column",
        study.value_title,
        tuple(layers),
        x_categories=() if study.timed else ("", *study.column_names),
        caption="The number beside a symbol is its centile." if is_tagged else "",
        y_range=study.value_range,
        log_offset=reference.scale.offset if isinstance(reference.scale, LogScale) else None,
    )


def _tags(visits: Visits, closest: float) -> Texts:
    """The centiles, from the last one back, less those that would run into the next."""
    tags, following = np.full(len(visits.times), "", dtype=object), np.inf
    for k in reversed(range(len(tags))):
        if following - visits.times[k] >= closest:
            tags[k], following = centile_text(visits.centiles[k]), visits.times[k]
    return tags
