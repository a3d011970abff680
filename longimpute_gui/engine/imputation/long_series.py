"""The default way to fill long series, a window of times at a time."""

import numpy as np

from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.imputation.base import Filling
from longimpute_gui.engine.imputation.parameters import Normal, groups_to_fill
from longimpute_gui.engine.imputation.smooth import varying_times
from longimpute_gui.engine.imputation.values import expected
from longimpute_gui.engine.numerics.means.windows import windows
from longimpute_gui.engine.numerics.sizes import MANY_GROUPS, MANY_TIMES
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.study.long_series import affordable_times, is_long_series
from longimpute_gui.engine.study.study import Study

_METHOD = (
    "Each missing value was replaced by its expected value given the subject's observed values "
    "near that time and at 24 times across the study, assuming that values were missing at random. "
    "The normal model had a mean for each group and time, and for each group a smooth covariance, "
    "fitted by REML at a sample of the times."
)


def fills_by_windows(study: Study) -> bool:
    is_large = study.time_count > MANY_TIMES or study.group_count > MANY_GROUPS
    return is_large and (affordable_times(study) < study.time_count or is_long_series(study))


def fill_by_windows(study: Study, level: float, progress: Progress) -> Filling:
    """A time at which no group has any spread, such as a baseline of 100%, keeps its value."""
    places = np.cumsum(study.missing).reshape(study.missing.shape) - 1
    rows = np.tile(study.moments.means[study.groups][study.missing], (4, 1))
    groups, varying = groups_to_fill(study), np.flatnonzero(varying_times(study))
    for done, group in enumerate(groups):
        if not study.moments.squares[group].any():
            continue
        cells = np.ix_(study.members[group], varying)
        values, counts, spots = study.values[cells], study.counts[group, varying], places[cells]
        share = progress.share(done, len(groups))
        for columns, is_inside, means, precision in windows(values, study.times[varying], share):
            all_vary = np.ones(len(columns), dtype=bool)
            law = Normal(means[None], precision[None], all_vary, counts[columns], len(values) - 1)
            residuals = values[:, columns] - means
            subjects, times = np.nonzero(np.isnan(residuals))
            found, kept = means[times] + expected(level, law, residuals, SILENT), is_inside[times]
            rows[:, spots[subjects[kept], columns[times[kept]]]] = found[:, kept]
    return Filling(rows[:1], Findings(methods=(_METHOD,)), expected=rows)
