"""A montage on a figure: lettered panels whose axes line up, over a legend that they share."""

from collections.abc import Sequence
from string import ascii_uppercase

import numpy as np
from matplotlib.figure import Figure

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.charts import Graph
from longimpute_gui.render.figure.appearance import PAPER
from longimpute_gui.render.figure.boxes import Box, whole
from longimpute_gui.render.figure.contents import Company, Contents
from longimpute_gui.render.figure.drawing import Drawing
from longimpute_gui.render.figure.legend import Entry
from longimpute_gui.render.figure.legend_layout import add_legend, outside_layout
from longimpute_gui.render.figure.rows import in_points, rows_height
from longimpute_gui.render.graph_montage import Montage
from longimpute_gui.render.graph_parts import charts_of
from longimpute_gui.render.graph_style import FONT_SIZE, WIDTH

_GAP = 10.0  # between panels


def draw(figure: Figure, graph: Graph | Montage, settings: Settings) -> None:
    """Draws for paper, at the figure's present size."""
    if not isinstance(graph, Montage):
        Drawing(figure, graph, settings).arrange()
        return
    columns = graph.columns(settings[WIDTH])
    charts = (chart for each, _ in graph.panels for chart in charts_of(each))
    # Factors and doses have their own ways to colours.
    plain = (chart for chart in charts if not (chart.series_levels or chart.series_doses))
    names = dict.fromkeys(name for chart in plain for name in chart.series)
    company = Company(figure.get_figwidth() / columns, tuple(names))
    drawings = [
        Drawing(figure, each, own.with_value(FONT_SIZE, settings[FONT_SIZE]), PAPER, company)
        for each, own in graph.panels
    ]
    box = whole(figure)
    _share_legend(figure, [each.contents for each in drawings], box)
    rows = [drawings[start : start + columns] for start in range(0, len(drawings), columns)]
    extras = np.array([max(map(_rows_height, row)) for row in rows])
    extras = np.minimum(extras, 0.4 * box.height / len(rows))
    heights = (box.height + _GAP / 2 - extras.sum()) / len(rows) + extras
    font = drawings[0].contents.appearance.font.scaled(1.3, bold=True)
    letters = iter(ascii_uppercase)
    for row, height, bottom in zip(rows, heights, box.top - heights.cumsum(), strict=True):
        width = (box.width + _GAP) / len(row)
        for across, drawing in enumerate(row):
            left, top = box.left + across * width, bottom + height
            letter = figure.text(left, top, next(letters), va="top", transform=in_points(figure))
            letter.set_fontproperties(font.properties)
            drawing.layout.frame = Box(
                left, bottom + _GAP / 2, left + width - _GAP, top - font.size
            )
            drawing.arrange()
    starts = {_frame(each).left for each in drawings}
    stacks = [[each for each in drawings if _frame(each).left == start] for start in starts]
    for side, lines in (("left", stacks), ("bottom", rows)):
        for line in lines:
            _line_up(line, side)
    for drawing in drawings:
        drawing.arrange()


def _rows_height(drawing: Drawing) -> float:
    """Of its counts and marks, which must not squeeze its axes."""
    contents = drawing.contents
    rows = [*contents.rows_above, *contents.rows_below]
    return rows_height(rows, contents.appearance.font)


def _frame(drawing: Drawing) -> Box:
    assert drawing.layout.frame is not None
    return drawing.layout.frame


def _line_up(drawings: Sequence[Drawing], side: str) -> None:
    """Moves this side of each frame in, until the axes start at the same place."""
    starts = [getattr(each.layout.plotted, side) for each in drawings]
    for drawing, start in zip(drawings, starts, strict=True):
        frame = _frame(drawing)
        setattr(frame, side, getattr(frame, side) + max(starts) - start)


def _share_legend(figure: Figure, panels: Sequence[Contents], box: Box) -> None:
    """The series that most panels would name alike are named once, below `box`."""
    alike: dict[tuple[str, ...], list[Contents]] = {}
    for each in panels:
        if (entries := _series_entries(each)) and each.legend_place != "none":
            colours = map(each.appearance.colour, range(len(each.series)))
            looks = each.legend_title, *(entry.label for entry in entries), *colours
            alike.setdefault(looks, []).append(each)
    if len(named := max(alike.values(), key=len, default=[])) < 2:
        return
    first = named[0]
    font = first.appearance.font
    layout = outside_layout(_series_entries(first), "below", font, box.width, box.height)
    if layout is None:
        return
    title = font.scaled(1, bold=True).elided(first.legend_title, box.width)
    legend = add_legend(figure, layout, title, first.appearance.ink, "lower center")
    legend.set_bbox_to_anchor((box.left, box.bottom, box.width, box.height), in_points(figure))
    box.bottom += layout.height + font.height(title) + font.size / 2
    for each in named:
        each.entries = [entry for entry in each.entries if not entry.names_series]
        each.legend_title = ""


def _series_entries(contents: Contents) -> list[Entry]:
    return [entry for entry in contents.entries if entry.names_series]
