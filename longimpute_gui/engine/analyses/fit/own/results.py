"""All that was asked about the subjects' own numbers, for the report, the JSON and Python."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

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
    endpoint_record,
    time_to_endpoint,
)
from longimpute_gui.engine.analyses.fit.own.endpoint_report import endpoint_findings, endpoint_offer
from longimpute_gui.engine.analyses.fit.own.reporting import own_findings
from longimpute_gui.engine.analyses.fit.parameters.subjects import OwnParameters
from longimpute_gui.engine.analyses.fit.public import question_record
from longimpute_gui.engine.analyses.writers.records import parameter_record
from longimpute_gui.engine.analyses.writers.vocabulary import in_a_sentence
from longimpute_gui.engine.common.arrays import Floats, Mask
from longimpute_gui.engine.common.options import Option, Settings
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.estimands.table import Estimate, Quantity, Unit
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.results import Fit
from longimpute_gui.engine.study.endpoints import CENSOR_DEATHS, ENDPOINT, Endpoint
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.tables import time_words

OWN_OPTIONS: tuple[Option[Any], ...] = (ENDPOINT, CENSOR_DEATHS, *RESPONDER_OPTIONS)


@dataclass(frozen=True, eq=False)
class OwnResults:
    answers: OwnAnswers | None = None
    endpoint: TimeToEndpoint | None = None
    findings: Findings = field(default_factory=Findings)

    @property
    def parameters(self) -> list[Estimate]:
        rows = [] if self.answers is None else self.answers.parameters
        return rows if self.endpoint is None else rows + self.endpoint.restricted.rows

    @property
    def extreme(self) -> Answer | None:
        return self.answers.main if self.answers and self.answers.times else None


def check_own(study: Study, settings: Settings) -> None:
    check_responders(settings)
    if (text := settings[ENDPOINT]) is not None:
        Endpoint.of(text, study)


def own_results(fitted: Fitted, answers: Answers, progress: Progress) -> OwnResults:
    found = OwnResults(findings=Findings(notices=endpoint_offer(fitted)))
    if fitted.settings[ENDPOINT] is not None:
        endpoint = time_to_endpoint(fitted, progress)
        found = OwnResults(None, endpoint, endpoint_findings(fitted, endpoint))
    if is_asked(fitted.settings):
        own = own_answers(fitted, answers, progress)
        found = OwnResults(own, found.endpoint, own_findings(fitted, own) + found.findings)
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
        by_row = np.full(fitted.measured.sheet_rows.max() + 1, np.nan)
        by_row[study.sheet_rows] = values
        return by_row[fitted.study.sheet_rows]

    columns: dict[Quantity, Floats] = {}
    doubts: dict[str, Mask] = {}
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
        if study.planned:
            doubts[f"{in_a_sentence(quantity.label)} partly imputed"] = (
                placed(study, numbers.is_imputed) == 1
            )
    if endpoint is not None:
        study, survival = endpoint.study, endpoint.survival
        columns[Quantity("endpoint_time", "Time to the endpoint", Unit.TIME)] = placed(
            study, survival.times
        )
        columns[Quantity("endpoint_event", "Reached it", Unit.NONE)] = placed(
            study, survival.events
        )
    return OwnParameters(columns | table.columns, table.doubts | doubts)
