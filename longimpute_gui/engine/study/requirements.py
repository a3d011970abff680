"""Demands that methods make of a study. Each raises a DataProblem that names the place."""

import numpy as np

from longimpute_gui.engine.common.arrays import Mask
from longimpute_gui.engine.common.options import hint
from longimpute_gui.engine.common.phrases import counted, exact
from longimpute_gui.engine.common.problems import DataProblem, Offer
from longimpute_gui.engine.common.shared_options import UNTIL
from longimpute_gui.engine.common.time_options import VISITS
from longimpute_gui.engine.study.study import Study


def constant_columns(study: Study) -> Mask:
    """Columns with no spread inside any group."""
    return np.logical_not(study.moments.squares.any(axis=0))


def require_planned_times(study: Study) -> None:
    if not study.planned:
        raise DataProblem(
            "The subjects were measured at their own times, and this method needs common ones.",
            f"Group the times into planned visits{hint(VISITS)}.",
            offer=Offer.VISITS,
        )


def require_times(study: Study, least: int) -> None:
    if (count := len(study.distinct_times)) < least:
        raise DataProblem(
            f"The study has {counted(count, 'time')}, and this method needs at least {least}.",
            "Add a column of measurements, or check the columns' roles.",
        )


def require_value_in_every_group(study: Study) -> None:
    """Raises DataProblem unless every group has a value at every time."""
    for group, counts in enumerate(study.counts):
        if (empty := counts == 0).any():
            remedy = "Set that column's role to Ignored."
            if last := int(np.argmin(study.counts.all(axis=0))):
                until = float(study.times[last - 1])
                remedy = f"Analyse only up to time {exact(until)}{hint(UNTIL, value=until)}."
            raise DataProblem(
                f"There is no value{study.in_group(group)} in {study.name_columns(empty)}.",
                remedy,
                study.cells(np.outer(study.groups == group, empty)),
            )


def require_value_for_every_subject(study: Study) -> None:
    if (empty := ~study.measured).any():
        raise DataProblem(
            f"There is no value at all for {study.name_subjects(empty)}.",
            "Type the values, remove the row, or leave the subject out of the analysis.",
            study.subject_cells(empty),
        )


def require_spread(study: Study, among: str = "") -> None:
    if (constant := constant_columns(study)).any():
        within = " within each group" if study.group_count > 1 else ""
        raise DataProblem(
            f"The values{among} are constant{within} in {study.name_columns(constant)}, "
            "so the covariance matrix is singular.",
            "Set that column's role to Ignored.",
            study.column_cells(constant),
        )


def require_complete_subjects(study: Study, where: str = "") -> None:
    """Raises DataProblem if the complete subjects are too few for full rank, or lack a group."""
    needed = study.time_count + study.group_count
    remedy = "Add subjects, or leave out the times with the most missing values."
    if (count := int(study.complete.sum())) < needed:
        groups = f" and {study.group_count} groups" if study.group_count > 1 else ""
        raise DataProblem(
            f"There are too few complete subjects{where}: {count} of {study.subject_count:,}, "
            f"where {counted(study.time_count, 'time')}{groups} need at least {needed}.",
            remedy,
            study.cells(study.missing),
        )
    for group, members in enumerate(study.members):
        if not study.complete[members].any():
            raise DataProblem(f"There is no complete subject{study.in_group(group)}.", remedy)
