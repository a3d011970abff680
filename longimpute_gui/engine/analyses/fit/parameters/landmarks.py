"""The marks of a named curve's lag, midpoint and plateau, for its graph."""

from collections.abc import Sequence

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.estimands.derived import Result
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.report.charts import Feature, Layer, Line, Points

_TANGENT_POINTS = 12  # it bends on a logarithmic axis
_NOTE = "Further marks show the curves' landmarks, where they are known and within the study."


def landmarks(fitted: Fitted, results: Sequence[Result]) -> list[Layer]:
    """The lag stands at the foot of the steepest tangent, and the plateau at the curve's end."""
    if not isinstance(mean := fitted.curves.mean, ShapedMean):
        return []
    known = {result.measure.name: result.own.estimate for result in results if result.own}
    unknown = np.full(fitted.study.group_count, np.nan)
    layers: list[Layer] = []
    for group, period in enumerate(fitted.curves.support):
        places = {}
        if period.covers(midpoint := known.get("midpoint", unknown)[group]):
            height = fitted.scale.back(fitted.curves.at(np.array([midpoint])).values[group, 0])
            c, lag = mean.fit.coefficients, known["lag"][group]
            level = c.floor[group, 0] + c.height[group, 0] * (c.rate[group, 0] < 0)
            # A logarithmic axis has no place for a floor of 0.
            if period.covers(lag) and np.isfinite(fitted.scale.forward(np.array(level))):
                places["Lag"] = lag, level
                x, y = np.linspace([lag, level], [midpoint, height], _TANGENT_POINTS).T
                tangent = Line(x, y, "Steepest tangent", group, Feature.LANDMARKS, tentative=True)
                layers.append(tangent)
            places["Midpoint"] = midpoint, height
        if "asymptote" in known and not np.isnan(plateau := known["asymptote"][group]):
            falls_from_it = mean.fit.coefficients.rate[group, 0] < 0
            places["Plateau"] = period.start if falls_from_it else period.end, plateau
        layers += [
            Points(np.array([x]), np.array([y]), label, group, Feature.LANDMARKS, note=_NOTE)
            for label, (x, y) in places.items()
        ]
    return layers
