"""The second stage of imputation: what is assumed of a subject's values after dropout.

An assumption is a pure function. From the law of the subject's own group, that of the reference
group and the position of its last value, it gives the law that its missing values are drawn from.

Carpenter, Roger and Kenward, J Biopharm Stat 23 (2013).
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.imputation.parameters import Normal

Assumption = Callable[[Normal, Normal, int], Normal]


def missing_at_random(own: Normal, reference: Normal, last: int) -> Normal:
    return own


def jump_to_reference(own: Normal, reference: Normal, last: int) -> Normal:
    means = np.where(np.arange(len(own.varying)) > last, reference.means, own.means)
    precisions = _spliced(own.precisions, reference.precisions, last + 1)
    return replace(reference, means=means, precisions=precisions)


def copy_reference(own: Normal, reference: Normal, last: int) -> Normal:
    return reference


def copy_increments(own: Normal, reference: Normal, last: int) -> Normal:
    jumped = jump_to_reference(own, reference, last)
    if last < 0:
        return jumped
    means = jumped.means.copy()
    means[:, last + 1 :] += (own.means - reference.means)[:, last, None]
    return replace(jumped, means=means)


def _spliced(own: Floats, reference: Floats, count: int) -> Floats:
    """The precision of the first `count` values as in the own group, and of the rest given those
    as in the reference."""

    def marginal(precision: Floats) -> Floats:
        across = precision[:, count:, :count]
        explained = across.mT @ np.linalg.solve(precision[:, count:, count:], across)
        return np.asarray(precision[:, :count, :count] - explained)

    if own is reference:
        return own
    spliced = reference.copy()
    spliced[:, :count, :count] += marginal(own) - marginal(reference)
    return spliced


def law_after(assumption: Assumption, own: Normal, reference: Normal, last: int) -> Normal:
    """The law for a subject last seen at `last`. Completers and controls keep their own."""
    stays = last == len(own.varying) - 1 or own is reference
    return own if stays else assumption(own, reference, last)


ASSUMPTIONS: dict[str, Assumption] = {
    "mar": missing_at_random,
    "j2r": jump_to_reference,
    "cr": copy_reference,
    "cir": copy_increments,
}
# Each completes a sentence that starts "those who left".
MEANINGS = {
    "mar": "went on like similar subjects of their own group",
    "j2r": "lost their treatment's effect at once, and went on like the control",
    "cr": "were like the control's subjects from the start, so that their effect fades",
    "cir": "kept the effect that they had gained, and from then on changed as the control did",
}
