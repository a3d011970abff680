"""A figure's caption, which says what is drawn and nothing else."""

import re
from itertools import chain
from string import ascii_uppercase

import numpy as np

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import exact, listed
from longimpute_gui.engine.report.charts import (
    Band,
    CellMap,
    Chart,
    Feature,
    Graph,
    Layer,
    Line,
    Points,
    Significance,
    SubjectLines,
)
from longimpute_gui.render import graph_parts
from longimpute_gui.render import graph_style as style
from longimpute_gui.render.graph_montage import Montage
from longimpute_gui.render.graph_text import typeset, typeset_names

_MOST_LISTED = 5  # evenly spaced times
_ORDER = (Line, Points, Band, SubjectLines)
_TRIANGLES = {
    -1: "Where a triangle hangs from a dash, the true value lies below the dash.",
    1: "Where a triangle stands on a dash, the true value lies above the dash.",
}


def caption_of(graph: Graph | Montage, settings: Settings) -> str:
    if not isinstance(graph, Montage):
        return " ".join(chain(*_sentences(graph, settings)))
    parts: dict[str, list[str]] = {}
    holders: dict[str, list[str]] = {}
    for letter, panel in zip(ascii_uppercase, graph.panels, strict=False):
        parts[letter], remarks = _sentences(*panel)
        for remark in remarks:
            holders.setdefault(remark, []).append(letter)
    # What holds for several panels is said once, at the end.
    for remark, letters in holders.items():
        parts.setdefault(", ".join(letters), []).append(remark)
    return " ".join(f"({letters}) {' '.join(own)}" for letters, own in parts.items())


def _sentences(graph: Graph, settings: Settings) -> tuple[list[str], list[str]]:
    """The title and what the marks are; and then remarks, each of which can stand alone."""
    hidden = graph_parts.hidden_parts(graph, settings)
    layers = [
        x for chart in graph_parts.charts_of(graph) for x in graph_parts.shown_layers(chart, hidden)
    ]
    layers += graph_parts.reference_lines(graph, settings)
    title = settings[style.TITLE] or graph.title
    sentences = [title if title.endswith((".", "?", "!")) else f"{title}."]
    notes = _notes([x for x in layers if not isinstance(x, Significance)])
    sentences += dict.fromkeys(each for note in notes for each in re.split(r"(?<=\.) ", note))
    if {Feature.SYMBOLS, Feature.MEANS} <= {layer.feature for layer in layers}:
        sentences.append("Observed points are drawn as ×.")
    described = len(sentences)
    sentences += [_TRIANGLES[side] for side in graph_parts.censored_sides(layers)]
    if any(
        _is_cut(x, chart)
        for chart in graph_parts.charts_of(graph)
        for x in graph_parts.shown_layers(chart, hidden)
    ):
        sentences.append("Bars and bands stop at the ends of the outcome's range.")
    is_spread = style.SPREAD_PART in graph_parts.parts_of(graph) and style.SPREAD_PART not in hidden
    if is_spread and not graph_parts.charts_of(graph)[0].x_categories:
        sentences.append("Groups are shifted sideways.")
    if doses := graph_parts.dosing_times(graph, settings):
        sentences.append(f"Arrows mark dosing, at {_times(doses)}.")
    if style.LOG_PART not in hidden:
        sentences += _log_sentences(layers, graph_parts.log_offset(graph))
    sentences.append(graph.caption)
    if counts := graph_parts.counts_under_axis(layers, settings):
        who = "at risk" if counts[0].at_risk else "measured"
        sentences.append(f"Numbers {who} are under the axis.")
    sentences += _notes([x for x in layers if isinstance(x, Significance)])
    names = graph_parts.series_of(graph)
    if settings[style.TYPESET] and typeset_names(names) == list(map(typeset, names)):
        sentences = list(map(typeset, sentences))
    return list(filter(None, sentences[:described])), list(filter(None, sentences[described:]))


def _times(times: list[float]) -> str:
    words, steps = list(map(exact, times)), np.diff(times)
    if len(times) > _MOST_LISTED and np.allclose(steps, steps[0]):
        return f"{words[0]}, {words[1]}, …, {words[-1]}"
    return listed(words, len(words))


def _is_cut(layer: Layer, chart: Chart) -> bool:
    low, high = chart.y_range
    return isinstance(layer, Band) and bool(np.any((layer.lower < low) | (layer.upper > high)))


def _notes(layers: list[Layer]) -> list[str]:
    def place(layer: Layer) -> tuple[bool, int, int]:
        kind = _ORDER.index(type(layer)) if type(layer) in _ORDER else len(_ORDER)
        is_aside = isinstance(layer, Line | Points) and layer.tentative
        feature = Feature.MAIN if layer.feature is Feature.SYMBOLS else layer.feature
        return is_aside, kind, list(Feature).index(feature)

    ordered = sorted(layers, key=place)
    return list(dict.fromkeys(x.note for x in ordered if not isinstance(x, CellMap)))


def _log_sentences(layers: list[Layer], offset: float) -> list[str]:
    shifted = f" in value + {exact(offset)}" if offset else ""
    floor = exact(-offset) if offset else "zero"
    sentences = [f"The vertical axis is logarithmic{shifted}."]
    if any(np.any(x.y <= -offset) for x in layers if isinstance(x, Line | Points | SubjectLines)):
        sentences.append(f"Values of {floor} or less cannot be shown on it, and are left out.")
    if any(np.any(x.lower <= -offset) for x in layers if isinstance(x, Band)):
        sentences.append(f"An interval that reaches {floor} runs to the bottom of the axis.")
    return sentences
