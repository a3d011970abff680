"""The test of the two-stage model's fit. The paper gives no formula, so this one is our choice."""

import numpy as np

from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.numerics.bases.polynomials import Polynomials
from longimpute_gui.engine.numerics.design_matrix import Design
from longimpute_gui.engine.numerics.inference.distributions import chi2_p_value
from longimpute_gui.engine.numerics.likelihood.random_coefficients import fit_mixed
from longimpute_gui.engine.numerics.linear import dependent_columns
from longimpute_gui.engine.report.blocks import Paragraph, Style, Table, numbers
from longimpute_gui.engine.study.study import Study


def fit_test(study: Study, basis: Polynomials, where: str, progress: Progress) -> Table | Paragraph:
    """The two-stage covariance against a free one, by likelihood ratio, for one group."""
    count, times = study.values.shape
    absent = Paragraph(
        f"The test of the model's fit{where} needs complete data at planned times, with a "
        "covariance matrix of full rank. A needed correction of Λ̂ serves as an informal test."
    )
    if not study.planned or study.missing.any() or count <= times:
        return absent
    values = study.values - study.values.mean()
    covariance = np.atleast_2d(np.cov(values.T, ddof=0))
    if dependent_columns(covariance).any():
        return absent
    try:
        terms = Design.by_group(basis, study.groups)
        structured = fit_mixed(values, study.times, terms, basis.size, False, progress)
    except np.linalg.LinAlgError:
        return absent
    # With a polynomial mean and a free covariance, the maximum has a closed form.
    root = np.linalg.cholesky(covariance)
    design, mean = (np.linalg.solve(root, a) for a in (basis.at_nodes, values.mean(axis=0)))
    misfit = np.sum((mean - design @ np.linalg.lstsq(design, mean)[0]) ** 2)
    free = -count / 2 * (times * np.log(2 * np.pi * np.e) + 2 * np.log(np.diag(root)).sum())
    statistic = max(2 * float(free - count / 2 * np.log1p(misfit) - structured.loglik), 0.0)
    df = (times * (times + 1) - basis.size * (basis.size + 1)) // 2 - 1
    return Table(
        f"Test of the two-stage model's fit{where}",
        (
            numbers("χ²", [statistic]),
            numbers("df", [df], Style.EXACT),
            numbers("p", [chi2_p_value(statistic, df)], Style.P),
        ),
        "The likelihood ratio of a free covariance to the two-stage one; a small p speaks against "
        "the model. The paper does not give the formula of 2STG's test, so this one is "
        "LongImpute's choice. With few subjects its p is too small.",
        label_fields=0,
    )
