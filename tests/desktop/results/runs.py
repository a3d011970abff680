from dataclasses import replace

from longimpute_gui.engine.analyses.runs import Request, Run, Task
from longimpute_gui.engine.sheet.columns import NumberColumn, Role, TextColumn
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.intake import study_from_sheet
from tests.render.reports import names
from tests.samples import growth

_VALUES, _TIMES = growth(40, 6)
SHEET = Sheet.of(
    [
        TextColumn.of("ID", Role.ID, names(40)),
        *(NumberColumn.of(f"{t:g}", v, t) for t, v in zip(_TIMES, _VALUES.T, strict=True)),
    ]
)


def add_run(document, key, report):
    fingerprint = study_from_sheet(document.sheet).fingerprint
    created = "2024-05-01T12:00:00+00:00"
    run = Run(key, f"Run <b>{key}", created, "1", Request(Task.FIT), fingerprint, report, {})
    document.change("Run", replace(document.project, runs=(*document.project.runs, run)))
