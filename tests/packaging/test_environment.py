import sys

import pytest

import environment


@pytest.fixture
def installs(tmp_path, monkeypatch):
    """What `prepare` asks pip for, in a .venv of the test's own."""
    asked = []
    python = environment.python_in(tmp_path)
    python.parent.mkdir()
    python.touch()
    (tmp_path / "constraints.txt").write_text("numpy==2.0")
    monkeypatch.setattr(environment, "VENV", tmp_path)
    monkeypatch.setattr(environment, "CONSTRAINTS", tmp_path / "constraints.txt")
    monkeypatch.setattr(environment, "_succeeds", lambda *command: True)
    monkeypatch.setattr(environment, "_install_project", lambda _, wanted: asked.append(wanted))
    return asked


def test_installs_only_when_something_is_new(installs):
    for extras in ((), (), ("test",), (), ("bundle",), ("test",)):
        environment.prepare(*extras)
    assert installs == [".", ".[test]", ".[bundle,test]"]


def test_installs_again_when_the_pins_change(installs):
    environment.prepare()
    environment.CONSTRAINTS.write_text("numpy==2.1")
    environment.prepare()
    assert installs == [".", "."]


def test_a_failed_install_is_tried_again(installs, monkeypatch):
    with monkeypatch.context() as offline, pytest.raises(SystemExit):
        offline.setattr(environment, "_install_project", lambda *_: sys.exit("no network"))
        environment.prepare()
    environment.prepare()
    assert installs == ["."]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has system libraries to install")
def test_names_the_library_that_it_may_not_install(monkeypatch):
    monkeypatch.setattr(environment.os, "geteuid", lambda: 1000)
    with pytest.raises(SystemExit, match="sudo apt-get install nowhere\n"):
        environment.require_libraries({"libnowhere.so.9": "nowhere"})
