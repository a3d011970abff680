"""What every form of a report calls its tables, figures and notices."""

import re
from collections.abc import Iterator, Mapping

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.blocks import Block, Notice, Report, Table
from longimpute_gui.engine.report.charts import Chart, Graph, Panels
from longimpute_gui.render.graph_caption import caption_of
from longimpute_gui.render.graph_style import settings_for

# XML cannot hold these, and no font draws them.
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_P_CLAUSE = re.compile(r"\bp ([=<]) (?=\d)")


def labelled(report: Report) -> Iterator[tuple[Block, str]]:
    """Each block that is shown, with its label, such as "Table 2." or "Warning.", or ""."""
    tables = figures = 0
    for block in report.shown:
        if isinstance(block, Table):
            tables += 1
            yield block, f"Table {tables}."
        elif isinstance(block, Chart | Panels):
            figures += 1
            yield block, f"Figure {figures}."
        elif isinstance(block, Notice):
            yield block, "Warning." if block.warning else "Note."
        else:
            yield block, ""


def figure_caption(graph: Graph, graph_settings: Mapping[str, Settings]) -> str:
    return caption_of(graph, settings_for(graph, graph_settings))


def unbroken(sentence: str) -> str:
    """The sentence with no-break spaces in each “p = 0.04”."""
    return _P_CLAUSE.sub("p\xa0\\1\xa0", sentence)


def printable(text: str) -> str:
    return _CONTROL.sub(" ", text.replace("\r\n", "\n"))
