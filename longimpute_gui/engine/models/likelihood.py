"""What the models that are fitted by REML or ML have in common."""

from collections.abc import Callable

import numpy as np

from longimpute_gui.engine.common.design_options import OWN_COVARIANCE
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.estimands.curves import Curves
from longimpute_gui.engine.models.base import ML
from longimpute_gui.engine.models.datasets import side_by_side
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.report.blocks import Notice, Paragraph
from longimpute_gui.engine.study.study import Study


def parts(study: Study, settings: Settings) -> list[tuple[Study, str]]:
    """The sets of subjects that share a covariance, each with the words that name it."""
    return study.by_group() if settings[OWN_COVARIANCE] else [(study, "")]


def fit_parts(study: Study, settings: Settings, estimate: Callable[[Study, str], Curves]) -> Curves:
    return side_by_side(study, estimate) if settings[OWN_COVARIANCE] else estimate(study, "")


def on_raw_powers(loglik: float, basis: Polynomials, study: Study, settings: Settings) -> float:
    """REML's value depends on the basis. Other programs report it for raw powers of time."""
    if settings[ML]:
        return loglik
    return loglik + study.group_count * float(np.log(basis.leading).sum())


def criterion(settings: Settings) -> str:
    return "maximum likelihood" if settings[ML] else "restricted maximum likelihood (REML)"


def loglik_sentence(loglik: float, settings: Settings, where: str = "") -> str:
    return f"The {'' if settings[ML] else 'restricted '}log-likelihood{where} is {loglik:.3f}."


def loglik_details(
    loglik: float | None, settings: Settings, where: str = ""
) -> tuple[Paragraph, ...]:
    return () if loglik is None else (Paragraph(loglik_sentence(loglik, settings, where)),)


def sharing_sentence(study: Study, settings: Settings) -> str:
    if study.group_count == 1:
        return ""
    if settings[OWN_COVARIANCE]:
        return " Each group had its own covariance."
    return " The groups shared one covariance."


def assumption(study: Study) -> tuple[str, ...]:
    if not study.missing.any():
        return ()
    return ("Nothing was imputed; values were assumed to be missing at random.",)


def convergence_notices(converged: bool, where: str) -> tuple[Notice, ...]:
    text = (
        f"The fit{where} did not converge to a clear maximum, so its numbers may be wrong. "
        "Try a lower degree, a simpler covariance, or the default method."
    )
    return () if converged else (Notice(text, warning=True),)
