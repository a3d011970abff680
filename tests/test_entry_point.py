"""What the program settles before numpy loads."""

import os
import subprocess
import sys

_WATCH = """
import os, sys
from longimpute_gui.__main__ import main
early = "numpy" in sys.modules
sys.argv = ["longimpute", "--version"]
try:
    main()
finally:
    print(early, os.environ.get("OPENBLAS_NUM_THREADS"))
"""


def test_blas_is_given_one_thread_so_that_a_fork_cannot_hang_it():
    variables = {name: value for name, value in os.environ.items() if "NUM_THREADS" not in name}
    done = subprocess.run(
        [sys.executable, "-c", _WATCH], env=variables, capture_output=True, text=True, check=True
    )
    assert done.stdout.splitlines()[-1] == "False 1"
