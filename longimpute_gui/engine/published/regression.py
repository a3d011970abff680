"""Regression imputation, after Schneiderman, Kowalski and Willis (1993), Eqs. 7 to 11."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common import citations
from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.options import Kind, Option, Settings
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import ALPHA, DEGREE, LEVEL, SEED
from longimpute_gui.engine.imputation.base import Filling, Imputer
from longimpute_gui.engine.models.coefficients import BASIS, CENTER, coefficient_table, degree_table
from longimpute_gui.engine.models.datasets import Datasets
from longimpute_gui.engine.numerics.patterns import conditional_means
from longimpute_gui.engine.published import rao
from longimpute_gui.engine.report.blocks import Block, Findings, Heading, Notice, Table, texts
from longimpute_gui.engine.study import requirements
from longimpute_gui.engine.study.order import canonical_order, groups_by_name
from longimpute_gui.engine.study.study import Study

RESIDUAL = Option(
    "residual",
    Kind.SWITCH,
    "Add a donor's residual",
    "Restores scatter by adding the residual of a complete subject drawn at random.",
    True,
)


def _check(study: Study, settings: Settings) -> None:
    requirements.require_value_for_every_subject(study)
    rao.MODEL.check(study, settings)


def _fill(study: Study, settings: Settings, progress: Progress) -> Filling:
    complete = replace(study.subjects(study.complete), clusters=None)  # they bear on no fill
    curves = rao.MODEL.fit(Datasets(complete), settings, progress.part(0, 0.3))
    fitted = curves.at(study.times).values[study.groups]
    covariance = rao.sample_moments(complete).covariance
    filled = conditional_means(study.values, fitted, covariance, progress.part(0.3, 1))
    incomplete = np.flatnonzero(~study.complete)
    blocks: list[Block] = []
    data = {}
    if settings[RESIDUAL] and len(incomplete):
        donors = _draw_donors(study, np.random.default_rng(settings[SEED]))[incomplete]
        filled[incomplete] += study.values[donors] - fitted[donors]
        subjects, givers = study.ids[incomplete], study.ids[donors]
        blocks.append(Table("Donors", (texts("Subject", subjects), texts("Donor", givers))))
        data["donors"] = {"subject": subjects.tolist(), "donor": givers.tolist()}
    notices = []
    if len(incomplete) >= complete.subject_count:
        text = (
            f"The method is meant for more complete subjects than incomplete ones, and here they "
            f"are {complete.subject_count:,} against {len(incomplete):,}. It learns from the "
            "complete ones alone; the default method uses every value."
        )
        notices.append(Notice(text, warning=True))
    sentence = (
        "Each missing value was replaced by its regression on the subject's observed values, "
        f"using the covariance matrix and a growth curve of degree {curves.degree} from the "
        f"{complete.subject_count:,} complete subjects"
        + (", plus the residual of a complete subject drawn at random." if blocks else ".")
    )
    sharing = "Each group had its own curve and donors; the groups shared the covariance matrix."
    findings = Findings(
        details=(
            Heading("Regression imputation: the complete subjects' curve"),
            *degree_table(curves, settings),
            coefficient_table(complete, curves, settings),
            *curves.findings.details,
            *blocks,
        ),
        notices=tuple(notices),
        methods=(sentence, sharing) if study.group_count > 1 else (sentence,),
    )
    draws: Floats = filled[study.missing][None]
    return Filling(draws, findings, {"degree": curves.degree, **data})


def _draw_donors(study: Study, rng: np.random.Generator) -> Ints:
    """Per subject, a complete subject of its own group."""
    order = canonical_order(study)
    donors = np.arange(study.subject_count)
    for group in groups_by_name(study):
        members = order[study.groups[order] == group]
        takers = members[~study.complete[members]]
        donors[takers] = rng.choice(members[study.complete[members]], len(takers))
    return donors


IMPUTER = Imputer(
    name="regression",
    title="Regression imputation",
    in_a_sentence="regression imputation",
    advice=(
        "Schneiderman et al. 1993. For a few values missing by chance, "
        "when most subjects are complete."
    ),
    caution=(
        "Regression imputation learns from the complete subjects alone, so it assumes that they "
        "are typical of all. Intervals computed from the completed matrix are too narrow."
    ),
    references=(citations.SCHNEIDERMAN_1993,),
    options=(DEGREE, ALPHA, LEVEL, RESIDUAL, CENTER, BASIS, SEED),
    check=_check,
    fill=_fill,
)
