"""A fit's part of the report, in the order in which it is read."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from longimpute_gui.engine.analyses.fit import tables
from longimpute_gui.engine.analyses.fit.answers import Answers
from longimpute_gui.engine.analyses.fit.cautions import cautions
from longimpute_gui.engine.analyses.fit.charts import curves as charts
from longimpute_gui.engine.analyses.fit.charts.doses import dose_blocks
from longimpute_gui.engine.analyses.fit.conclusion import states_question
from longimpute_gui.engine.analyses.fit.f_tables import effects_table, group_test_tables
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.methods import method_sentences
from longimpute_gui.engine.analyses.fit.own.results import OwnResults
from longimpute_gui.engine.analyses.fit.parameters.notices import parameter_notices
from longimpute_gui.engine.analyses.fit.questions import AT, BETWEEN
from longimpute_gui.engine.common.design_options import COVARIANCE
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.models import mmrm
from longimpute_gui.engine.models.coefficients import BASIS, CENTER, coefficient_table, degree_table
from longimpute_gui.engine.models.own_curves import coefficients_table
from longimpute_gui.engine.report.blocks import Block, Findings, Heading, Section, Table
from longimpute_gui.engine.report.charts import Chart


def fit_findings(fitted: Fitted, answers: Answers) -> Findings:
    """All but the conclusion and the blocks, which Python's callers do not need."""
    notices = parameter_notices(fitted, answers.parameters) + cautions(fitted, answers)
    methods = tuple(filter(None, method_sentences(fitted, answers)))
    return Findings(notices=notices) + fitted.findings + Findings(methods=methods)


def with_blocks(
    findings: Findings,
    fitted: Fitted,
    answers: Answers,
    own: OwnResults,
    plots: Sequence[Chart],
    progress: Progress,
) -> Findings:
    """The order of the graphs is public: the curve, the difference, the velocity.

    Before them come those of an extreme and of an endpoint. `plots` are of the subjects' numbers.
    """
    curve = charts.curve_chart(fitted, answers, progress)
    leading = plots[:1] if own.extreme is not None else []
    curve = replace(curve, alternatives=(*curve.alternatives, *plots[len(leading) :]))
    blocks: list[Block] = [*leading, *own.findings.blocks, curve, *_results(fitted, answers)]
    if own.extreme is None and own.endpoint is None:
        blocks = [curve, *_results(fitted, answers), *own.findings.blocks]
    if _wants_coefficients(fitted):
        blocks += _polynomial(fitted)
    blocks += [*findings.blocks, Section.TIMES.heading, *tables.curve_tables(fitted, answers)]
    if answers.differences:
        blocks += [
            Section.GROUPS.heading,
            *group_test_tables(fitted, answers),
            charts.difference_graph(fitted, answers.differences, progress),
            *tables.difference_tables(fitted, answers.differences),
        ]
    blocks += _effects(fitted, answers)
    has_more = len(fitted.settings[AT]) + bool(fitted.settings[BETWEEN]) > 1
    blocks.append(Heading(Section.QUANTITIES.label, None if has_more else Section.QUANTITIES))
    blocks += [tables.quantity_table(fitted, answer) for answer in answers.usual]
    if answers.velocities:
        velocity = charts.velocity_chart(fitted, answers.velocities[0], progress)
        blocks += [Section.VELOCITY.heading, velocity, *tables.velocity_tables(fitted, answers)]
    blocks += tables.parameter_details(fitted, answers.parameters)
    blocks += dose_blocks(fitted, answers)
    return replace(
        findings,
        blocks=tuple(blocks),
        details=(*_details(fitted, answers), *findings.details[len(fitted.findings.details) :]),
    )


def _results(fitted: Fitted, answers: Answers) -> Iterator[Table]:
    """The tables that the conclusion rests on."""
    yield from tables.main_parameters(fitted, answers.parameters)
    if states_question(fitted):
        if fitted.study.two_factors is not None:
            yield tables.factors_table(fitted, answers.main)
        yield tables.question_table(fitted, answers)


def _effects(fitted: Fitted, answers: Answers) -> list[Block]:
    found = effects_table(fitted, answers.effects)
    if fitted.study.crossing is not None and fitted.study.crossing.of_arms:
        found.append(tables.factors_table(fitted, answers.main))
    found += tables.covariates_table(fitted, answers)
    is_asked = fitted.model is mmrm.MODEL or fitted.settings[COVARIANCE]
    if not found:
        return []
    return [Heading(Section.EFFECTS.label, None if is_asked else Section.EFFECTS), *found]


def _wants_coefficients(fitted: Fitted) -> bool:
    return fitted.curves.degree is not None or bool(fitted.settings.only((CENTER, BASIS)).values)


def _polynomial(fitted: Fitted) -> tuple[Table, ...]:
    curves, settings = fitted.curves, fitted.settings
    if curves.polynomial is None:
        return degree_table(curves, settings)
    return (*degree_table(curves, settings), coefficient_table(fitted.study, curves, settings))


def _details(fitted: Fitted, answers: Answers) -> tuple[Block, ...]:
    curves, settings = fitted.curves, fitted.settings
    details: list[Block] = [Section.MODEL.heading, *curves.findings.details]
    if not _wants_coefficients(fitted):
        details += _polynomial(fitted)
    details += [tables.prediction_table(fitted, answers), *tables.pooling_table(fitted, answers)]
    details += coefficients_table(fitted.study, curves, settings)
    if fitted.filling is not None:
        details += fitted.filling.findings.details
    return tuple(details)
