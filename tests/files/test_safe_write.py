import contextlib
import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.project.project_file import read_project, write_project
from longimpute_gui.files.read.reading import read_data
from longimpute_gui.files.safe_write import replacing, write_safely
from longimpute_gui.files.write.writing import write_data
from tests.files.sheets import CLEAN_CONTENT, content
from tests.samples import DATA

ROOT = Path(__file__).parents[2]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and limits")

# Saves a large sheet, and stops for good once it is half done.
SAVE_HALF = """
import sys, threading
from pathlib import Path
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.sheet.columns import NumberColumn
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.project.project_file import write_project
from longimpute_gui.files.write.writing import write_data

def stop(share):
    if share >= 0.5:
        print("half", flush=True)
        threading.Event().wait()

path = Path(sys.argv[1])
sheet = Sheet.of([NumberColumn.of(str(t), range(30_000), t) for t in range(4)])
if path.suffix == ".csv":
    write_data(path, sheet, progress=Progress(stop))
else:
    write_project(path, Project(sheet), Progress(stop))
"""
FILL_THE_DISK = """
import resource, sys
from pathlib import Path
from longimpute_gui.files.safe_write import DataProblem, write_safely

resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
try:
    write_safely(Path(sys.argv[1]), bytes(100_000))
except DataProblem as problem:
    print(problem.cause.encode("ascii", "ignore"))
"""


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "study.csv"
    path.write_bytes(b"old")
    return path


def is_untouched(path):
    return path.read_bytes() == b"old" and list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("name", ["study.csv", "study.longimpute"])
def test_a_kill_in_mid_save_leaves_the_old_file_whole(tmp_path, name):
    path, is_data = tmp_path / name, name.endswith(".csv")
    sheet = read_data(DATA / "inputs" / "clean.csv").sheet

    def save():
        return write_data(path, sheet) if is_data else write_project(path, Project(sheet))

    save()
    command = [sys.executable, "-c", SAVE_HALF, str(path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=ROOT) as process:
        assert process.stdout.readline().strip() == b"half"
        process.kill()
    (draft,) = set(tmp_path.iterdir()) - {path}
    assert draft.stat().st_size > 10_000
    assert content((read_data(path) if is_data else read_project(path)).sheet) == CLEAN_CONTENT
    os.utime(draft, (0, 0))
    save()
    assert not draft.exists()


@posix_only
def test_a_full_disk_leaves_the_old_file_whole(old):
    command = [sys.executable, "-c", FILL_THE_DISK, str(old)]
    assert b"the disk is full" in subprocess.check_output(command, cwd=ROOT)
    assert is_untouched(old)


def test_a_locked_target_is_left_whole(old, monkeypatch):
    def locked(*_):
        raise PermissionError(errno.EACCES, "in use")

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(DataProblem, match="open in another program"):
        write_safely(old, b"new")
    assert is_untouched(old)


def test_a_read_only_target_is_not_replaced(old):
    old.chmod(0o444)
    with pytest.raises(DataProblem, match="read-only"):
        write_safely(old, b"new")
    assert is_untouched(old)


def test_an_error_in_mid_write_leaves_no_draft(old):
    with pytest.raises(ZeroDivisionError), replacing(old) as file:
        file.write(b"new")
        raise ZeroDivisionError
    assert is_untouched(old)


def test_impossible_targets_are_named(tmp_path):
    with pytest.raises(DataProblem, match=r"folder .*absent. does not exist"):
        write_safely(tmp_path / "absent" / "a.csv", b"")
    with pytest.raises(DataProblem, match="belongs to a folder"):
        write_safely(tmp_path, b"")


@posix_only
def test_links_and_permissions_survive(old):
    old.chmod(0o640)
    (link := old.with_name("link.csv")).symlink_to(old)
    write_safely(link, b"new")
    assert link.is_symlink() and old.read_bytes() == b"new"
    assert old.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize("name", ["a.csv", "weights of the mice.csv", "w" * 45 + ".csv"])
@pytest.mark.parametrize("length", [245, 259])
def test_the_draft_fits_wherever_the_file_does(tmp_path, name, length):
    folder = tmp_path.resolve() / ("d" * (length - len(str(tmp_path.resolve())) - len(name) - 2))
    folder.mkdir()
    with replacing(folder / name) as file:
        file.write(b"1")
        (draft,) = folder.iterdir()
    assert len(str(draft)) <= 259 and len(str(folder / name)) == length
    assert [path.name for path in folder.iterdir()] == [name]


@pytest.mark.skipif(not hasattr(os, "setxattr"), reason="Only Linux has these calls")
def test_a_shared_file_keeps_its_owner_group_and_attributes(tmp_path):
    (path := tmp_path / "a").write_bytes(b"old")
    owners = (4242, 4343) if os.geteuid() == 0 else (os.geteuid(), max(os.getgroups(), default=-1))
    os.chown(path, *owners)
    before = path.stat()
    with contextlib.suppress(OSError):  # some disks have none
        os.setxattr(path, "user.lab", b"7")
    attributes = {name: os.getxattr(path, name) for name in os.listxattr(path)}
    write_safely(path, b"new")
    assert (path.stat().st_uid, path.stat().st_gid) == (before.st_uid, before.st_gid)
    assert {name: os.getxattr(path, name) for name in os.listxattr(path)} == attributes
