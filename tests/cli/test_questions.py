import json
import shlex
from pathlib import Path

import numpy as np
import pytest

from tests.engine.test_suspects import weights


def write(name, values, ages):
    rows = (f"m{k},{ages[k]},{','.join(map(str, row))}" for k, row in enumerate(values.tolist()))
    text = "\n".join(["id,Age,day 0,day 1,day 2,day 3,day 4", *rows])
    Path(name).write_text(text.replace("nan", ""))


@pytest.fixture
def files(longimpute):
    """The age 99 is a code, while the weight 99 is a weight."""
    values, ages = (weights() * 3.7).round(), np.arange(20.0, 60, 2)
    values[9, 2], values[:2, 3:], values[5, 1], ages[7] = 99, 0, -99, 99
    write("coded.csv", values, ages)
    values[values <= 0], ages[7] = np.nan, np.nan
    write("blank.csv", values, ages)
    assert "-99 looks like a code" in longimpute("convert coded.csv --out coded.longimpute").out


def answered(longimpute, words, choice):
    while (outcome := longimpute([*words, "--json"])).code and len(words) < 20:
        asked = json.loads(outcome.out)
        assert outcome.code == 2 and asked["question"] in outcome.err
        words = [*words, *asked["answers"][choice]["flags"]]
    return words, outcome.json


@pytest.mark.parametrize("file", ["coded.csv", "coded.longimpute"])
def test_the_answers_add_up_to_the_clean_file_s_result(longimpute, files, file):
    words, result = answered(longimpute, ["fit", file, "--adjust", "Age"], 0)
    assert words[4:] == ["--missing=-99", "--missing", "Age=99", "--dead", "0"]
    assert result["question"] == longimpute("fit blank.csv --adjust Age --json").json["question"]
    printed = next(line for line in longimpute(words).out.splitlines() if "longimpute fit" in line)
    assert longimpute([*shlex.split(printed)[1:], "--json"]).json == result


def test_real_values_are_analysed_as_they_stand(longimpute, files):
    words, result = answered(longimpute, ["fit", "coded.csv"], -1)
    assert words[2:] == ["--real=-99", "--real", "0"]
    assert [point["n"] for point in result["curves"][0]["points"]] == [20] * 5


def test_what_estimates_asks_and_a_description_warns(longimpute, files):
    for command in ("impute coded.csv --out filled.csv", "compare coded.csv"):
        assert "--missing=-99 (it is missing) or --real=-99" in longimpute(command).err
    assert not Path("filled.csv").exists()
    notices = " ".join(longimpute("describe coded.csv --json").json["notices"])
    assert "--missing=-99" in notices and "--dead 0" in notices and "typing error" not in notices


def test_the_reader_asks_in_the_same_way(longimpute):
    words, _ = answered(longimpute, ["describe", "ambiguous_comma.csv"], 0)
    assert words[2:] == ["--decimal", "point"]


def test_a_code_for_an_unknown_column_is_refused(longimpute, files):
    assert "There is no column “Height”" in longimpute("fit coded.csv --missing Height=99").err
