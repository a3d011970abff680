"""A report in the window."""

import re
from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtCore import QEvent, QUrl, Signal
from PySide6.QtGui import QColor, QFontDatabase, QPalette, QTextOption
from PySide6.QtWidgets import QTextBrowser

from longimpute_gui.desktop.common.theme import blend, is_dark
from longimpute_gui.desktop.results.copying import copy_table
from longimpute_gui.desktop.results.remedy_buttons import RemedyButtons
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.blocks import (
    Block,
    Heading,
    Notice,
    Paragraph,
    Remedy,
    Report,
    Table,
)
from longimpute_gui.engine.report.charts import Chart, Graph, Panels
from longimpute_gui.render import html
from longimpute_gui.render.graph_plots import with_chosen_plot
from longimpute_gui.render.outline import figure_caption, unbroken
from longimpute_gui.render.tables import ShownColumn, format_table, with_bars

# Of one table. Qt lays out about 20,000 cells a second.
_MOST_CELLS = 800
_MOST_ROWS = 100
_MOST_COLUMNS = 26

_ACCENTS = {"lead": "#2f7fd1", "warning": "#e08e0b", "note": "#909090"}

_KEPT_WHOLE = re.compile(r"\A.{1,12}\Z|\(\S+ to \S+\)")


class ReportView(QTextBrowser):
    cells_chosen = Signal(object)
    graph_chosen = Signal(int)

    def __init__(self) -> None:
        self._report: Report | None = None
        self._graph_settings: Mapping[str, Settings] = {}
        super().__init__()
        self.setAccessibleName("Report")
        self.setOpenLinks(False)
        self.setWordWrapMode(QTextOption.WrapMode.WordWrap)
        self.setMinimumSize(240, 64)
        self.document().setDocumentMargin(10)
        self.remedies = RemedyButtons(self)
        self.anchorClicked.connect(self._follow)

    def show_report(self, report: Report | None, graph_settings: Mapping[str, Settings]) -> None:
        position = self.verticalScrollBar().value() if report is self._report else 0
        self._report, self._graph_settings = report, graph_settings
        self.document().setDefaultStyleSheet(self._style_sheet())
        self.remedies.offer(())
        if report is None:
            self.clear()
            return
        shown = with_chosen_plot(report, graph_settings)
        writer = _ScreenWriter(shown, graph_settings, self.remedies.room())
        self.setHtml(writer.body(shown))
        self.remedies.offer(writer.remedies)
        self.verticalScrollBar().setValue(position)

    def show_titles(self, graph_settings: Mapping[str, Settings]) -> None:
        """Follow the chosen plot, and what is switched on in each graph."""
        if (report := self._report) is not None and (
            _captions(report, graph_settings) != _captions(report, self._graph_settings)
        ):
            self.show_report(report, graph_settings)

    def show_heading(self, heading: Heading) -> None:
        if self._report is not None and heading in self._report.blocks:
            self.scrollToAnchor(f"heading{self._report.blocks.index(heading)}")

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self._report is not None:
            self.show_report(self._report, self._graph_settings)

    def _follow(self, link: QUrl) -> None:
        if self._report is None:
            return
        match block := self._report.blocks[int(link.fragment())]:
            case Notice():
                self.cells_chosen.emit(block.cells)
            case Table():
                copy_table(self, lambda: block)
            case Chart() | Panels():
                self.graph_chosen.emit(self._report.graphs.index(block))

    def _style_sheet(self) -> str:
        palette = self.palette()
        paper, ink = palette.color(QPalette.ColorRole.Base), palette.color(QPalette.ColorRole.Text)
        rule = blend(paper, ink, 0.55).name()
        size = self.font().pointSizeF()
        half_digit = 0.92 * self.fontMetrics().horizontalAdvance("0") / 2
        fixed = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont).family()
        callouts = (
            f"td.{kind} {{ background: {blend(paper, QColor(colour), 0.13).name()};"
            f" padding: 5px 8px; border-left: 3px solid {colour} }}"
            for kind, colour in _ACCENTS.items()
        )
        indents = (
            f"td.i{n} {{ padding-right: {5 + round(n * half_digit)}px; white-space: nowrap }}"
            for n in range(html.MOST_INDENT + 1)
        )
        return f"""
            h1, h2, p, td {{ white-space: pre-wrap }}
            h1, h2 {{ font-size: large; margin: 16px 0 4px 0 }}
            h1 {{ margin-top: 0 }}
            p {{ margin: 6px 0 }}
            a {{ color: {"#7db8f5" if is_dark(palette) else "#1560b0"} }}
            pre {{ white-space: pre-wrap; font-family: '{fixed}' }}
            p.title {{ margin: 14px 0 4px 0 }}
            p.remark {{ color: {blend(paper, ink, 0.75).name()}; font-size: {0.92 * size:.1f}pt }}
            table {{ border-collapse: collapse; margin: 4px 0 }}
            tr.section td {{ padding-top: 9px }}
            th, td {{ padding: 2px 5px }}
            td.bar {{ padding: 2px 0; vertical-align: middle }}
            div.wide th, div.wide td {{ font-size: {0.92 * size:.1f}pt }}
            th {{ border-top: 1px solid {rule}; border-bottom: 1px solid {rule};
                  vertical-align: bottom }}
            {" ".join([*callouts, *indents])}
        """


class _ScreenWriter(html.HtmlWriter):
    """The report's markup for the window: long tables are cut short, and graphs become links."""

    def __init__(
        self, report: Report, graph_settings: Mapping[str, Settings], button_room: str
    ) -> None:
        super().__init__(graph_settings)
        self.remedies: list[Remedy] = []
        self._button_room = button_room
        self._places = {id(block): index for index, block in enumerate(report.blocks)}

    def block(self, block: Block, label: str) -> str:
        if isinstance(block, Heading):
            return f'<h2 id="heading{self._places[id(block)]}">{html.escaped(block.text)}</h2>'
        if isinstance(block, Paragraph):
            block = replace(block, text=unbroken(block.text))
        return super().block(block, label)

    def callout(self, kind: str, markup: str) -> str:
        # In Qt only a table's cell can have a border and padding.
        return f'<table width="100%"><tr><td class="{kind}">{markup}</td></tr></table>'

    def notice(self, notice: Notice, markup: str) -> str:
        link = self._link(notice, "Select in the grid") if notice.cells else ""
        if notice.remedy is not None:
            self.remedies.append(notice.remedy)
            link += self._button_room
        return super().notice(notice, markup + link)

    def table(self, table: Table, title: str) -> str:
        rows = min(_MOST_ROWS, _MOST_CELLS // min(len(table.fields), _MOST_COLUMNS))
        shown = format_table(table, rows, _MOST_COLUMNS, "Copy the table to get all of it.")
        shown = replace(shown, columns=tuple(map(_with_unbroken_intervals, shown.columns)))
        return html.titled_table(with_bars(shown, table), title + self._link(table, "Copy table"))

    def graph(self, graph: Graph, caption: str) -> str:
        return f'<p class="title">{caption}{self._link(graph, "Show graph")}</p>'

    def _link(self, block: object, words: str) -> str:
        return f'  <a href="#{self._places[id(block)]}">{words.replace(" ", "&nbsp;")}</a>'


def _with_unbroken_intervals(column: ShownColumn) -> ShownColumn:
    """The column with no-break spaces inside intervals and short names."""
    if column.numeric:
        return column
    return replace(column, cells=[_KEPT_WHOLE.sub(_unbreakable, cell) for cell in column.cells])


def _unbreakable(found: re.Match[str]) -> str:
    return found[0].replace(" ", "\xa0")


def _captions(report: Report, graph_settings: Mapping[str, Settings]) -> list[str]:
    graphs = with_chosen_plot(report, graph_settings).graphs
    return [figure_caption(graph, graph_settings) for graph in graphs]
