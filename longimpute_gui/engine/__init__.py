"""Numbers only: no Qt, no drawing, no files.

The names exported here are public and will keep working. The modules beneath are private.
"""

from longimpute_gui.engine.api import fit, impute
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.results import Fit, Imputed

__all__ = ["DataProblem", "Fit", "Imputed", "fit", "impute"]
