"""Versions of a run: the same request, on the sheet as it was at different times."""

import json
from collections.abc import Collection, Iterable
from dataclasses import replace

from longimpute_gui.engine.analyses.runs import Run
from longimpute_gui.engine.common.value_options import REAL
from longimpute_gui.engine.report.blocks import Section
from longimpute_gui.engine.sheet.outcomes import VARIABLE


def request_key(run: Run) -> str:
    """What versions of a run share. It includes the seed, but not the outcome's name."""
    request = run.request
    values = dict(request.settings.without((VARIABLE, REAL)).values)
    parts = request.task, request.model, request.method, run.outcome, values
    return json.dumps(parts, sort_keys=True, default=str)


def versions_of(run: Run, runs: Iterable[Run]) -> list[Run]:
    key = request_key(run)
    return [each for each in runs if request_key(each) == key]


def with_sections(run: Run, sections: Collection[Section]) -> Run:
    """The run with these sections shown, as far as its report has them."""
    shown = tuple(section for section in run.report.offered if section in sections)
    return replace(run, report=replace(run.report, sections=shown))


def answered(run: Run, runs: Iterable[Run]) -> Run:
    """The run, to be repeated with what later ones were told of suspect values."""
    from longimpute_gui.engine.analyses.screening import with_earlier_answers

    return replace(run, request=with_earlier_answers(run.request, run.outcome, runs))


def newest_runs(runs: Iterable[Run]) -> list[Run]:
    """One of each request."""
    return list({request_key(run): run for run in runs}.values())


def succeeding(old: Run, run: Run) -> Run:
    """The repeated run with the old one's name and sections."""
    new = set(run.report.sections) - set(old.report.offered)
    return replace(with_sections(run, {*old.report.sections, *new}), name=old.name)
