"""Each subject's own parameters, written to a file."""

import csv
import json

import pytest
from python_calamine import CalamineWorkbook

from longimpute_gui.cli import main

STUDY = "id,0,1,2,3\n=1+1,1,2,4,8\n007,1,3,9,27\nshort,2,,,\nlast,1,2.1,3.9,8.2\n"


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_the_table_has_every_digit_and_its_text_stays_text(tmp_path, capsys, suffix):
    (source := tmp_path / "study.csv").write_text(STUDY, encoding="utf-8")
    out = tmp_path / f"own{suffix}"
    words = ["fit", str(source), "--curve", "exponential", "--subject-table", str(out), "--json"]
    assert main(words) == 0
    subjects = json.loads(capsys.readouterr().out)["subjects"]
    if suffix == ".csv":
        header, *rows = csv.reader(out.read_text(encoding="utf-8-sig").splitlines())
    else:
        book = CalamineWorkbook.from_path(out)
        header, *rows = book.get_sheet_by_index(0, load_merged_cells=False).to_python()
    assert [row[0] for row in rows[:2]] == ["'=1+1" if suffix == ".csv" else "=1+1", "007"]
    doubling = header.index("Doubling time")
    assert float(rows[0][doubling]) == pytest.approx(1)
    assert float(rows[3][doubling]) == pytest.approx(
        subjects[3]["parameters"]["doubling_time"], 1e-14
    )
    assert (rows[2][doubling], rows[2][-1]) == ("", "too few values")
