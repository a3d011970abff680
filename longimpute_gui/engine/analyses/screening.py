"""What every analysis does about suspect values: it asks first, and then points out the rest."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from longimpute_gui.engine.analyses.analysis import Job
from longimpute_gui.engine.analyses.runs import Request, Run, Task
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.value_options import REAL
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.engine.study.intake import source_studies
from longimpute_gui.engine.study.piles import pile_notices
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.suspects import value_questions
from longimpute_gui.engine.study.typing_errors import TypingErrors


def require_answers(job: Job, progress: Progress) -> None:
    """Raises the first open question. A description only warns of it."""
    if job.request.task is not Task.DESCRIBE:
        real = job.settings[REAL]
        for source in source_studies(job.study):
            # Zeros that carry through are judged in the outcome itself.
            known = (*real, 0.0) if (job.study.values == 0).any() else real
            for question in value_questions(source, known, progress):
                raise question
        for question in value_questions(job.study, real, progress):
            raise question


def typing_errors(job: Job, progress: Progress) -> TypingErrors:
    return TypingErrors.of(job.study, job.settings[REAL], progress)


def suspect_notices(job: Job, progress: Progress) -> tuple[Notice, ...]:
    if job.request.task is Task.DESCRIBE:
        return descriptive_notices(job.study, job.settings[REAL], progress)
    notices = job.once(typing_errors, progress).notices()
    return notices if job.request.task is Task.COMPARE else (*notices, *pile_notices(job.study))


def descriptive_notices(
    study: Study, real: Collection[float], progress: Progress
) -> tuple[Notice, ...]:
    """Where nothing is estimated, the questions are warnings."""
    questions = list(value_questions(study, real, progress))
    errors = TypingErrors.of(study, [*real, *(each.value for each in questions)], progress)
    return (*(Notice(str(each), True, each.cells) for each in questions), *errors.notices())


def with_earlier_answers(request: Request, outcome: int, runs: Iterable[Run]) -> Request:
    """The request with the values that any run of this outcome was told are real."""
    requests = (request, *(run.request for run in runs if run.outcome == outcome))
    if not (real := {value for each in requests for value in each.settings[REAL]}):
        return request
    return replace(request, settings=request.settings.with_value(REAL, tuple(sorted(real))))
