"""The marks of a named curve's lag, midpoint and plateau, for its graph."""

from collections.abc import Sequence

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.estimands.table import Estimate, own_rows
from longimpute_gui.engine.report.charts import Feature, Layer, Line, Points

_TANGENT_POINTS = 12  # it bends on a logarithmic axis
_NOTE = "Further marks show the curves' landmarks, where they are known and within the study."


def landmarks(fitted: Fitted, rows: Sequence[Estimate]) -> list[Layer]:
    """The lag stands at the foot of the steepest tangent, and the plateau at the curve's end."""
    if not isinstance(mean := fitted.curves.mean, ShapedMean):
        return []
    layers: list[Layer] = []
    for group, period in enumerate(fitted.curves.support):
        places = {}
        name = fitted.study.group_names[group]
        known = {
            r.quantity.name: r.estimate for r in own_rows(rows) if r.group == name and r.supported
        }
        if period.covers(midpoint := known.get("midpoint", np.nan)):
            height = fitted.scale.back(fitted.curves.at(np.array([midpoint])).values[group, 0])
            c, lag = mean.fit.coefficients, known["lag"]
            level = c.floor[group, 0] + c.height[group, 0] * (c.rate[group, 0] < 0)
            # A logarithmic axis has no place for a floor of 0.
            if period.covers(lag) and np.isfinite(fitted.scale.forward(np.array(level))):
                places["Lag"] = lag, level
                x, y = np.linspace([lag, level], [midpoint, float(height)], _TANGENT_POINTS).T
                tangent = Line(x, y, "Steepest tangent", group, Feature.LANDMARKS, tentative=True)
                layers.append(tangent)
            places["Midpoint"] = midpoint, height
        if not np.isnan(plateau := known.get("asymptote", np.nan)):
            falls_from_it = mean.fit.coefficients.rate[group, 0] < 0
            places["Plateau"] = period.start if falls_from_it else period.end, plateau
        layers += [
            Points(np.array([x]), np.array([y]), label, group, Feature.LANDMARKS, note=_NOTE)
            for label, (x, y) in places.items()
        ]
    return layers
