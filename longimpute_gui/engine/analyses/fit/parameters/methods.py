"""The sentences on the parameters for a manuscript's methods."""

from collections.abc import Iterator, Sequence

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters.inhibitions import GROWTH_INHIBITION
from longimpute_gui.engine.analyses.fit.parameters.numbers import TIME_TO_REACH
from longimpute_gui.engine.analyses.fit.parameters.sharing import refits
from longimpute_gui.engine.analyses.fit.parameters.tables import main_results
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.estimands.derived import Result
from longimpute_gui.engine.estimands.shapes.through import ShapedMean
from longimpute_gui.engine.report.blocks import Findings


def method_findings(fitted: Fitted, results: Sequence[Result]) -> Findings:
    sentences = list(_shape_sentences(fitted))
    names = {result.measure.name for result in main_results(results)}
    if TIME_TO_REACH in names:
        sentences.append(
            "The limits of the time to reach a value are the times at which the pointwise band "
            "reaches it."
        )
    if GROWTH_INHIBITION in names:
        how = "Fieller's" if fitted.scale.is_plain else "formed on the log scale"
        sentences.append(f"The intervals of T/C and of growth inhibition are {how}.")
    if "peak_time" in names:
        sentences.append(
            "The peak velocity's interval allows for its having been picked as the largest, and "
            "that of its time comes from 1,000 draws of the velocities."
        )
    if len(fitted.comparisons) and (fitted.curves.through or TIME_TO_REACH in names):
        sentences.append(
            "The limits of a difference or ratio of parameters are its extremes over the ellipse "
            "of the two groups' errors (Newcombe)."
        )
    return Findings(methods=tuple(sentences))


def _shape_sentences(fitted: Fitted) -> Iterator[str]:
    if not isinstance(mean := fitted.curves.mean, ShapedMean):
        return
    shape, equation = mean.fit.shape, mean.fit.equation
    floor = ""
    if shape.takes_floor:
        floor = "estimated" if equation.floor is None else f"fixed at {exact(equation.floor)}"
        floor = f", with the floor {floor}"
    through = "that curve's values" if mean.free.mean.known_between else "those means"
    how, limits = "", "the intervals of positive parameters were formed on the log scale"
    if shape.progress is None:
        limits = "the limits of a doubling time or half-life are ln 2 over those of the rate"
    if equation.log_offset is not None:
        how = (
            f" Its logarithm was fitted to the mean logarithms, so it describes the "
            f"{fitted.scale.mean} and its parameters are in the data's own units."
        )
    yield (
        f"The {shape.mention}, {shape.equation_text}{floor}, was fitted through {through} at the "
        f"supported times by unweighted least squares.{how} The parameters' standard errors and "
        f"degrees of freedom follow from those of the means by the delta method, and {limits}. "
        "They describe the average curve, not the typical subject's."
    )
    if refits(fitted):
        yield "For each comparison, both curves were refitted to the times that the groups share."
    if len(fitted.comparisons):
        yield "The tests of whole curves do not assume that shape."
