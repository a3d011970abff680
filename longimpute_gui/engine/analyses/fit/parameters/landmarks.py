"""The marks of a named curve's lag, midpoint and plateau, for its graph."""

from collections.abc import Sequence

import numpy as np

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.estimands.derived import Result
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.report.charts import Feature, Layer, Points

_NOTE = "Further marks show the curves' landmarks, where they are known and within the study."


def landmarks(fitted: Fitted, results: Sequence[Result]) -> list[Layer]:
    """The lag and the midpoint stand on the curve, and the plateau at the end that is near it."""
    if not isinstance(mean := fitted.curves.mean, ShapedMean):
        return []
    known = {result.measure.name: result.own.estimate for result in results if result.own}
    layers: list[Layer] = []
    for group, reach in enumerate(fitted.curves.support):
        places = {}
        for name in ("lag", "midpoint"):
            if name in known and reach.covers(time := known[name][group]):
                height = fitted.curves.at(np.array([time])).values[group, 0]
                places[name.capitalize()] = time, fitted.scale.back(height)
        if "asymptote" in known and not np.isnan(plateau := known["asymptote"][group]):
            falls_from_it = mean.fit.coefficients.rate[group, 0] < 0
            places["Plateau"] = reach.start if falls_from_it else reach.end, plateau
        layers += [
            Points(np.array([x]), np.array([y]), label, group, Feature.LANDMARKS, note=_NOTE)
            for label, (x, y) in places.items()
        ]
    return layers
