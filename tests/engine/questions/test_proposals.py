"""What the dialogs propose, for studies whose right analysis is known from how they were made."""

from dataclasses import replace

import numpy as np
import pytest

from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.planning import all_options
from longimpute_gui.engine.analyses.proposals.proposal import Proposal, with_proposals
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.design_options import ADJUST
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.shared_options import CONTROL
from longimpute_gui.engine.study.covariates import read_covariate
from longimpute_gui.engine.study.intake import study_from_arrays, with_columns

DAYS = [0, 2, 4, 7, 10, 14]
HOURS = np.linspace(0, 24, 49)
ARMS = ["Vehicle"] * 12 + ["Drug"] * 12


def study_of(curve, times=DAYS, sd=0.02, name="", groups=ARMS, **columns):
    rng = np.random.default_rng(5)
    noise = rng.normal(0, sd, (len(groups), len(times))) + rng.normal(0, sd, (len(groups), 1))
    study = study_from_arrays(np.asarray(curve) + noise, times, groups)
    return with_columns(replace(study, value_name=name), columns)


def proposed(study, **given):
    request = with_proposals(Request(Task.FIT, settings=Settings(given)), Proposal(study))
    return request.settings.only(all_options(Task.FIT)).without([CONTROL]).values


NADIR = {"question": "nadir", "relative": "percent"}
COLITIS = [22, 21.8, 20.5, 18.5, 20, 21.8]


@pytest.mark.parametrize(
    ("curve", "name", "expected"),
    [
        (COLITIS, "Body weight", NADIR),
        (COLITIS, "Glucose", {"question": "area"}),
        ([90, 88, 87, 85, 84, 82], "Weight", {"question": "change"}),
        ([20, 22, 24, 26, 28, 30], "Body weight", {"question": "change"}),
        ([37, 39, 40, 38.5, 37.4, 37], "Temperature", {"question": "area"}),
    ],
)
def test_the_question_follows_the_curve(curve, name, expected):
    assert proposed(study_of(curve, sd=0.3, name=name)) == expected


@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        (0.1 + 1 / (1 + np.exp(5 - 0.6 * HOURS)), {"curve": "logistic"}),
        (0.1 + np.exp(-np.exp(3 - 0.4 * HOURS)), {"curve": "gompertz"}),
        (1 + HOURS / 5, {"question": "change"}),
        (3 - 2 * np.exp(-HOURS / 3), {"question": "change"}),
    ],
)
def test_a_culture_gets_the_sigmoid_that_made_it(curve, expected):
    assert proposed(study_of(curve, HOURS, sd=0.004)) == expected


def test_a_plate_that_no_shape_fits_gets_its_fastest_growth():
    two_phases = 0.1 + 0.5 / (1 + np.exp(6 - 1.5 * HOURS)) + 0.5 / (1 + np.exp(25 - 1.5 * HOURS))
    strains = [f"S{k // 3}" for k in range(24)]
    assert proposed(study_of(two_phases, HOURS, 0.004, groups=strains)) == {"peak": True}


def test_an_area_is_in_the_values_units_unless_they_span_decades():
    for logs, is_log in (([2, 3.5, 4, 3, 2.3, 2], None), ([5, 12, 15, 11, 7, 5], True)):
        study = study_of(logs, sd=0.4)
        found = proposed(study.with_values(np.exp(study.values)))
        assert (found["question"], found.get("log")) == ("area", is_log)


def answer(study):
    request = with_proposals(Request(Task.FIT), Proposal(study))
    return perform(request, study).data["question"]


@pytest.mark.parametrize(
    ("times", "logs"), [([1, 2, 3, 5, 7], [9, 13, 14, 11, 8]), ([0, 2, 4, 6, 8], [0, 9, 15, 11, 6])]
)
def test_titres_that_are_lower_throughout_are_compared_as_a_whole(times, logs):
    study = study_of(np.array(logs) - 2 * (np.arange(24)[:, None] >= 12), times, sd=0.6)
    titres = np.floor(np.exp(study.values)) * (np.array(times) > 0)
    found = answer(replace(study.with_values(titres), time_unit="days"))
    offset = float(f"{titres[titres > 0].min():.2g}") if times[0] == 0 else 0
    means = np.trapezoid(np.log(titres + offset), times) / np.ptp(times)
    assert found["kind"] == "total-area" and found["rows"][-1]["p"] < 0.001
    ratio = np.exp(means[12:].mean() - means[:12].mean())
    assert found["rows"][-1]["estimate"] == pytest.approx(ratio)


def test_wounds_that_all_close_are_compared_on_the_way():
    curves = np.repeat([[100, 60, 25, 8, 0, 0], [100, 85, 60, 35, 12, 0]], 12, axis=0)
    study = study_of(curves, sd=3)
    areas = np.trapezoid(study.values, DAYS)
    difference = answer(study)["rows"][-1]["estimate"]
    assert difference == pytest.approx(areas[12:].mean() - areas[:12].mean())
    assert proposed(study_of(curves[0], sd=3)) == {"question": "change"}


def test_who_got_which_treatment_does_not_change_the_question():
    study = study_of(np.where(np.arange(24)[:, None] < 12, 22, COLITIS), sd=0.3, name="Weight")
    for seed in range(3):
        shuffled = replace(study, groups=np.random.default_rng(seed).permutation(study.groups))
        assert proposed(shuffled) == proposed(study) == NADIR


@pytest.mark.parametrize(
    ("columns", "factor"),
    [
        ({"Sex": list("FMM" * 8)}, "Sex"),
        ({"Sex": list("FM" * 12), "Diet": ["chow", "chow", "fat", "fat"] * 6}, "Diet"),
        ({"Light": ["dim", "bright"] * 12}, "Light"),
        ({"Dose": [0, 1, 10] * 8}, "Dose"),
        ({"Sex": list("FM" * 12), "Cage": [k // 4 for k in range(24)]}, "Sex"),
        ({"Sex": list("FFFFFFMMMMMM" * 2), "Cage": [k // 6 for k in range(24)]}, None),
        ({"Sex": list("F" * 12 + "FM" * 6)}, None),
        ({"Sex": ["", *"MF" * 11, "M"]}, None),
        ({"Treatment response": ["yes", "no"] * 12}, None),
        ({"Replicate": ["one", "two", "three"] * 8}, None),
        ({"Operator": ["Ann", "Ann", "Bo"] * 8}, None),
        ({"Age": [8, 10] * 12}, None),
    ],
)
def test_a_second_factor_is_one_that_the_design_crosses_with_the_groups(columns, factor):
    assert proposed(study_of(DAYS, **columns)).get("factor") == factor


def test_sex_is_no_factor_where_it_is_a_covariate_or_patients_came_as_they_were():
    sexes = list("FM" * 12)
    assert "factor" not in proposed(study_of(DAYS, Sex=sexes), adjust=("Sex",))
    assert "factor" not in proposed(study_of(DAYS, groups=["Placebo"] * 12 + ARMS[12:], Sex=sexes))


def test_sites_are_categories_and_counts_are_not():
    columns = {"Study site": [1, 2, 3] * 8, "Platelets": range(24), "Litter size": [7, 8, 9] * 8}
    assert proposed(study_of(DAYS, **columns), adjust=tuple(columns))["categories"] == (
        "Study site",
    )


def test_a_curve_that_was_asked_for_before_keeps_its_answers():
    study = study_of(COLITIS, sd=0.3, name="Weight", Sex=list("FM" * 12))
    again = with_proposals(Request(Task.FIT, "recommended"), Proposal(study))
    assert again.settings.values == {"question": "area"}


@pytest.mark.parametrize("option", ["adjust", "factor"])
def test_capitals_make_no_level_and_a_note_says_so(option):
    clean = ["male", "female"] * 12
    runs = [
        perform(Request(Task.FIT, settings=Settings({option: "Sex"})), study_of(DAYS, Sex=sexes))
        for sexes in (clean, ["Male", "FEMALE", *clean[2:]])
    ]
    assert runs[0].data["question"] == runs[1].data["question"]
    assert sum("“Male” as “male”" in text for text in runs[1].data["notices"]) == 1


def test_alleles_stay_apart():
    study = study_of(DAYS, Variant=["AA", "Aa", "aa"] * 8)
    assert read_covariate(study, "Variant", ADJUST).levels == ("AA", "Aa", "aa")


def test_a_ratio_decades_below_the_others_keeps_its_digits():
    study = study_of(np.repeat([[14, 18, 21], [14, 9, 5]], 12, axis=0), [0, 4, 24], sd=0.3)
    counts = study.with_values(np.exp(study.values))
    run = perform(with_proposals(Request(Task.FIT), Proposal(counts)), counts)
    fold = np.exp(np.mean(study.values[12:, 2] - study.values[12:, 0]))
    assert f" {fold:.6f} in Drug" in next(
        b.text for b in run.report.blocks if getattr(b, "lead", 0)
    )


def test_a_dilution_series_is_no_score_and_gets_logs():
    study = study_of(np.array([0, 2, 5, 4, 3]) + np.zeros((24, 1)), [0, 2, 4, 6, 8], sd=0.8)
    titres = 10 * 2 ** np.floor(study.values.clip(0)) * (study.times > 0)
    assert len(np.unique(titres)) < 12
    assert Proposal(study.with_values(titres)).logs is not None
