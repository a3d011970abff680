"""Open LongImpute from this checkout, first setting up whatever it needs.

python packaging/start.py [ARGUMENTS OF longimpute]
"""

import sys

import environment
from longimpute_gui.desktop import preflight

if __name__ == "__main__":
    python = environment.prepare()
    # Not required: most commands do without Qt, and the program itself says what it lacks.
    environment.install_libraries(preflight.needed_libraries(needs_display=True))
    environment.hand_over(python, "-P", "-m", "longimpute_gui", *sys.argv[1:])
