"""The second stage of imputation: what is assumed of a subject's values after dropout.

An assumption is a pure function. From the law of the subject's own group, that of the reference
group and the position of its last value, it gives the law that its holes are drawn from.
"""

from collections.abc import Callable

from longimpute_gui.engine.imputation.parameters import Normal

Assumption = Callable[[Normal, Normal, int], Normal]


def missing_at_random(own: Normal, reference: Normal, last: int) -> Normal:
    """Those who left went on like similar subjects who stayed."""
    return own
