"""All that was asked about the subjects' own numbers, for the report, the JSON and Python."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from longimpute_gui.engine.analyses.analysis import Job
from longimpute_gui.engine.analyses.fit.answers import Answer, Answers
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.own.answers import (
    RESPONDER_OPTIONS,
    OwnAnswers,
    check_responders,
    is_asked,
    own_answers,
)
from longimpute_gui.engine.analyses.fit.own.endpoint import (
    TimeToEndpoint,
    as_followed,
    endpoint_record,
    events_of,
    time_to_endpoint,
)
from longimpute_gui.engine.analyses.fit.own.endpoint_report import (
    endpoint_findings,
    endpoint_offer,
    endpoint_topic,
)
from longimpute_gui.engine.analyses.fit.own.reporting import own_findings, own_topics
from longimpute_gui.engine.analyses.fit.parameters.subjects import OwnParameters
from longimpute_gui.engine.analyses.fit.public import question_record
from longimpute_gui.engine.analyses.fit.selection import in_period
from longimpute_gui.engine.analyses.writers.records import parameter_record
from longimpute_gui.engine.analyses.writers.sentences import Topic
from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.options import Option
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.estimands.table import Estimate, Quantity, Unit
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.results import Fit
from longimpute_gui.engine.study.endpoints import CENSOR_DEATHS, ENDPOINT
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.tables import time_words

OWN_OPTIONS: tuple[Option[Any], ...] = (ENDPOINT, CENSOR_DEATHS, *RESPONDER_OPTIONS)


@dataclass(frozen=True, eq=False)
class OwnResults:
    answers: OwnAnswers | None = None
    endpoint: TimeToEndpoint | None = None
    findings: Findings = field(default_factory=Findings)
    topics: tuple[Topic, ...] = ()  # for the conclusion

    @property
    def parameters(self) -> list[Estimate]:
        rows = [] if self.answers is None else self.answers.parameters
        return rows if self.endpoint is None else rows + self.endpoint.restricted.rows

    @property
    def extreme(self) -> Answer | None:
        return self.answers.main if self.answers and self.answers.times else None


def check_own(job: Job) -> None:
    check_responders(job.settings)
    if job.settings[ENDPOINT] is not None:
        events_of(in_period(job)[0], job.settings)


def own_results(job: Job, fitted: Fitted, answers: Answers, progress: Progress) -> OwnResults:
    followed = as_followed(job, fitted)
    found = OwnResults(findings=Findings(notices=endpoint_offer(followed)))
    if fitted.settings[ENDPOINT] is not None:
        endpoint = time_to_endpoint(followed, progress)
        topic = endpoint_topic(followed, endpoint)
        found = OwnResults(None, endpoint, endpoint_findings(followed, endpoint), (topic,))
    if is_asked(fitted.settings):
        own = own_answers(fitted, answers, progress)
        findings = own_findings(fitted, own) + found.findings
        found = OwnResults(own, found.endpoint, findings, (*found.topics, *own_topics(fitted, own)))
    return found


def with_own(result: Fit, fitted: Fitted, own: OwnResults) -> Fit:
    parameters = (*result.parameters, *map(parameter_record, own.parameters))
    result = replace(result, parameters=parameters)
    if own.extreme is not None:
        result = replace(result, question=question_record(own.extreme))
    if fitted.settings[ENDPOINT] is not None:
        result = replace(result, endpoint=endpoint_record(own.endpoint))
    return result


def with_own_columns(
    table: OwnParameters,
    fitted: Fitted,
    answers: OwnAnswers | None,
    endpoint: TimeToEndpoint | None,
) -> OwnParameters:
    """The table of subjects, led by each one's answer to the question and time to the endpoint."""

    def placed(study: Study, values: Floats | Mask) -> Floats:
        by_row = np.full(max(each.sheet_rows.max() for each in (study, fitted.study)) + 1, np.nan)
        by_row[study.sheet_rows] = values
        return by_row[fitted.study.sheet_rows]

    columns: dict[Quantity, Floats] = {}
    if answers is not None:
        numbers = answers.numbers
        study, quantity = numbers.study, numbers.question.quantity
        is_ratio = not (fitted.scale.is_plain or numbers.question.kind.is_level)
        label = f"{quantity.label}, {time_words(study, numbers.question.times)}"
        unit = Unit.NONE if is_ratio else quantity.unit
        columns[Quantity("answer", label, unit)] = placed(study, numbers.shown)
        if numbers.times is not None:
            when = Quantity("answer_time", f"Time of the {quantity.name}", Unit.TIME)
            columns[when] = placed(study, numbers.times.mean(axis=0))
        if study.planned and numbers.is_imputed.any():
            imputed = Quantity("answer_imputed", "Partly imputed", Unit.NONE)
            columns[imputed] = placed(study, numbers.is_imputed)
    if endpoint is not None:
        study, survival = endpoint.study, endpoint.survival
        columns[Quantity("endpoint_time", "Time to the endpoint", Unit.TIME)] = placed(
            study, survival.times
        )
        columns[Quantity("endpoint_event", "Reached it", Unit.NONE)] = placed(
            study, survival.events
        )
    return OwnParameters(columns | table.columns, table.doubts)
