"""Run the tests, with no display, first setting up whatever they need.

python packaging/check.py [ARGUMENTS OF pytest]
"""

import os
import sys

import environment
from longimpute_gui.desktop import preflight

IN_PARALLEL = ("--numprocesses=auto", "--maxprocesses=8", "--dist=worksteal")

if __name__ == "__main__":
    environment.require_libraries(preflight.CORE_LIBRARIES)
    python = environment.prepare("test")
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    os.chdir(environment.ROOT)
    environment.hand_over(python, "-m", "pytest", *IN_PARALLEL, *sys.argv[1:])
