"""The standalone builds: launch times and sizes. Needs a display, and the builds to exist.

python -m tests.benchmarks.bundle [DIST FOLDER]
"""

import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.harness import show

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "packaging"))

import smoke  # noqa: E402


def launch(program):
    """Seconds from the start of the process to the first paint, and to the example's curve."""
    start = time.time()
    findings = smoke.probe_window(program)
    return findings["painted_at"] - start, findings["curve_at"] - start


def main(dist):
    bundle = dist / "longimpute"
    if not bundle.is_dir():
        sys.exit(f"There is no bundle in {dist}. Run packaging/build.py first.")
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        program = smoke.Program([bundle / "longimpute"], home, smoke.bare_environment(home))
        launch(program)  # fills the disk cache, and matplotlib's list of fonts
        paints, curves = zip(*(launch(program) for _ in range(5)), strict=True)
    show("Launch to first paint, Linux bundle, warm", min(paints), 1)
    show("Launch to the example's curve", min(curves), 2.5)
    size = sum(path.lstat().st_size for path in bundle.rglob("*"))
    show("Linux bundle, unpacked", size / 1e6, 340, "MB")
    if installer := next(dist.glob("windows/LongImpute-*-setup.exe"), None):
        show("Windows installer", installer.stat().st_size / 1e6, 80, "MB")
    else:
        print("Windows installer: not measured. Run packaging/wine.py first.")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else ROOT / "dist")
