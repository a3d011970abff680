"""The means model: a free mean for each group and planned time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from longimpute_gui.engine.common import citations
from longimpute_gui.engine.common.arrays import Floats, Texts
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import DEGREE
from longimpute_gui.engine.estimands.curves import Curves, scatter_between
from longimpute_gui.engine.estimands.mean import GroupwiseMean
from longimpute_gui.engine.models import likelihood
from longimpute_gui.engine.models.base import ML, CurveModel
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.models.summary import require_summary_fits, with_summary
from longimpute_gui.engine.numerics.bases.visits import Visits
from longimpute_gui.engine.numerics.inference.estimates import Estimates
from longimpute_gui.engine.numerics.means.blocks import (
    SAMPLE,
    BlockMeans,
    group_means,
    least_squares_means,
)
from longimpute_gui.engine.numerics.means.long_series import series_means
from longimpute_gui.engine.numerics.means.working_covariance import WORKING_WORDS
from longimpute_gui.engine.numerics.sizes import MANY_TIMES
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.study import requirements
from longimpute_gui.engine.study.adjusting import fixed_effects
from longimpute_gui.engine.study.baseline import after_baseline
from longimpute_gui.engine.study.long_series import is_long_series
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.support import Support, planned_support

_MOST_NOTICES = 4  # of one kind; more groups share one


def curves_of(
    study: Study,
    times: Floats,
    support: Support,
    blocks: Sequence[BlockMeans],
    from_first: bool = False,
) -> Curves:
    """The curves through the means of independent blocks, which hold the groups in order."""
    visits = cache(lambda own: Visits(np.array(own)))
    bases = tuple(visits(period.visits) for period in support)
    places = tuple(np.flatnonzero(np.isin(times, basis.corners)) for basis in bases)
    logliks = [block.loglik for block in blocks if block.loglik is not None]
    return Curves(
        study.group_names,
        Estimates.stacked([block.estimates for block in blocks]),
        GroupwiseMean(bases, places, support, False, from_first=from_first),
        scatter_between(times, np.vstack([block.variances for block in blocks])),
        covariance=", ".join(sorted({block.structure for block in blocks})),
        support=support,
        loglik=sum(logliks) if len(logliks) == len(blocks) else None,
        anchor=float(times[0]) if study.anchored else None,
        visits=times if study.baselines is None else None,
    )


def _estimate(
    settings: Settings, support: Support, is_drawn: bool, study: Study, progress: Progress
) -> Curves:
    """With no covariates, each group is a block."""
    values, times = study.values, study.times
    is_change = study.baselines is not None
    if study.baselines is not None and study.missing.any():
        # Changes alone would hide from the model the sizes on which dropout may depend.
        values = values + study.baselines[:, None]
    blocks = []
    for group, members in enumerate(study.members):
        share = progress.share(group, study.group_count)
        clusters = None if study.clusters is None else study.clusters.labels[members]
        block = group_means(values[members], times, not settings[ML], share, clusters)
        own = np.nan_to_num(study.moments.sds[group] ** 2) if is_change else block.variances[0]
        measured = study.counts[group] > 0
        variances = np.interp(times, times[measured], own[measured])[None]
        loglik = None if is_change else block.loglik
        blocks.append(replace(block, variances=variances, loglik=loglik))
    names = np.array([block.structure for block in blocks])
    sentences = _sentences(study, names, settings, is_drawn)
    curves = curves_of(study, times, support, blocks, from_first=is_change)
    return curves.noting(Findings(methods=tuple(sentences)))


def _of_long_series(
    settings: Settings, support: Support, study: Study, progress: Progress
) -> Curves:
    size = max(map(len, study.members)) + 2
    bases, blocks, variances = [], [], []
    for group, members in enumerate(study.members):
        share, measured = progress.share(group, study.group_count), study.counts[group] > 0
        clusters = None if study.clusters is None else study.clusters.labels[members]
        values, times = study.values[members][:, measured], study.times[measured]
        basis, block = series_means(values, times, size, not settings[ML], share, clusters)
        bases.append(basis)
        blocks.append(block)
        variances.append(np.interp(study.times, times, block.variances[0]))
    names = {block.structure for block in blocks}
    methods = tuple(_sentences(study, np.full(len(blocks), SAMPLE), settings, False))
    if names != {SAMPLE}:
        methods = (_BRIDGED, *methods[1:])
    return Curves(
        study.group_names,
        Estimates.stacked([block.estimates for block in blocks]),
        GroupwiseMean(tuple(bases), (np.arange(size),) * len(bases), support, False),
        scatter_between(study.times, np.array(variances)),
        Findings(methods=methods),
        covariance=", ".join(sorted(names)),
        support=support,
        anchor=float(study.times[0]) if study.anchored else None,
    )


_BRIDGED = (
    "They are the sample means, with each short gap bridged by its expected value given the "
    "subject's other values, under a smooth covariance fitted to its group by REML. The standard "
    "errors allow for the variance of those predictions."
)


def _sentences(study: Study, names: Texts, settings: Settings, is_drawn: bool) -> Iterator[str]:
    def where(name: str) -> str:
        return "" if (names == name).all() else f" in {study.name_groups(names == name, 20)}"

    if (names == SAMPLE).all():
        lead = "In each imputation these" if is_drawn else "These"
        errors = ", with their own SEs" if study.clusters is None else ""
        yield f"{lead} are the sample means{errors}."
    elif SAMPLE in names:
        yield f"They are the sample means{where(SAMPLE)}, where no visit lacked a subject."
    for name, weights in WORKING_WORDS.items():
        if name in names:
            yield f"The values{where(name)} were weighted by {weights}."
    if (names != SAMPLE).any():
        whom = " to each group alone" if len(names) > 1 else ""
        yield (
            f"That covariance was fitted{whom} by "
            f"{likelihood.criterion(settings)}. Standard errors are Bell and McCaffrey's sandwich "
            "(CR2) plus the variance that estimating the covariance adds, with Bell–McCaffrey "
            "degrees of freedom."
        )
    if len(names) > 1:
        df = "; differences have Welch's df" if study.clusters is None else ""
        yield f"The groups were not assumed to share a variance{df}."


def at_one_time(study: Study, progress: Progress) -> Curves:
    """The means of one complete number per subject, adjusted for any covariates."""
    support = planned_support(study)
    if not study.covariates:
        return _estimate(Settings(), support, False, study, progress)
    effects = fixed_effects(study, Visits(study.times))
    block = least_squares_means(study.values[:, 0], effects, study.cluster_labels)
    return curves_of(study, study.times, support, [block])


def _fit(datasets: Datasets, settings: Settings, progress: Progress) -> Curves:
    study = datasets.first
    support = planned_support(datasets.study)
    estimate = partial(_estimate, settings, support, datasets.count > 1)
    # Each imputation would have a basis of its own, and their parameters could not be pooled.
    if is_long := datasets.count == 1 and (study.time_count > MANY_TIMES or is_long_series(study)):
        estimate = partial(_of_long_series, settings, support)
    curves = with_summary(datasets.fitted(estimate, progress), study, settings, progress.part(1, 1))
    sentence = "The mean at each planned time was estimated freely, with no curve assumed."
    sandwich = () if curves.covariance == SAMPLE or is_long else (citations.BELL_MCCAFFREY_2002,)
    methods = (sentence, *likelihood.assumption(study))
    notices = sparse_notices(after_baseline(datasets.study), curves.support)
    details = likelihood.loglik_details(curves.loglik, settings, " of the free means")
    return curves.noting(Findings((), (), details, notices, methods, sandwich))


def sparse_notices(study: Study, support: Support) -> tuple[Notice, ...]:
    notices = []
    sizes = np.minimum(3, list(map(len, study.members)))[:, None]
    covered = np.array([period.covers(study.times) for period in support])
    sparse = (study.counts > 0) & (study.counts < sizes) & covered
    groups = np.flatnonzero(sparse.any(axis=1))
    places = [(study.in_group(group), sparse[group]) for group in groups.tolist()]
    if len(groups) > _MOST_NOTICES:
        who = study.name_groups(np.asarray(sparse.any(axis=1)), 3)
        places = [(f" in {who}, each somewhere", sparse.any(axis=0))]
    for where, columns in places:
        text = (
            f"There are fewer than three values{where} in {study.name_columns(columns)}, so the "
            "interval there is rough."
        )
        notices.append(Notice(text, warning=True, cells=study.column_cells(columns)))
    constant = requirements.constant_columns(study) & (study.counts > 1).any(axis=0)
    if (constant := constant & ~study.censored.any(axis=0)).any():
        text = f"The values are constant in {study.name_columns(constant)}: their SD is zero."
        notices.append(Notice(text, cells=study.column_cells(constant)))
    return tuple(notices)


def require_two_subjects(study: Study) -> None:
    for group, members in enumerate(study.members):
        if study.measured[members].sum() < 2:
            raise DataProblem(
                f"There is only one subject{study.in_group(group)}, so its spread is unknown.",
                "Add subjects, or check the group names for a typing error.",
                study.subject_cells(study.groups == group),
            )


def _check(study: Study, settings: Settings) -> None:
    requirements.require_planned_times(study)
    require_two_subjects(study)
    require_summary_fits(study, planned_support(study), settings[DEGREE])


MODEL = CurveModel(
    name="means",
    title="Means model",
    in_a_sentence="the means model",
    advice="A free mean at each planned time, with no degree to choose. Copes with dropout.",
    references=(citations.LITTLE_RUBIN_1987,),
    options=(ML,),
    check=_check,
    fit=_fit,
    takes_clusters=True,
    anchors=lambda study, settings: True,
)
