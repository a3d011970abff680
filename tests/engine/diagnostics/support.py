"""What the tests of the diagnostics share."""

import numpy as np

from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.blocks import Notice, Paragraph, Table
from longimpute_gui.engine.study.intake import study_from_arrays
from longimpute_gui.engine.study.study import Study


def run(task, data, times=None, groups=None, model=None, impute=None, **options):
    study = data if isinstance(data, Study) else study_from_arrays(data, times, groups)
    return perform(Request(Task(task), model, impute, Settings({"seed": 1, **options})), study)


def prose(result):
    return " ".join(b.text for b in result.report.blocks if isinstance(b, Paragraph | Notice))


def graph(result, key):
    return next(each for each in result.report.graphs if each.key == key)


def table(result, title):
    found = next(b for b in result.report.blocks if isinstance(b, Table) and b.title == title)
    return {field.header: field.values.tolist() for field in found.fields}


def dropping_out(values, rng, slope=0.0, rate=0.12):
    """After each time a subject leaves, the likelier the lower its value if `slope` is positive."""
    z = (values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0)
    odds = rate / (1 - rate) * np.exp(-slope * np.nan_to_num(z))
    leaves = rng.random(values.shape) < odds / (1 + odds)
    return np.where(np.cumsum(leaves, axis=1) - leaves > 0, np.nan, values)
