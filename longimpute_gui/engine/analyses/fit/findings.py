"""A fit's part of the report, in the order in which it is read."""

from dataclasses import replace

from longimpute_gui.engine.analyses.fit import graphs, tables, wording
from longimpute_gui.engine.analyses.fit.answers import Answers
from longimpute_gui.engine.analyses.fit.cautions import cautions
from longimpute_gui.engine.analyses.fit.design_answers import DesignAnswers
from longimpute_gui.engine.analyses.fit.design_tables import (
    covariates_table,
    effects_table,
    factors_table,
)
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters.findings import (
    parameter_blocks,
    parameter_details,
    parameter_findings,
)
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.models import mmrm
from longimpute_gui.engine.models.coefficients import coefficient_table, degree_table
from longimpute_gui.engine.models.own_curves import coefficients_table
from longimpute_gui.engine.report.blocks import Block, Findings, Heading


def fit_findings(fitted: Fitted, answers: Answers) -> Findings:
    """All but the blocks, which Python's callers do not need."""
    words = Findings(wording.conclusion(fitted, answers), notices=cautions(fitted, answers))
    asked = parameter_findings(fitted, answers.parameters)
    words = replace(asked, methods=()) + words + fitted.findings + Findings(methods=asked.methods)
    return words + wording.inference_findings(fitted, answers)


def with_blocks(
    findings: Findings, fitted: Fitted, answers: Answers, design: DesignAnswers, progress: Progress
) -> Findings:
    curves, settings = fitted.curves, fitted.settings
    polynomial = degree_table(curves, settings)
    if curves.polynomial is not None:
        polynomial += (coefficient_table(fitted.study, curves, settings),)
    free = curves.degree is None
    blocks: list[Block] = [
        Heading("The growth curve"),
        graphs.curve_chart(fitted, answers, progress),
        *parameter_blocks(fitted, answers.parameters),
        *(() if free else polynomial),
        *tables.curve_tables(fitted, answers),
    ]
    details: list[Block] = [Heading("More on the curve"), *(polynomial if free else ())]
    if effects := effects_table(fitted, design):
        blocks += [Heading("The effects"), *effects, *factors_table(fitted, design)]
        blocks += covariates_table(fitted, design)
    if answers.differences:
        blocks += [
            Heading("The groups compared"),
            *tables.test_tables(fitted, answers),
            graphs.difference_graph(fitted, answers.differences.values, progress),
        ]
        by_time = details if fitted.comparisons.control is None else blocks
        by_time += tables.difference_tables(fitted, answers.differences)
    blocks.append(Heading("Value, change and area"))
    blocks += [tables.quantity_table(fitted, answer) for answer in answers.quantities]
    if velocity := answers.curves.velocity:
        blocks += [Heading("Growth velocity"), graphs.velocity_chart(fitted, velocity, progress)]
        details += tables.velocity_tables(fitted, answers)
    details += [tables.prediction_table(fitted, answers), *tables.pooling_table(fitted, answers)]
    details += parameter_details(fitted, answers.parameters)
    if curves.findings.details:
        details += [Heading("The model in detail"), *curves.findings.details]
    if mmrm.MODEL.name in (curves.model, fitted.model.name):
        details += mmrm.structure_table(fitted.datasets.study, settings, progress)
    details += coefficients_table(fitted.study, curves, settings)
    if fitted.filling is not None:
        details += fitted.filling.findings.details
    return replace(findings, blocks=(*blocks, *findings.blocks), details=tuple(details))
