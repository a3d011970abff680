"""A small picture of an interval, for a table's cell. Every form of a report shows the same."""

import io
from collections.abc import Sequence
from math import isnan

BAR_POINTS = (60, 9)  # its width and height
_PIXELS = 8  # per point, so that it is sharp in print
# These show on white and on dark alike.
_INK = "#2f86c9"
_RULE = "#8c8c8c"


def bar_png(shares: Sequence[float]) -> bytes:
    """From a row of a field's `bars`. Empty where there is nothing to draw."""
    from PIL import Image, ImageDraw  # a report in plain text need not wait for it

    width, height = (_PIXELS * side for side in BAR_POINTS)
    lower, estimate, upper, no_difference = (width * share for share in shares)
    if isnan(estimate):
        return b""
    picture = Image.new("RGBA", (width, height))
    pen, middle = ImageDraw.Draw(picture), height / 2
    if not isnan(no_difference):
        pen.line([(no_difference, 0), (no_difference, height)], _RULE, _PIXELS)
    pen.line([(lower, middle), (upper, middle)], _INK, 3 * _PIXELS // 2)
    pen.circle((estimate, middle), 2.2 * _PIXELS, _INK)
    file = io.BytesIO()
    picture.reduce(2).save(file, "PNG", compress_level=1)
    return file.getvalue()
