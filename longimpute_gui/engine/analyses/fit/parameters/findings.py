"""The parameters' part of a report."""

from collections.abc import Sequence

from longimpute_gui.engine.analyses.fit.fitting import Fitted
from longimpute_gui.engine.analyses.fit.parameters import methods, tables
from longimpute_gui.engine.analyses.fit.parameters.notices import parameter_notices
from longimpute_gui.engine.estimands.derived import Result
from longimpute_gui.engine.report.blocks import Block, Findings, Heading, Section


def parameter_findings(fitted: Fitted, results: Sequence[Result]) -> Findings:
    notices = parameter_notices(fitted, results)
    return Findings(notices=notices) + methods.method_findings(fitted, results)


def parameter_blocks(fitted: Fitted, results: Sequence[Result]) -> list[Block]:
    """The one table of what was asked for, if anything was."""
    main = tables.main_results(results)
    return [tables.results_table(fitted, main)] if main else []


def parameter_details(fitted: Fitted, results: Sequence[Result]) -> list[Block]:
    title = "All parameters" if tables.main_results(results) else "Peak velocity"
    return [Heading(title, Section.PARAMETERS), *tables.full_tables(fitted, results, title)]
