"""Carries out a request. The window and the command line both come through here."""

import math
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import fields, is_dataclass, replace
from datetime import datetime
from functools import cache
from typing import Any

from longimpute_gui import __version__
from longimpute_gui.engine.analyses import planning
from longimpute_gui.engine.analyses.composition import compose
from longimpute_gui.engine.analyses.runs import Request, Run
from longimpute_gui.engine.analyses.screening import require_answers, suspect_notices
from longimpute_gui.engine.analyses.writers.vocabulary import capitalised, in_a_sentence
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.engine.report.blocks import Findings, Notice
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.study.study import Study

_AS_THEY_ARE = {type(None), bool, int, str}


def perform(
    request: Request,
    study: Study,
    progress: Progress = SILENT,
    source: Sequence[str] = (),
    notices: Sequence[Notice] = (),
) -> Run:
    """Runs the request's analyses, and composes their report.

    `source` is the file's name and its reading flags, and `notices` are those of its reading.
    """
    job = planning.job_for(request, study)
    require_answers(job, progress)
    analyses = planning.analyses_of(job)
    shares = progress.stages(*(each.cost for each in analyses))
    with planning.explained(job):
        outcomes = [each.run(job, share) for each, share in zip(analyses, shares, strict=True)]
    main = outcomes[0]
    suspects = Findings(notices=suspect_notices(job, progress.part(1, 1)))
    findings = sum((each.findings for each in outcomes), suspects)
    label = main.label or analyses[0].title
    if added := [each.title.lower() for each in analyses[1:]]:
        label += f", with {listed(added)}"
    notices = (*notices, *planning.idle_notices(request))
    data = {key: value for each in outcomes for key, value in each.data.items()}
    texts = [notice.text for notice in (*notices, *findings.notices)]
    data["notices"] = [*texts, *data.get("notices", ())]
    progress.at(0.99)
    kept, name = job.request, request.settings[VARIABLE]
    if name is not None:
        kept = replace(kept, settings=kept.settings.with_value(VARIABLE, name))
    run = Run(
        key=uuid.uuid4().hex,
        label=label if name is None else f"{name} · {label}",
        created=datetime.now().astimezone().isoformat(timespec="seconds"),
        version=__version__,
        request=kept,
        fingerprint=planning.fingerprint_for(job.request, study),
        report=compose(
            _title(job.study, main.question or label), findings, job.request, source, notices
        ),
        data=_plain(data, progress),
        imputations=main.imputations,
        fill_description=main.fill_description,
        sheet_columns=tuple(study.sheet_columns.tolist()),
        outcome=study.outcome_key,
    )
    progress.at(1.0)
    return run


def _title(study: Study, question: str) -> str:
    if not study.value_name:
        return capitalised(question)
    return f"{capitalised(study.value_name)}: {in_a_sentence(question)}"


def _plain(value: Any, progress: Progress) -> Any:
    """The value as plain JSON data, with None for NaN and the infinities."""
    if isinstance(value, (list, tuple)):
        if len(value) > 9:
            progress.check()
        return _plain_items(value, progress)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return dict(zip(value, _plain_items(value.values(), progress), strict=True))
    kind: type = type(value)
    if names := _field_names(kind):
        items = _plain_items([getattr(value, name) for name in names], progress)
        return dict(zip(names, items, strict=True))
    return value


def _plain_items(items: Iterable[Any], progress: Progress) -> list[Any]:
    """A plate has millions, so the usual ones are spared a call."""
    return [
        item
        if type(item) in _AS_THEY_ARE or (type(item) is float and math.isfinite(item))
        else _plain(item, progress)
        for item in items
    ]


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    return tuple(each.name for each in fields(kind)) if is_dataclass(kind) else ()
