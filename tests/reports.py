"""Running an analysis on arrays, and finding things in its report."""

from itertools import dropwhile, islice, takewhile

import numpy as np

from longimpute_gui.engine.analyses.composition import FURTHER_FINDINGS
from longimpute_gui.engine.analyses.perform import perform
from longimpute_gui.engine.analyses.runs import Request, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.report.blocks import Heading, Paragraph, Style, Table
from longimpute_gui.engine.study.intake import study_from_arrays, with_columns


def run_fit(values, times=None, groups=None, model=None, impute=None, **options):
    columns = dict(options.get("adjust", {}))
    options["adjust"] = tuple(columns) or None
    if "factor" in options:
        columns["factor"], options["factor"] = options["factor"], "factor"
    request = Request(Task.FIT, model, impute, Settings(options))
    return perform(request, with_columns(study_from_arrays(values, times, groups), columns))


def table(run, title):
    """The first table whose title starts so, as {header: values}."""
    found = next(b for b in run.report.blocks if isinstance(b, Table) and b.title.startswith(title))
    return {
        field.header: list(field.values) if field.style is Style.TEXT else field.values
        for field in found.fields
    }


def matrix(run, title):
    return np.column_stack([v for v in table(run, title).values() if not isinstance(v, list)])


def words(run):
    return " ".join(block.text for block in run.report.blocks if isinstance(block, Paragraph))


def conclusion(run):
    """With the further findings."""
    after = dropwhile(lambda b: b != Heading(FURTHER_FINDINGS), run.report.blocks)
    further = takewhile(lambda b: isinstance(b, Paragraph), islice(after, 1, None))
    return " ".join([lead(run), *(b.text for b in further)])


def lead(run):
    return next(b.text for b in run.report.blocks if isinstance(b, Paragraph) and b.lead)


def column(items, name):
    return np.array([getattr(item, name) for item in items])
