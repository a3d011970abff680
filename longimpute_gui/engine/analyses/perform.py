"""Carries out a request. The window and the command line both come through here."""

import math
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from datetime import datetime
from typing import Any

import numpy as np

from longimpute_gui import __version__
from longimpute_gui.engine.analyses import planning
from longimpute_gui.engine.analyses.catalogue import SUPPLEMENTS
from longimpute_gui.engine.analyses.composition import compose
from longimpute_gui.engine.analyses.fit.answers import Answers, answers_of, public_fit
from longimpute_gui.engine.analyses.fit.findings import fit_findings, with_blocks
from longimpute_gui.engine.analyses.fit.fitting import Fitted, fit_curves
from longimpute_gui.engine.analyses.fit.questions import check_questions
from longimpute_gui.engine.analyses.impute.reporting import filling_findings
from longimpute_gui.engine.analyses.planning import options_for
from longimpute_gui.engine.analyses.runs import Request, Run, Task
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.imputation.base import Filling
from longimpute_gui.engine.imputation.filling import fill_holes, imputations_of
from longimpute_gui.engine.imputation.imputations import Imputations
from longimpute_gui.engine.numerics.normal.em import SingularCovariance
from longimpute_gui.engine.report.blocks import Findings, Heading, Notice
from longimpute_gui.engine.study.method import LOG, SEED
from longimpute_gui.engine.study.observed import data_findings
from longimpute_gui.engine.study.scale import on_working_scale, scale_findings
from longimpute_gui.engine.study.slips import slip_findings
from longimpute_gui.engine.study.study import Study


def perform(
    request: Request,
    study: Study,
    progress: Progress = SILENT,
    source: Sequence[str] = (),
    notices: Sequence[Notice] = (),
) -> Run:
    """`source` is the file's name and its reading flags, for the report's command line."""
    request = planning.settled(request)
    grouped = planning.grouped_as_asked(study, request)
    imputations, description = None, ""
    if request.task is Task.FIT:
        label, findings, data = _fit_outcome(request, grouped, progress)
    elif request.task is Task.IMPUTE:
        filling, imputations, findings = fill(request, grouped, progress)
        filler, seed = planning.filler_of(request), request.settings[SEED]
        label, findings = f"Holes filled by {filler.mention}", data_findings(grouped, findings)
        description = filler.mention[0].upper() + filler.mention[1:]
        description += ", log scale" * request.settings[LOG] + f", seed {seed}" * (seed is not None)
        data = {"method": filler.name, "seed": seed, "imputations": imputations.count}
        data |= {"filled": len(imputations.rows), **filling.data}
    else:
        survey = planning.survey_of(request)
        with _explained(request, grouped):
            survey.check(grouped, request.settings)
            findings, data = survey.run(grouped, request.settings, progress)
        label = survey.title
        measured = data_findings(grouped) + slip_findings(grouped, progress)
        findings = replace(findings + measured, methods=measured.methods + findings.methods)
        findings += Findings(references=survey.references)
    report = compose(label, findings, request, options_for(request), source)
    at = next(k for k, block in enumerate(report.blocks) if isinstance(block, Heading))
    progress.at(1.0)
    return Run(
        key=uuid.uuid4().hex,
        label=label,
        created=datetime.now().astimezone().isoformat(timespec="seconds"),
        version=__version__,
        request=request,
        fingerprint=study.fingerprint,
        report=replace(report, blocks=(*report.blocks[:at], *notices, *report.blocks[at:])),
        data=_plain({**data, "notices": [each.text for each in (*notices, *findings.notices)]}),
        imputations=imputations,
        fill_description=description,
        sheet_columns=tuple(study.sheet_columns.tolist()),
    )


def fill(
    request: Request, study: Study, progress: Progress
) -> tuple[Filling, Imputations, Findings]:
    """For a settled request."""
    filler, settings = planning.filler_of(request), request.settings
    with _explained(request, study):
        filling = fill_holes(filler, on_working_scale(study, settings), settings, progress)
    imputations = imputations_of(study, filling, settings)
    general = filling_findings(study, filler, imputations)
    sizes = scale_findings(study, settings, progress)
    return filling, imputations, general + sizes + filling.findings


def fit(request: Request, study: Study, progress: Progress) -> tuple[Fitted, Answers, Findings]:
    """For a settled request. The findings lack their tables and graphs."""
    model, filler = planning.model_of(request), planning.curve_filler_of(request)
    check_questions(study, request.settings)
    with _explained(request, study):
        fitted = fit_curves(study, model, filler, request.settings, progress.part(0, 0.95))
        answers = answers_of(fitted, progress)
    sizes = scale_findings(study, request.settings, progress)
    return fitted, answers, sizes + fit_findings(fitted, answers)


def _fit_outcome(
    request: Request, study: Study, progress: Progress
) -> tuple[str, Findings, dict[str, Any]]:
    wanted = [each for each in SUPPLEMENTS if request.settings[each.switch]]
    fitted, answers, findings = fit(request, study, progress.share(0, len(wanted) + 1))
    findings = data_findings(study, with_blocks(findings, fitted, answers))
    data = asdict(public_fit(fitted, answers, ()))
    for done, supplement in enumerate(wanted, 1):
        more, keys = supplement.run(fitted, request.settings, progress.share(done, len(wanted) + 1))
        findings, data = findings + more, data | keys
    after = "" if fitted.filler is None else f", after {fitted.filler.mention}"
    if wanted:
        after += f", with {listed([each.switch.label.lower() for each in wanted])}"
    return f"Growth curve by {fitted.model.mention}{after}", findings, data


def _plain(value: Any) -> Any:
    """As JSON would give it back. It has no NaN, so what does not exist is null."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [item if isinstance(item, str) else _plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def _explained(request: Request, study: Study) -> Iterator[None]:
    """Every refusal names a method that can run."""
    try:
        yield
    except DataProblem as refusal:
        raise planning.with_alternative(refusal, request, study) from None
    except (SingularCovariance, np.linalg.LinAlgError) as error:
        problem = DataProblem(
            "The computation met a singular matrix: the data are too few or too regular for it.",
            "Choose a lower degree, or look for columns that follow exactly from others.",
        )
        raise planning.with_alternative(problem, request, study) from error
