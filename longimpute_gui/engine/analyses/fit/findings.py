"""A fit's part of the report, in the order in which it is read."""

from dataclasses import replace

from longimpute_gui.engine.analyses.fit import graphs, tables, wording
from longimpute_gui.engine.analyses.fit.answers import Answers
from longimpute_gui.engine.analyses.fit.cautions import cautions
from longimpute_gui.engine.analyses.fit.conclusion import conclusion, overall_sentences
from longimpute_gui.engine.analyses.fit.design_answers import DesignAnswers
from longimpute_gui.engine.analyses.fit.design_tables import (
    covariates_table,
    effects_table,
    factors_table,
)
from longimpute_gui.engine.analyses.fit.factor_conclusion import (
    combination_sentence,
    factor_conclusion,
    interaction_sentences,
)
from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.headline import Spelled, headline
from longimpute_gui.engine.analyses.fit.parameters.findings import (
    parameter_blocks,
    parameter_details,
    parameter_findings,
)
from longimpute_gui.engine.analyses.fit.parameters.wording import conclusion as parameter_conclusion
from longimpute_gui.engine.analyses.fit.questions import AT, BETWEEN
from longimpute_gui.engine.analyses.fit.summary_table import summary_table
from longimpute_gui.engine.common.design_options import COVARIANCE
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.models import mmrm
from longimpute_gui.engine.models.coefficients import BASIS, CENTER, coefficient_table, degree_table
from longimpute_gui.engine.models.own_curves import coefficients_table
from longimpute_gui.engine.report.blocks import Block, Findings, Heading, Section, Table


def fit_findings(fitted: Fitted, answers: Answers) -> Findings:
    """All but the conclusion and the blocks, which Python's callers do not need."""
    asked = parameter_findings(fitted, answers.parameters)
    notices = Findings(notices=asked.notices + cautions(fitted, answers))
    described = fitted.findings + asked
    return notices + described + wording.inference_findings(fitted, answers)


def with_blocks(
    findings: Findings, fitted: Fitted, answers: Answers, design: DesignAnswers, progress: Progress
) -> Findings:
    """The order of the graphs is public: the curve, the difference, the velocity."""
    main = headline(fitted, answers)
    words, main_tables = _lead(fitted, answers, design, main)
    blocks: list[Block] = [graphs.curve_chart(fitted, answers, progress), *main_tables]
    blocks += _polynomial(fitted) if _wants_coefficients(fitted) else ()
    blocks += findings.blocks
    blocks += [Section.TIMES.heading, *tables.curve_tables(fitted, answers)]
    if answers.differences:
        blocks += [
            Section.GROUPS.heading,
            *tables.test_tables(fitted, answers),
            graphs.difference_graph(fitted, answers.differences.values, progress),
            *tables.difference_tables(fitted, answers.differences),
        ]
    more = () if fitted.study.crossing else effects_table(fitted, design)
    if fitted.study.crossing and fitted.study.crossing.of_arms:
        more += factors_table(fitted, design)
    more += covariates_table(fitted, design)
    if mmrm.MODEL.name in (fitted.curves.model, fitted.model.name):
        more += mmrm.structure_table(fitted.datasets.study, fitted.settings, progress)
    if more:
        is_asked = fitted.model is mmrm.MODEL or fitted.settings[COVARIANCE]
        blocks += [Heading(Section.EFFECTS.label, None if is_asked else Section.EFFECTS), *more]
    # The main table answers one question, unless it is about parameters or factors.
    answered = not (fitted.curves.through or fitted.study.crossing)
    asked = len(fitted.settings[AT]) + bool(fitted.settings[BETWEEN]) > answered
    blocks.append(Heading(Section.QUANTITIES.label, None if asked else Section.QUANTITIES))
    blocks += [tables.quantity_table(fitted, answer) for answer in answers.quantities]
    if velocity := answers.curves.velocity:
        blocks += [Section.VELOCITY.heading, graphs.velocity_chart(fitted, velocity, progress)]
        blocks += tables.velocity_tables(fitted, answers)
    blocks += parameter_details(fitted, answers.parameters)
    return replace(
        findings,
        conclusion=(*words, *findings.conclusion),
        blocks=tuple(blocks),
        details=(*_details(fitted, answers), *findings.details[len(fitted.findings.details) :]),
    )


def _lead(
    fitted: Fitted, answers: Answers, design: DesignAnswers, main: Spelled | None
) -> tuple[tuple[str, ...], list[Block]]:
    """The conclusion, and the tables that it rests on."""
    crossing, words = fitted.study.crossing, parameter_conclusion(fitted, answers.parameters)
    shown, effects = parameter_blocks(fitted, answers.parameters), effects_table(fitted, design)
    if fitted.curves.through is not None:
        overall = overall_sentences(fitted, answers, None)
        if crossing is not None:
            overall = interaction_sentences(fitted, design, crossing) or overall
        return (*words, *overall), [*shown, *(effects if crossing else ())]
    summary = [] if main is None else [summary_table(fitted, answers, main)]
    if (factors := fitted.study.two_factors) and (
        own := factor_conclusion(fitted, design, factors)
    ):
        return (*words, *own), [*shown, *factors_table(fitted, design), *effects, *summary]
    shown += summary
    first, *others = conclusion(fitted, answers)
    if crossing and crossing.of_arms:
        others[:0] = combination_sentence(fitted, design, crossing)
        shown += effects
    return (*words, first, *others), shown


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
    details += () if _wants_coefficients(fitted) else _polynomial(fitted)
    details += [tables.prediction_table(fitted, answers), *tables.pooling_table(fitted, answers)]
    details += coefficients_table(fitted.study, curves, settings)
    if fitted.filling is not None:
        details += fitted.filling.findings.details
    return tuple(details)
