"""Derivatives for many times, where the exact Hessian would take their fourth power.

The gradient is exact, so the maximum is the same. The Hessian is the average of the observed and
the expected information (Gilmour, Thompson and Cullis, Biometrics 51, 1995).
"""

import numpy as np

from longimpute_gui.engine.numerics.likelihood.curvature import Derivatives
from longimpute_gui.engine.numerics.likelihood.planned import PlannedEvaluation, summed_products
from longimpute_gui.engine.numerics.linear import symmetric, times_matrix


class AverageInformation(PlannedEvaluation):
    def derivatives(self) -> Derivatives:
        (stratum,) = self.strata
        data = stratum.data
        design = data.design
        whiten = stratum.whiten
        slopes = self.covariance.slopes
        precision = stratum.gram if data.is_free else whiten.T @ whiten
        weighted = precision if data.is_free else precision @ data.functions
        width = weighted.shape[1]
        usual = design.by_pair(self.usual).reshape(-1, width, width)
        determinant = data.sample.size * precision
        if data.reml:
            determinant -= weighted @ np.tensordot(data.totals, usual, 1) @ weighted.T
        squares = np.zeros_like(determinant)
        products = np.zeros((len(slopes), len(slopes)))
        pulls = np.zeros((data.sample.column_count, len(slopes), len(whiten)))
        for each in stratum.projected():
            missing = times_matrix(each.missing, whiten)
            determinant -= summed_products(missing, missing, each.part.counts)
            if data.reml:
                lost = times_matrix(each.missing, stratum.functions)
                inner = np.zeros_like(lost)
                for pair, patterns, weights in each.by_pair():
                    own = lost[patterns] * weights[:, None, None]
                    inner[patterns] += times_matrix(own, usual[pair])
                half = 2 * times_matrix(inner, weighted.T) - inner @ lost.mT @ missing
                determinant += np.tensordot(missing, half, ([0, 1], [0, 1]))
            residuals = each.residuals(stratum.means, whiten) @ whiten
            squares -= residuals.T @ residuals
            changes = each.observed(times_matrix((residuals @ slopes).swapaxes(0, 1), whiten.T))
            products += np.tensordot(changes, changes, ([0, 2], [0, 2]))
            pulls += np.tensordot(each.part.design.T, changes, 1)
        pairs = (pulls @ stratum.functions).reshape(design.block_count, -1, len(slopes), width)
        moves = design.narrowed(pairs.swapaxes(1, 2))
        coefficient_slopes = -self.usual.times(moves)
        products += (coefficient_slopes @ moves.mT).sum(axis=0)
        hessians = -products / self.scale, 2 * products
        return Derivatives(symmetric(determinant), squares, *hessians, coefficient_slopes)
