"""The diagnostics of a fit: its filled values, its residuals and each subject's own curve."""

from typing import Any

import numpy as np

from longimpute_gui.engine.analyses.analysis import Analysis, Job, Outcome
from longimpute_gui.engine.analyses.diagnostics import fit_graphs
from longimpute_gui.engine.analyses.diagnostics.misfits import misfit_p
from longimpute_gui.engine.analyses.diagnostics.subject_curves import (
    SubjectCurves,
    mean_and_sd,
    subject_curves,
)
from longimpute_gui.engine.analyses.fit.charts.tracing import supported_cells
from longimpute_gui.engine.analyses.fit.completion import draws_for
from longimpute_gui.engine.analyses.fit.fitting import Fitted, fit_curves
from longimpute_gui.engine.common.arrays import Floats, Ints, Mask, evenly_spaced
from longimpute_gui.engine.common.options import Kind, Option
from longimpute_gui.engine.common.phrases import percent
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import ALPHA, LEVEL
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.report.blocks import (
    Block,
    Findings,
    Heading,
    Notice,
    Paragraph,
    Style,
    Table,
    numbers,
)
from longimpute_gui.engine.study.dropout import fillable
from longimpute_gui.engine.study.observed import only_measured
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.tables import subject_fields

DIAGNOSTICS = Option(
    "diagnostics",
    Kind.SWITCH,
    "Diagnostics",
    "Adds residual plots and each subject's own curve, and names subjects that fit badly.",
    False,
)

_MOST_PANELS = 3 * fit_graphs.PANELS_PER_PAGE
_LEAST_LISTED = 5
_MOST_PREDICTIONS = 2000


def _filled_block(fitted: Fitted, progress: Progress) -> Block:
    study = fitted.study
    if not (fillable(study) & ~study.not_to_fill).any():
        return Paragraph(
            "No missing value can be filled, so there are no filled values to look at."
        )
    if (draws := draws_for(fitted, progress)) is None:
        return Paragraph(
            "The fit filled nothing, and these missing values are too many to fill for a look."
        )
    if fitted.imputer is None:
        origin = "The fit filled nothing; these are the values that the default method would fill."
    else:
        which = ", first imputation" if len(draws) > 1 else ""
        origin = f"Filled by {fitted.imputer.title}{which}."
    completed = fitted.scale.back(Datasets(fitted.datasets.study, draws).first.values)
    completed = np.where(study.missing & supported_cells(fitted), completed, study.values)
    return fit_graphs.filled_chart(study, completed, origin)


def _residual_blocks(fitted: Fitted, residuals: Floats) -> tuple[Block, ...]:
    known = residuals[~np.isnan(residuals)]
    if not len(known):
        return (Paragraph("The values have no spread, so there are no residuals to draw."),)
    beyond = [percent(float(np.mean(np.abs(known) > sds))) for sds in (2, 3)]
    text = (
        f"Of the {len(known):,} observed values, {beyond[0]} lie more "
        f"than 2 SDs from their group's curve and {beyond[1]} more than "
        "3. In a large normal sample, 4.6% and 0.3% would."
    )
    return (
        fit_graphs.residual_chart(fitted.study, residuals),
        fit_graphs.quantile_chart(fitted.study, residuals),
        Paragraph(text),
    )


def _misfit_table(study: Study, residuals: Floats, p: Floats, worst: Ints) -> Table:
    column = np.nan_to_num(np.abs(residuals[worst])).argmax(axis=1)
    times = np.broadcast_to(study.times, residuals.shape)
    fields = (
        *subject_fields(study, worst),
        numbers("Values", only_measured(study).observed[worst].sum(axis=1), Style.EXACT),
        numbers("Largest residual", residuals[worst, column]),
        numbers("At time", times[worst, column], Style.EXACT),
        numbers("p", p[worst], Style.P),
    )
    note = (
        "The test looks for a value far from the others at its time, and for a course that is "
        "unlike the other subjects'. Its p is adjusted for the number of values and subjects."
    )
    return Table("The subjects that fit least well", fields, note)


def _predictions(own: SubjectCurves) -> tuple[Block, ...]:
    fitted = own.fitted
    study = fitted.study
    wanted = fillable(study) & supported_cells(fitted) if study.planned else study.missing
    rows, columns = np.argwhere(wanted)[:_MOST_PREDICTIONS].T
    if not len(rows):
        return ()
    predicted = own.predicted(rows, study.times)[:, np.arange(len(rows)), columns]
    labels = (*subject_fields(study, rows), numbers("Time", study.times[columns], Style.EXACT))
    fields = (*labels, *map(numbers, ("Predicted", "Lower", "Upper"), predicted))
    note = f"From the subjects' own curves, with rough {percent(fitted.settings[LEVEL])} intervals."
    if len(rows) < wanted.sum():
        note += f" Only the first {len(rows):,} missing values are listed."
    return (Table("Predictions for times not measured", fields, note, len(labels)),)


def _shown_subjects(study: Study, ranking: Ints, listed: int) -> tuple[Ints, str]:
    """The subjects to draw, and a remark: all of a few, or else the worst and an even sample."""
    if study.subject_count <= _MOST_PANELS:
        return np.arange(study.subject_count), ""
    size = fit_graphs.PANELS_PER_PAGE
    worst = ranking[: min(listed, size // 2)]
    rest = np.setdiff1d(np.arange(study.subject_count), worst)
    others = rest[evenly_spaced(len(rest), size - len(worst))]
    remark = f" Shown are the {len(worst)} that fit least well, then {len(others)} others."
    return np.concatenate([worst, others]), remark


def _verdict(study: Study, misfits: Mask) -> Findings:
    if not misfits.any():
        return Findings(("No subject fits worse than chance would explain.",))
    text = (
        f"The curve fits {study.name_subjects(misfits)} badly. Check for typing errors, "
        "but leave a subject out only for a reason beyond its fit."
    )
    return Findings(notices=(Notice(text, True, study.subject_cells(misfits)),))


def _run(job: Job, progress: Progress) -> Outcome:
    fitted = job.once(fit_curves, progress)
    study, settings = fitted.study, job.settings
    means, sds = mean_and_sd(fitted, study.times, study.groups)
    residuals = ratio(only_measured(fitted.datasets.study).values - means, sds)
    findings = Findings(
        blocks=(
            Heading(DIAGNOSTICS.label),
            _filled_block(fitted, progress.part(0, 0.8)),
            *_residual_blocks(fitted, residuals),
        )
    )
    data: dict[str, Any] = {"poor_fits": None}
    if (own := subject_curves(fitted, progress.part(0.8, 1))) is None:
        text = "The values are too few or too regular to give each subject a curve of its own."
        return Outcome(
            findings + Findings(blocks=(Paragraph(text),), notices=(Notice(text),)), data
        )

    p = misfit_p(own, residuals, settings[ALPHA])
    ranking = np.argsort(p, kind="stable")
    p = np.minimum(p, 1)
    misfits = p < settings[ALPHA]
    listed = max(int(misfits.sum()), _LEAST_LISTED)
    shown, remark = _shown_subjects(study, ranking, listed)
    blocks: tuple[Block, ...] = (
        *fit_graphs.subject_panels(own, shown, misfits, remark),
        _misfit_table(study, residuals, p, ranking[:listed]),
    )
    data["poor_fits"] = [
        {"subject": str(study.ids[k]), "p": float(p[k])} for k in ranking[: misfits.sum()]
    ]
    findings += _verdict(study, misfits)
    findings += Findings(blocks=blocks, details=_predictions(own))
    return Outcome(findings, data)


ANALYSIS = Analysis(title=DIAGNOSTICS.label, switch=DIAGNOSTICS, cost=0.5, run=_run)
