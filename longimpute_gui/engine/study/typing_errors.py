"""A report's warning of values that look like typing errors."""

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.phrases import counted, exact
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.sheet.typical_size import OUTLIER_SDS, TypicalSize, sample_slice
from longimpute_gui.engine.study.study import Study


def typing_error_cells(study: Study, progress: Progress) -> Mask:
    """The cells that the grid marks as typing errors, if they are also many SDs from the median."""
    columns = study.values.T if study.planned else study.values.reshape(1, -1)
    typicals = [TypicalSize.of(column[sample_slice(len(column))]) for column in columns]
    typing_errors = np.zeros(columns.shape, dtype=bool)
    for k, typical in enumerate(typicals):
        progress.check()
        if typical is not None:
            nearby = ((typicals[j], columns[j]) for j in (k - 1, k + 1) if 0 <= j < len(columns))
            found = typical.typing_errors(columns[k], nearby)
            typing_errors[k, found] = (
                np.abs(columns[k][found] - typical.median) > OUTLIER_SDS * typical.sd
            )
    return typing_errors.T.reshape(study.values.shape)


def typing_error_findings(study: Study, typing_errors: Mask) -> Findings:
    if not (count := np.count_nonzero(typing_errors)):
        return Findings()
    subject, column = np.argwhere(typing_errors)[0]
    where = f" in column “{study.column_names[column]}”" if study.planned else ""
    text = (
        f"The data hold {counted(int(count), 'value')} far too large or too small beside the rest"
        f"{', such as' if count > 1 else ':'} {exact(study.values[subject, column])} of subject "
        f"{study.ids[subject]}{where}. Check for typing errors, and for codes that stand for "
        "missing values. Every value was analysed as it stands."
    )
    return Findings(notices=(Notice(text, warning=True, cells=study.cells(typing_errors)),))
