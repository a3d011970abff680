"""Install outside the checkout, from a wheel and from a git URL, and smoke-test each.

    .venv/bin/python packaging/check_install.py

The git URL is this repository's, so that half sees only what is committed. The wheel gets the
pinned libraries, and the git URL the newest, as a user's `pip install` does. Needs a display.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import environment
import smoke
from environment import CONSTRAINTS, ROOT, run, say
from smoke import expect
from smoke_commands import STUDY, reading_commands

LAUNCHER = ROOT / "packaging" / "launcher.py"


def main(scratch: Path) -> None:
    venv, work = scratch / "venv", scratch / smoke.AWKWARD_NAME
    work.mkdir()
    python = environment.create_venv(venv)
    install = environment.pip_install(python)
    script = python.with_stem("longimpute")
    program = smoke.Program([script], work, smoke.bare_environment(scratch / "home"))

    def check_window() -> Path:
        findings = smoke.check_window(replace(program, command=[python, LAUNCHER]))
        resources = Path(findings["resources"])
        expect(resources.is_relative_to(venv), "the checkout's files were used")
        return resources

    say("From a wheel:")
    run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", scratch, ROOT)
    run(*install, "--constraint", CONSTRAINTS.relative_to(ROOT), *scratch.glob("longimpute-*.whl"))
    smoke.check_resources(check_window())
    smoke.check_commands(program, scratch)

    say("From a git URL, with the newest libraries:")
    environment.create_venv(venv)
    run(*install, f"git+{ROOT.as_uri()}")
    check_window()
    smoke.check_commands(program, scratch, reading_commands)
    program.run("fit", STUDY, "--graph", "curve.png")
    expect((work / "curve.png").read_bytes().startswith(b"\x89PNG"), "no graph was written")
    say("Both installs passed.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder).resolve())
