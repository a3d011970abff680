"""A report as one self-contained HTML page, and a table as the clipboard wants it."""

import base64
import csv
import io
from collections.abc import Mapping
from html import escape

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.blocks import (
    Block,
    Command,
    Heading,
    Notice,
    Paragraph,
    Report,
    Table,
)
from longimpute_gui.engine.report.charts import Graph
from longimpute_gui.render.bars import BAR_POINTS
from longimpute_gui.render.graph_export import figure_settings, graph_bytes
from longimpute_gui.render.outline import figure_caption, labelled, printable
from longimpute_gui.render.tables import ShownColumn, TextTable, format_for_browser

_FIGURE_WIDTH_MM = 170
_LONGEST_UNWRAPPED = 34  # characters in a cell: an estimate with its interval
MOST_INDENT = 24  # in halves of a digit

_STYLE = """
body { font: 11pt/1.45 Calibri, "Segoe UI", "Helvetica Neue", Arial, sans-serif; color: #000;
  background: #fff; max-width: 190mm; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.7em; line-height: 1.2 }
h2 { font-size: 1.25em; margin: 1.6em 0 .5em; break-after: avoid }
h1, h2, p, td, figcaption { white-space: pre-wrap; overflow-wrap: break-word }
.lead, .note, .warning { padding: .5em .8em; border-left: 3px solid #999; background: #f5f5f5 }
.lead { border-color: #0072b2; background: #edf4f9 }
.warning { border-color: #d55e00; background: #fdf3e7 }
pre { white-space: pre-wrap; overflow-wrap: anywhere; background: #f5f5f5; padding: .6em .8em }
.title { margin: 1.4em 0 .3em; break-after: avoid }
.remark { font-size: .85em; margin-top: .3em; break-before: avoid }
.wide { overflow-x: auto; margin-bottom: .6em }
table { border-collapse: collapse; border-top: 1.5px solid; border-bottom: 1.5px solid;
  font-size: .92em; font-variant-numeric: tabular-nums }
th { border-bottom: 1px solid; vertical-align: bottom }
th, td { padding: .15em .6em }
td { vertical-align: top }
td.bar { vertical-align: middle; padding: 0 } td.bar img { max-width: none }
[align=left] { text-align: left }
[align=right] { text-align: right }
tr.section td { padding-top: .7em }
td[align=right], td.short { white-space: pre }
tr, figure { break-inside: avoid }
figure { margin: 1.4em 0 }
figcaption { font-size: .92em }
img { max-width: 100% }
@page { margin: 20mm;
  @bottom-right { font: 8pt sans-serif; content: "Page " counter(page) " of " counter(pages) } }
@media print { body { margin: 0; max-width: none } .wide { overflow: visible }
  table { font-size: .8em } }
""" + "".join(
    f"td.i{n} {{ padding-right: calc(.6em + {n / 2}ch) }}\n" for n in range(1, MOST_INDENT + 1)
)


def escaped(text: str) -> str:
    return escape(printable(text)).replace("\n", "<br>")


class HtmlWriter:
    """The markup of a report's body. The window's report overrides what it shows differently."""

    def __init__(self, graph_settings: Mapping[str, Settings]) -> None:
        self.graph_settings = graph_settings

    def body(self, report: Report) -> str:
        blocks = (self.block(block, label) for block, label in labelled(report))
        return "\n".join([f"<h1>{escaped(report.title)}</h1>", *blocks])

    def block(self, block: Block, label: str) -> str:
        match block:
            case Heading():
                return f"<h2>{escaped(block.text)}</h2>"
            case Paragraph(lead=True):
                return self.callout("lead", escaped(block.text))
            case Paragraph(small=True):
                return f"<p><small>{escaped(block.text)}</small></p>"
            case Paragraph():
                return f"<p>{escaped(block.text)}</p>"
            case Command():
                return f"<pre>{escaped(block.text)}</pre>"
            case Notice():
                return self.notice(block, f"<b>{label}</b> {escaped(block.text)}")
            case Table():
                return self.table(block, f"<b>{label}</b> {escaped(block.title)}")
        caption = figure_caption(block, self.graph_settings)
        return self.graph(block, f"<b>{label}</b> {escaped(caption)}")

    def callout(self, kind: str, markup: str) -> str:
        return f'<p class="{kind}">{markup}</p>'

    def notice(self, notice: Notice, markup: str) -> str:
        return self.callout("warning" if notice.warning else "note", markup)

    def table(self, table: Table, title: str) -> str:
        return titled_table(format_for_browser(table), title)

    def graph(self, graph: Graph, caption: str) -> str:
        settings = figure_settings(graph, self.graph_settings, _FIGURE_WIDTH_MM)
        picture = base64.b64encode(graph_bytes(graph, ".svg", settings)).decode("ascii")
        description = escape(printable(graph.title))
        return (
            f'<figure><img alt="{description}" src="data:image/svg+xml;base64,{picture}">'
            f"<figcaption>{caption}</figcaption></figure>"
        )


def report_html(report: Report, graph_settings: Mapping[str, Settings]) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(printable(report.title))}</title>\n<style>{_STYLE}</style>\n</head>\n"
        f"<body>\n{HtmlWriter(graph_settings).body(report)}\n</body>\n</html>\n"
    )


def titled_table(table: TextTable, title: str) -> str:
    rows = _rows(table, [_cells(column) for column in table.columns])
    remark = f'<p class="remark">{escaped(table.note)}</p>' if table.note else ""
    return f'<p class="title">{title}</p><div class="wide"><table>{rows}</table></div>{remark}'


def clipboard_html(table: TextTable) -> str:
    """The table as HTML that Word and spreadsheets paste, with numbers and text kept apart."""
    rows = _rows(table, [_clipboard_cells(column) for column in table.columns], AS_TEXT)
    return (
        '<html xmlns:x="urn:schemas-microsoft-com:office:excel"><head><meta charset="utf-8">'
        '</head><body><table border="1" cellpadding="3" style="border-collapse:collapse">'
        f"{rows}</table></body></html>"
    )


def clipboard_text(table: TextTable) -> str:
    """The table as tab-separated text, for programs that do not take the HTML."""
    columns = [
        [
            _escaped_formula(column.header),
            *(column.cells if column.numeric else map(_escaped_formula, column.cells)),
        ]
        for column in table.columns
    ]
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(zip(*columns, strict=True))
    return text.getvalue()


# Excel's and LibreOffice's ways to say that 007 and =1+1 are text.
AS_TEXT = ''' style="mso-number-format:'\\@'" sdnum="1033;0;@"'''


def _escaped_formula(text: str) -> str:
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) and not _is_number(text) else text


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _rows(table: TextTable, cells: list[list[str]], header_attributes: str = "") -> str:
    headers = "".join(
        f'<th scope="col" align="{"right" if column.numeric else "left"}"{header_attributes}>'
        f"{escaped(column.header)}</th>"
        for column in table.columns
    )
    body = "\n".join(
        ('<tr class="section">' if index in table.sections else "<tr>") + "".join(row) + "</tr>"
        for index, row in enumerate(zip(*cells, strict=True))
    )
    return f"<thead><tr>{headers}</tr></thead><tbody>\n{body}</tbody>"


def _contents(column: ShownColumn) -> list[str]:
    texts = map(escaped, column.cells)
    return [f"<u>{t}</u>" if line else t for t, line in zip(texts, column.underlined, strict=True)]


def _bar(picture: bytes) -> str:
    width, height = (round(side * 4 / 3) for side in BAR_POINTS)
    source = f"data:image/png;base64,{base64.b64encode(picture).decode('ascii')}"
    return f'<img alt="" width="{width}" height="{height}" src="{source}">' if picture else ""


def _cells(column: ShownColumn) -> list[str]:
    if column.pictures:
        return [f'<td class="bar">{_bar(picture)}</td>' for picture in column.pictures]
    if not column.numeric:
        short = max(map(len, column.cells), default=0) <= _LONGEST_UNWRAPPED
        start = '<td class="short">' if short else "<td>"
        return [f"{start}{content}</td>" for content in _contents(column)]
    return [
        f'<td align="right" class="i{min(indent, MOST_INDENT)}">{content}</td>'
        for content, indent in zip(_contents(column), column.indents, strict=True)
    ]


def _clipboard_cells(column: ShownColumn) -> list[str]:
    if not column.numeric:
        return [f"<td{AS_TEXT}>{content}</td>" for content in _contents(column)]
    # The stated value keeps 1.234 from becoming 1234 where the decimal mark is a comma.
    values = (f' x:num="{c}" sdval="{c}"' if _is_number(c) else "" for c in column.cells)
    return [
        f'<td align="right"{value}>{content}</td>'
        for value, content in zip(values, _contents(column), strict=True)
    ]
