"""Files with a second factor and covariates, and the names of their outcomes."""

import pytest

from longimpute_gui.engine.analyses.declared import declared_design
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.outcomes import outcome_names
from longimpute_gui.engine.study.designing import designed
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.files.write.writing import write_data
from tests.files.sheets import flags, times

TRAITS = {
    "genotype": lambda i: ("WT", "KO")[i % 2],
    "diet": lambda i: ("chow", "HFD")[i // 2 % 2],
    "sex": lambda i: "MF"[i // 4 % 2],
    "age": lambda i: 28 + i,
    "baseline": lambda i: 30 + i % 5,
    "site": lambda i: 3 - i % 3,
}
TRAITS |= {"group": TRAITS["genotype"], "line": TRAITS["genotype"], "food": TRAITS["diet"]}


def table(names, long=False, value="score", ids=lambda i: f"s{i}"):
    lines = [f"id,{names},{f'week,{value}' if long else '1,2,4'}"]
    for i in range(16):
        start = ",".join(str(x) for x in (ids(i), *(TRAITS[n](i) for n in names.split(","))))
        values = {time: 30.5 + time + i * 7 % 5 for time in (1, 2, 4)}
        rows = (
            [f"{t},{x}" for t, x in values.items()]
            if long
            else [",".join(map(str, values.values()))]
        )
        lines += [f"{start},{row}" for row in rows]
    return "\n".join(lines)


def design_of(reading):
    return designed(study_from_sheet(reading.sheet), declared_design(reading.sheet))


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize("names", ["genotype,diet", "line,food"])
def test_either_factor_can_be_the_second(read, names, long):
    first, second = names.split(",")
    for factor, cell in ((second, "WT, HFD"), (first.upper(), "chow, KO")):
        reading = read(table(names, long), factor=factor)
        assert design_of(reading).group_names[1] == cell
        assert not reading.doubts and not any(notice.warning for notice in reading.notices)


def test_two_unnamed_factors_can_both_be_taken(read):
    (doubt,) = read(table("line,food")).doubts
    answer = doubt.answers[-1]
    assert design_of(read(table("line,food"), **flags(answer))).group_count == 4


@pytest.mark.parametrize("long", [False, True])
def test_covariates_are_no_times_and_no_groups(read, long):
    plain = read(table("group,sex,age", long))
    assert times(plain.sheet) == [1, 2, 4] and not plain.doubts
    text = table("sex,age,baseline,site,group", long)
    reading = read(text, adjust="age,sex,site", categories="site", adjust_by_time="baseline")
    study = design_of(reading)
    assert (study.times.tolist(), study.group_names) == ([1, 2, 4], ("WT", "KO"))
    assert [(c.name, c.levels, c.by_time) for c in study.covariates] == [
        ("sex", ("M", "F"), False),
        ("age", (), False),
        ("site", ("1", "2", "3"), False),
        ("baseline", (), True),
    ]
    assert not reading.notices


@pytest.mark.parametrize("name", ["group", "diet"])
def test_adjusting_for_the_groups_does_not_compare_the_sexes(read, name):
    sheet = read(table(f"{name},sex"), adjust=name).sheet
    with pytest.raises(DataProblem, match="holds the groups"):
        designed(study_from_sheet(sheet), Settings({"adjust": name}))


@pytest.mark.parametrize("settings", [{"group_column": "genotype,diet"}, {"factor": "diet"}])
def test_subjects_numbered_within_each_combination(read, settings):
    study = design_of(read(table("genotype,diet", True, ids=lambda i: i // 4), **settings))
    assert study.group_names == ("WT, chow", "WT, HFD", "KO, chow", "KO, HFD")
    assert study.counts.tolist() == [[4, 4, 4]] * 4


@pytest.mark.parametrize("settings", [{}, {"long": True}, {"keep_headers": True}])
def test_an_export_carries_the_design(read, tmp_path, settings):
    design = {"factor": "diet", "adjust": "age"}
    reading = read(table("genotype,diet,age,sex"), **design)
    write_data(tmp_path / "out.csv", reading.sheet, Settings(settings))
    text = (tmp_path / "out.csv").read_text()
    assert "sex" not in text
    assert design_of(read(text, **design)).fingerprint == design_of(reading).fingerprint


@pytest.mark.parametrize(
    ("text", "name", "unit"),
    [
        ("id,Weight (g) d0,Weight (g) d7\na,1,2", "Weight", "g"),
        ("Tumour volume (mm³)\nid,Day 0,Day 7\na,1,2\nb,3,4", "Tumour volume", "mm³"),
        ("id,Volume day 0 (mm^3),Volume day 7 (mm^3)\na,1,2", "Volume", "mm^3"),
        ("Read: Absorbance\nid,Day 0,Day 7\na,1,2\nb,3,4", "Absorbance", ""),
        ("Second experiment\nid,Day 0,Day 7\na,1,2\nb,3,4", "", ""),
        ("id,day,volume_mm3\na,0,1\na,7,2", "volume", "mm3"),
        ("id,day,param,value,unit\na,0,ALT,1,U/l\na,7,ALT,2,U/l", "ALT", "U/l"),
        ("id,time,unit,value\na,0,days,1\na,7,days,2", "", ""),
    ],
)
def test_the_outcome_is_named_as_in_the_file(read, text, name, unit):
    sheet = read(text).sheet
    assert (sheet.value_name, sheet.value_unit) == (name, unit)


@pytest.mark.parametrize(
    "text",
    [
        "id,day,size (mm),Weight_g\na,0,1,3\na,7,2,4",
        "id,size d0,size d7,Weight d0,Weight d7\na,1,2,3,4",
        "id,size 0,size 7,0,7\na,1,2,3,4",
    ],
)
def test_the_reader_knows_an_outcome_by_the_name_that_the_sheet_gives_it(read, text):
    name = outcome_names(read(text, variable="size").sheet)[1]
    assert study_from_sheet(read(text, variable=name).sheet).values.tolist() == [[3, 4]]
