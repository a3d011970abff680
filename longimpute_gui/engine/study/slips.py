"""A report's warning of values that look like slips of the finger."""

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.phrases import counted, exact
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.sheet.usual import SPREADS, Usual, spread_over
from longimpute_gui.engine.study.study import Study


def slip_cells(study: Study, progress: Progress) -> Mask:
    """What the grid marks, unless plain scatter could reach that far."""
    columns = study.values.T if study.planned else study.values.reshape(1, -1)
    usuals = [Usual.of(column[spread_over(len(column))]) for column in columns]
    slips = np.zeros(columns.shape, dtype=bool)
    for k, usual in enumerate(usuals):
        progress.check()
        if usual is not None:
            nearby = ((usuals[j], columns[j]) for j in (k - 1, k + 1) if 0 <= j < len(columns))
            found = usual.slips(columns[k], nearby)
            slips[k, found] = np.abs(columns[k][found] - usual.middle) > SPREADS * usual.sd
    return slips.T.reshape(study.values.shape)


def slip_findings(study: Study, slips: Mask) -> Findings:
    if not (count := np.count_nonzero(slips)):
        return Findings()
    subject, column = np.argwhere(slips)[0]
    where = f" in column “{study.column_names[column]}”" if study.planned else ""
    text = (
        f"The data hold {counted(int(count), 'value')} far too large or too small beside the rest"
        f"{', such as' if count > 1 else ':'} {exact(study.values[subject, column])} of subject "
        f"{study.ids[subject]}{where}. Check for typing errors, and for codes that stand for "
        "missing values. Every value was analysed as it stands."
    )
    return Findings(notices=(Notice(text, warning=True, cells=study.cells(slips)),))
