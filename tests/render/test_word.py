import io

import docx
import pytest

from longimpute_gui.engine.common.progress import Cancelled, Progress
from longimpute_gui.engine.report.blocks import Paragraph, Table, texts
from longimpute_gui.render.word import report_docx
from tests.render.reports import AWKWARD, matrix_table, report

MATRIX = matrix_table(20, 24)


@pytest.fixture(scope="module")
def document():
    odd = (Paragraph("nul\x00bell\x07"), Table("Odd", (texts("a\x01", ["b\x02\nc"]),)))
    return docx.Document(io.BytesIO(report_docx(report(MATRIX, *odd), {})))


def test_text_shows_as_typed(document):
    assert document.paragraphs[0].text == report().title
    assert [cell.text for cell in document.tables[0].columns[0].cells] == ["Group", *AWKWARD]
    assert "nul bell " in [paragraph.text for paragraph in document.paragraphs]


def test_a_wide_table_splits_to_the_page_and_repeats_its_header(document):
    section = document.sections[0]
    room = section.page_width - section.left_margin - section.right_margin
    parts = [table for table in document.tables if table.cell(0, 0).text == "ID"]
    headers = [cell.text for table in parts for cell in table.rows[0].cells[1:]]
    assert len(parts) > 1
    assert headers == [field.header for field in MATRIX.fields[1:]]
    for table in document.tables:
        assert sum(column.width for column in table.columns) <= 1.002 * room
        assert table.rows[0]._tr.xpath("w:trPr/w:tblHeader")


def test_estimates_are_underlined(document):
    underlined = document.element.body.xpath(".//w:tbl//w:u")
    assert len(underlined) == sum(field.underlined.sum() for field in MATRIX.fields[1:])


def test_it_has_the_figure_and_page_numbers(document):
    (picture,) = document.inline_shapes
    assert picture.width.mm == pytest.approx(170)
    assert document.sections[0].footer._element.xpath(".//@w:instr") == ["PAGE", "NUMPAGES"]


def test_styles_keep_the_order_that_word_demands(document):
    for name in ("Conclusion", "Note", "Warning"):
        tags = [child.tag.split("}")[1] for child in document.styles[name].element.pPr]
        assert tags == ["pBdr", "spacing", "ind"]


def test_it_can_be_cancelled():
    def stop(_):
        raise Cancelled

    with pytest.raises(Cancelled):
        report_docx(report(), {}, Progress(stop))
