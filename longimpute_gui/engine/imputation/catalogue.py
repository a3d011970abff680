"""Every way to fill, in the order of the dialog."""

from longimpute_gui.engine.imputation import em, misdat, multiple, ogrady, recommended, regression
from longimpute_gui.engine.imputation.base import Filler

FILLERS: tuple[Filler, ...] = (
    recommended.FILLER,
    multiple.FILLER,
    em.FILLER,
    regression.FILLER,
    misdat.FILLER,
    ogrady.FILLER,
)
