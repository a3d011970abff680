"""Every named curve."""

from longimpute_gui.engine.estimands.shapes import asymptotic, exponential, gompertz, logistic

SHAPES = {
    shape.name: shape
    for shape in (exponential.SHAPE, logistic.SHAPE, gompertz.SHAPE, asymptotic.SHAPE)
}
