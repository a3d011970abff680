"""Orders that do not depend on the sheet's.

Random draws are dealt in them, so that sorting the rows does not change what a seed gives.
"""

import numpy as np

from longimpute_gui.engine.common.arrays import Ints
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.numerics.patterns import stable_order
from longimpute_gui.engine.study.study import Study


def groups_by_name(study: Study) -> Ints:
    return np.argsort(np.array(study.group_names, dtype=object))


def canonical_order(study: Study) -> Ints:
    """The subjects in order: group by group, and within a group by their values alone."""
    moments = study.moments
    deviations = ratio(study.values - moments.means[study.groups], moments.pooled_sds, 0.0)
    weights = np.sqrt(np.arange(study.time_count) + np.pi)
    keys = np.where(study.observed, deviations, np.e) @ weights
    order = np.argsort(keys)
    if (tied := np.diff(keys[order]) == 0).any():
        places = np.flatnonzero(np.append(tied, False) | np.append(False, tied))
        tied_subjects = order[places]
        order[places] = tied_subjects[
            np.lexsort((study.ids[tied_subjects].astype(str), keys[tied_subjects]))
        ]
    return order[stable_order(np.argsort(groups_by_name(study))[study.groups[order]])]
