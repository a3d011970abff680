"""Every way to fill, in the order of the dialog."""

from longimpute_gui.engine.imputation import em, multiple, recommended
from longimpute_gui.engine.imputation.base import Filler
from longimpute_gui.engine.published import misdat, ogrady, regression

FILLERS: tuple[Filler, ...] = (
    recommended.FILLER,
    multiple.FILLER,
    em.FILLER,
    regression.FILLER,
    misdat.FILLER,
    ogrady.FILLER,
)
