"""A report as a Word document, with real styles, captions and tables."""

import io
from collections.abc import Mapping
from datetime import UTC, datetime
from xml.sax.saxutils import escape

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor
from docx.styles.style import ParagraphStyle

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.report.blocks import Command, Heading, Notice, Paragraph, Report, Table
from longimpute_gui.engine.report.charts import Graph
from longimpute_gui.render.bars import BAR_POINTS
from longimpute_gui.render.graph_export import figure_settings, graph_bytes
from longimpute_gui.render.outline import figure_caption, labelled, printable, unbroken
from longimpute_gui.render.page_size import A4
from longimpute_gui.render.tables import (
    ShownColumn,
    TextTable,
    fit_to_width,
    format_for_paper,
    stays_with_next,
)

_W = nsdecls("w")
_TEXT_WIDTH_MM = 170
_TABLE_SIZE = 9  # points
_CELL_MARGIN = 4
_TWIPS = 20  # per point
_DIGIT = 0.556  # Arial's, in font sizes


def report_docx(
    report: Report,
    graph_settings: Mapping[str, Settings],
    progress: Progress = SILENT,
    page: tuple[float, float] = A4,
) -> bytes:
    document = _blank_document(printable(report.title), page)
    _add_paragraph(document, "Title", report.title)
    for index, (block, label) in enumerate(labelled(report)):
        progress.at(index / len(report.blocks))
        match block:
            case Heading():
                _add_paragraph(document, "Heading 1", block.text)
            case Paragraph(small=True):
                _add_paragraph(document, "Reference", block.text)
            case Paragraph():
                _add_paragraph(
                    document, "Conclusion" if block.lead else "Body Text", unbroken(block.text)
                )
            case Command():
                _add_paragraph(document, "Command", block.text)
            case Notice():
                _add_paragraph(document, "Warning" if block.warning else "Note", block.text, label)
            case Table():
                _add_table(document, block, label)
            case _:
                _add_graph(document, block, label, graph_settings)
    file = io.BytesIO()
    document.save(file)
    return file.getvalue()


def _blank_document(title: str, page: tuple[float, float]) -> Document:
    document = docx.Document()
    facts = document.core_properties
    facts.title, facts.author, facts.comments = title[:255], "", ""
    facts.created = facts.modified = datetime.now(UTC)
    section = document.sections[0]
    section.page_width, section.page_height = Mm(page[0]), Mm(page[1])
    section.left_margin = section.right_margin = Mm((page[0] - _TEXT_WIDTH_MM) / 2)
    section.top_margin, section.bottom_margin = Mm(20), Mm(22)
    _define_styles(document)
    footer = section.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    for words, field in (("Page ", "PAGE"), (" of ", "NUMPAGES")):
        footer.add_run(words)
        footer._p.append(
            parse_xml(f'<w:fldSimple {_W} w:instr="{field}"><w:r><w:t>1</w:t></w:r></w:fldSimple>')
        )
    # Without this, Word opens the file in its compatibility mode.
    for setting in document.settings.element.xpath('.//*[@w:name="compatibilityMode"]'):
        setting.set(qn("w:val"), "15")
    return document


def _define_styles(document: Document) -> None:
    def define(name: str, size: float, before: float, after: float) -> ParagraphStyle:
        styles = document.styles
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        style: ParagraphStyle = styles[name]
        # The template's theme fonts would win over a font that is named.
        for inherited in style.element.xpath(".//w:rFonts | .//w:pBdr | .//w:contextualSpacing"):
            inherited.getparent().remove(inherited)
        style.font.name = "Arial"
        style.font.size = Pt(size)
        style.font.color.rgb = RGBColor(0, 0, 0)
        style.font.bold = name in ("Title", "Heading 1")
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after = Pt(before), Pt(after)
        spacing.line_spacing = 1.1
        return style

    define("Normal", 10, 0, 6)
    define("Body Text", 10, 7, 6)
    define("Title", 17, 0, 10)
    define("Heading 1", 12.5, 16, 4)
    define("Footer", 8, 0, 0)
    define("Caption", 9, 3, 10)
    define("Figure", 10, 10, 0).paragraph_format.keep_with_next = True
    define("Table Title", 9, 12, 4).paragraph_format.keep_with_next = True
    define("Table Text", _TABLE_SIZE, 1, 1).paragraph_format.line_spacing = 1
    define("Table Note", 8, 3, 8)
    define("Reference", 8, 0, 2)
    define("Command", 8.5, 7, 8).font.name = "Courier New"
    for name, colour in (("Conclusion", "0072B2"), ("Note", "999999"), ("Warning", "D55E00")):
        style = define(name, 10.5 if name == "Conclusion" else 10, 7, 6)
        style.paragraph_format.left_indent = Pt(9)
        rule = f'<w:left w:val="single" w:sz="18" w:space="6" w:color="{colour}"/>'
        style.element.pPr.insert(0, parse_xml(f"<w:pBdr {_W}>{rule}</w:pBdr>"))


def _add_paragraph(document: Document, style: str, text: str, label: str = "") -> None:
    paragraph = document.add_paragraph(style=style)
    if label:
        paragraph.add_run(f"{label} ").bold = True
    paragraph.add_run(printable(text))


def _add_graph(
    document: Document, graph: Graph, label: str, graph_settings: Mapping[str, Settings]
) -> None:
    picture = graph_bytes(graph, ".png", figure_settings(graph, graph_settings, _TEXT_WIDTH_MM))
    run = document.add_paragraph(style="Figure").add_run()
    shape = run.add_picture(io.BytesIO(picture), width=Mm(_TEXT_WIDTH_MM))
    shape._inline.docPr.set("descr", printable(graph.title))
    _add_paragraph(document, "Caption", figure_caption(graph, graph_settings), label)


def _add_table(document: Document, table: Table, label: str) -> None:
    shown = format_for_paper(table)
    for part in fit_to_width(shown, Mm(_TEXT_WIDTH_MM).pt, 2 * _CELL_MARGIN + 2, _estimated_width):
        _add_paragraph(document, "Table Title", part.title, label)
        # As XML, since python-docx takes time that grows with the square of the cells.
        document.element.body.sectPr.addprevious(parse_xml(_table_xml(part)))
        _add_bars(document, part)
    if shown.note:
        _add_paragraph(document, "Table Note", shown.note)


def _add_bars(document: Document, part: TextTable) -> None:
    """To the table that was added last."""
    for index, column in enumerate(part.columns):
        for row, picture in enumerate(column.pictures, 1):
            if picture:
                run = document.tables[-1].rows[row].cells[index].paragraphs[0].add_run()
                run.add_picture(io.BytesIO(picture), *map(Pt, BAR_POINTS))


def _estimated_width(text: str) -> float:
    """The width in points in Arial, slightly overestimated."""
    return _TABLE_SIZE * sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if letter in " .,:;'/!ijlftI":
        return 0.3
    if letter in "mwMW%@" or ord(letter) > 0x2000:
        return 1.0
    if letter.isupper():
        return 0.75
    return _DIGIT if letter.isdigit() else 0.58


def _table_xml(part: TextTable) -> str:
    widths = [round(width * _TWIPS) for width in part.widths]
    count = part.row_count
    pairs = list(zip(part.columns, widths, strict=True))
    ruled = f'<w:tcBorders>{_rule("bottom", 4)}</w:tcBorders><w:vAlign w:val="bottom"/>'
    cells = "".join(_cell(c, c.header, width, "<w:keepNext/>", ruled) for c, width in pairs)
    rows = [f"<w:tr><w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>{cells}</w:tr>"]
    for row in range(count):
        flow = ""
        if stays_with_next(row, count) and (row < count - 1 or part.note):
            flow += "<w:keepNext/>"
        if row in part.sections:
            flow += '<w:spacing w:before="100"/>'
        cells = "".join(_body_cell(column, row, width, flow) for column, width in pairs)
        rows.append(f"<w:tr><w:trPr><w:cantSplit/></w:trPr>{cells}</w:tr>")
    margin = f'w:w="{_CELL_MARGIN * _TWIPS}" w:type="dxa"'
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    return (
        f'<w:tbl {_W}><w:tblPr><w:tblW w:w="{sum(widths)}" w:type="dxa"/>'
        f"<w:tblBorders>{_rule('top', 8)}{_rule('bottom', 8)}</w:tblBorders>"
        '<w:tblLayout w:type="fixed"/>'
        f"<w:tblCellMar><w:left {margin}/><w:right {margin}/></w:tblCellMar></w:tblPr>"
        f"<w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )


def _rule(side: str, eighths: int) -> str:
    return f'<w:{side} w:val="single" w:sz="{eighths}" w:space="0" w:color="000000"/>'


def _body_cell(column: ShownColumn, row: int, width: int, flow: str) -> str:
    indent = round(column.indents[row] * _DIGIT / 2 * _TABLE_SIZE * _TWIPS)
    paragraph = f'{flow}<w:ind w:right="{indent}"/>' if indent else flow
    underline = '<w:rPr><w:u w:val="single"/></w:rPr>' if column.underlined[row] else ""
    return _cell(column, column.cells[row], width, paragraph, "", underline)


def _cell(
    column: ShownColumn, text: str, width: int, flow: str, cell_format: str, run_format: str = ""
) -> str:
    alignment = '<w:jc w:val="right"/>' if column.numeric else ""
    lines = escape(printable(text)).split("\n")
    content = "<w:br/>".join(f'<w:t xml:space="preserve">{line}</w:t>' for line in lines)
    return (
        f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{cell_format}</w:tcPr>'
        f'<w:p><w:pPr><w:pStyle w:val="TableText"/>{flow}{alignment}</w:pPr>'
        f"<w:r>{run_format}{content}</w:r></w:p></w:tc>"
    )
