"""A damaged file gives a sheet or a plain message, and never another exception."""

import random
import zipfile

import pytest

from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.files.project.project_file import SUFFIX, read_project
from longimpute_gui.files.read.reading import read_data
from longimpute_gui.files.write.writing import write_data
from tests.files.archives import rezipped
from tests.samples import DATA

SAMPLES = [
    *sorted((DATA / "formats").glob("clean.*")),
    DATA / "ramus_schneiderman.asc",
    DATA / "formats" / "long.csv",
    DATA / "projects" / "version1_variables.longimpute",
]
_PIECES = [
    b",",
    b";",
    b"\n",
    b'"',
    b" ",
    b"\t",
    b"#",
    b"-",
    b"9e999",
    b"\xff",
    b"null",
    b"[",
    b"99",
]


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 8])):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 1, 1, 1, 4, 30, len(data)])
        same_length = rng.randbytes(len(data[start:end]))
        data = data[:start] + rng.choice([b"", same_length, rng.choice(_PIECES)]) + data[end:]
    return data


def damaged_file(path, rng):
    """A zip file's checksums would catch most damage, so half of it is done inside."""
    data = path.read_bytes()
    if not zipfile.is_zipfile(path) or rng.random() < 0.5:
        return damaged(data, rng)
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    victim = rng.choices(members, [member.file_size for member in members])[0].filename
    return rezipped(data, lambda name, old: damaged(old, rng) if name == victim else old)


def use(path):
    try:
        sheet = (read_project if path.suffix == SUFFIX else read_data)(path).sheet
        write_data(path.with_name("out.csv"), sheet)
    except DataProblem as problem:
        assert problem.cause and problem.remedy
        return False
    return True


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_damage_is_met_with_a_message(sample, tmp_path):
    path = tmp_path / sample.name
    outcomes = []
    for seed in range(40):
        path.write_bytes(damaged_file(sample, random.Random(seed)))
        outcomes.append(use(path))
    assert not all(outcomes)
