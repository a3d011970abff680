"""The scale on which values are analysed: the transformation, its inverse and their words."""

from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.design_options import RELATIVE
from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import counted, exact
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.shared_options import LOG, LOG_OFFSET
from longimpute_gui.engine.report.blocks import Findings, Notice, Remedy
from longimpute_gui.engine.study.study import UNBOUNDED, Study


@dataclass(frozen=True)
class Scale:
    """The plain scale. Subclasses override what differs."""

    mean = "mean"
    difference = "difference"
    change = "change"
    sign = "−"
    se = "SE"
    no_difference = 0.0
    is_plain = True

    bounds: tuple[float, float] = UNBOUNDED  # of a mean, in the units that are shown

    def forward(self, values: Floats) -> Floats:
        return values

    def back(self, working: Floats) -> Floats:
        """Values or means, transformed back from the working scale."""
        return working

    def contrast_back(self, working: Floats) -> Floats:
        """Differences or changes, transformed back from the working scale."""
        return working

    def applied_to(self, study: Study) -> Study:
        return study

    def unit(self, study: Study) -> str:
        """The unit of an amount on the working scale."""
        return "percentage points" if study.value_unit == "%" else study.value_unit

    @property
    def findings(self) -> Findings:
        return Findings()


@dataclass(frozen=True)
class LogScale(Scale):
    mean = "geometric mean"
    difference = "ratio"
    change = "fold change"
    sign = "/"
    se = "SE of log"
    no_difference = 1.0
    is_plain = False

    offset: float = 0.0

    def forward(self, values: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(np.maximum(values + self.offset, 0)))

    def back(self, working: Floats) -> Floats:
        return self.contrast_back(working) - self.offset

    def contrast_back(self, working: Floats) -> Floats:
        return np.exp(np.minimum(working, 700))

    def applied_to(self, study: Study) -> Study:
        if (unfit := study.values <= -self.offset).any():
            subject, column = np.argwhere(unfit)[0]
            remedy = "Switch the log scale off, or correct the values."
            if offset := proposed_offset(study):
                remedy = (
                    f"If the zeros are right, add {exact(offset)}, about the smallest value above "
                    f"zero, before taking logarithms{hint(LOG_OFFSET, value=offset)}."
                )
            raise DataProblem(
                f"The log scale needs positive values, and the sheet has "
                f"{counted(int(unfit.sum()), 'value')} of "
                f"{exact(-self.offset) if self.offset else 'zero'} or less. The first is "
                f"{exact(study.values[subject, column])}, of subject {study.ids[subject]} in "
                f"column “{study.column_names[column]}”.",
                remedy,
                study.cells(unfit),
            )
        return study.with_values(self.forward(study.values))

    def unit(self, study: Study) -> str:
        return "on the log scale"

    @property
    def findings(self) -> Findings:
        if not self.offset:
            sentence = "The values were analysed as natural logarithms and transformed back."
            return Findings(methods=(sentence,))
        offset = exact(self.offset)
        sentence = (
            f"The values were analysed as log(value + {offset}). Means were transformed back, and "
            f"the offset of {offset} was taken off again; ratios are those of value + {offset}."
        )
        return Findings(
            notices=(Notice(f"{sentence} Another offset gives other ratios."),), methods=(sentence,)
        )


@dataclass(frozen=True)
class RatioScale(LogScale):
    """The log scale for changes from the baseline, which come back as ratios."""

    def back(self, working: Floats) -> Floats:
        return self.contrast_back(working)


def scale_of(settings: Settings) -> Scale:
    if not settings[LOG]:
        return Scale()
    return (RatioScale if settings[RELATIVE] else LogScale)(offset=settings[LOG_OFFSET] or 0.0)


def proposed_offset(study: Study) -> float:
    """An offset for logarithms: the least positive value if the lowest is zero, or else 0."""
    if np.nanmin(study.values) != 0 or not (positive := study.values[study.values > 0]).size:
        return 0.0
    return float(f"{positive.min():.2g}")


def log_remedy(offset: float | None) -> Remedy:
    return Remedy("Use the log scale", Settings({LOG.name: True, LOG_OFFSET.name: offset or None}))
