"""Build the standalone program for this system into dist/, first setting up whatever it needs.

python packaging/build.py
"""

import sys

import environment
from bundle import archives
from environment import ROOT
from longimpute_gui.desktop import preflight

DIST = ROOT / "dist"
SPEC = ROOT / "packaging" / "bundle" / "longimpute.spec"
PYINSTALLER = ("-m", "PyInstaller", "--noconfirm", "--clean", "--log-level=ERROR")


def main() -> None:
    if sys.platform == "linux":
        # The bundle takes the X11 helper libraries from this machine.
        environment.require_libraries(preflight.CORE_LIBRARIES | preflight.X11_LIBRARIES)
        environment.require_programs({"objdump": "binutils"})
    python = environment.prepare("bundle")
    environment.say("Building the bundle. This takes a few minutes.")
    environment.run(python, *PYINSTALLER, "--distpath", DIST, SPEC)
    pack = {"win32": archives.for_windows, "darwin": archives.for_macos}
    for made in pack.get(sys.platform, archives.for_linux)(DIST):
        print(f"{made}  ({made.stat().st_size / 1e6:.0f} MB)")


if __name__ == "__main__":
    main()
