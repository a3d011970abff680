"""The result if those who left had fared like the control: conditional means, and the jackknife."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted, working_study
from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.design_options import AFTER_DROPOUT, ALL_ASSUMPTIONS, RELATIVE
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.estimands import crossed
from longimpute_gui.engine.estimands.contrasts import Contrasts
from longimpute_gui.engine.imputation.adjusted import ImputationModel, require_reference
from longimpute_gui.engine.imputation.assumptions import ASSUMPTIONS
from longimpute_gui.engine.imputation.conditional_jackknife import jackknife
from longimpute_gui.engine.numerics.inference.distributions import t_p_value
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.results import AfterDropout
from longimpute_gui.engine.study import requirements
from longimpute_gui.engine.study.baseline import change_factors, first_values
from longimpute_gui.engine.study.designing import control_of
from longimpute_gui.engine.study.support import common, planned_support


@dataclass(frozen=True, eq=False)
class Assumed:
    """On the working scale. The arrays are assumptions × … × times, missing at random first."""

    model: ImputationModel
    names: tuple[str, ...]
    means: Floats  # … is (estimate, SE, anchored SE) × groups
    pairs: Contrasts
    differences: Floats  # likewise
    p: Floats  # … is (jackknife, anchored) × pairs
    adjusted_p: Floats

    @property
    def times(self) -> Floats:
        return self.model.responses.times


def assumed(fitted: Fitted, progress: Progress) -> Assumed | None:
    """None unless it was asked for."""
    settings = fitted.settings
    if (asked := settings[AFTER_DROPOUT]) is None:
        return None
    study = working_study(fitted.measured, settings)
    requirements.require_planned_times(study)
    # Without either of two values, a replicate would have no mean there.
    columns = common(planned_support(study)).covers(study.times) & (study.counts > 1).all(axis=0)
    model = ImputationModel.of(study, columns, settings, progress.part(0, 0.1))
    factors, origins = np.ones(study.subject_count), np.zeros(study.subject_count)
    if settings[RELATIVE]:
        factors = change_factors(study, settings)
        origins = factors * first_values(study)
    names = tuple(ASSUMPTIONS if asked == ALL_ASSUMPTIONS else dict.fromkeys(("mar", asked)))
    outcome = factors[model.subjects], origins[model.subjects]
    references = require_reference(study, settings)
    results = jackknife(model, names, references, outcome, progress.part(0.1, 1)).values()
    levels, family = np.eye(study.group_count), fitted.comparisons
    pairs = family
    if (crossing := study.crossing) is not None and not crossing.of_arms:
        own = crossed.level_names(crossing, 0)
        levels = crossed.averaged(crossing, 0, Contrasts.each_group(own)).weights
        family = Contrasts.between(own, control_of(study, settings))
        pairs = crossed.averaged(crossing, 0, family)
    means, margins, differences = (
        np.array([each.contrasts(weights) for each in results])
        for weights in (np.eye(study.group_count), levels, pairs.weights)
    )
    # What rounding leaves of the baseline's change is no estimate.
    noise = 1e-10 * np.abs(means[:, 0]).max()
    z = ratio(differences[:, :1], np.where(differences[:, 1:] > noise, differences[:, 1:], 0))
    normal, adjusted = np.full(z.shape[2:], np.inf), np.empty_like(z)
    for k, kind in np.ndindex(z.shape[:2]) if len(pairs) else ():
        adjusted[k, kind] = family.adjusted_p(z[k, kind], normal, margins[k, 1 + kind], progress)
    return Assumed(model, names, means, pairs, differences, t_p_value(z, normal), adjusted)


def public_entries(fitted: Fitted, result: Assumed) -> Iterator[AfterDropout]:
    scale, pairs, asked = fitted.scale, result.pairs, fitted.settings[AFTER_DROPOUT]
    for k, name in enumerate(result.names):
        for at, time in (
            enumerate(result.times.tolist()) if asked in (name, ALL_ASSUMPTIONS) else ()
        ):
            for group, own in zip(
                fitted.study.group_names, result.means[k, ..., at].T, strict=True
            ):
                estimate = float(scale.back(own[0]))
                yield AfterDropout(
                    name,
                    time,
                    group or None,
                    None,
                    estimate,
                    own[1].item(),
                    own[2].item(),
                    None,
                    None,
                )
            rows = np.vstack([result.differences[k, ..., at], result.p[k, ..., at]])
            rows[0] = scale.contrast_back(rows[0])
            for group, versus, row in zip(pairs.groups, pairs.versus, rows.T.tolist(), strict=True):
                yield AfterDropout(name, time, group, versus, *row)
