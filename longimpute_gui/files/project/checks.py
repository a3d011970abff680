"""What a project read from a file must satisfy, beyond the types of its fields."""

import numpy as np

from longimpute_gui.engine.analyses.runs import Run
from longimpute_gui.engine.report.blocks import Style, Table
from longimpute_gui.engine.report.charts import (
    Band,
    CellMap,
    Chart,
    Counts,
    Graph,
    Layer,
    Line,
    Panels,
    Points,
    Significance,
    SubjectLines,
)
from longimpute_gui.engine.sheet.columns import NumberColumn, State
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import VariableKind
from longimpute_gui.files.project.codec import require
from longimpute_gui.files.project.project import Project

_NUMERIC = (VariableKind.OUTCOME, VariableKind.COVARIATE)


def check_project(project: Project) -> None:
    _check_sheet(project.sheet)
    if (source := project.source) is not None:
        is_whole = all(plan.blocks and plan.outcomes for plan in source.plans)
        require(is_whole and bool(source.plans), "its source has no plan")
        _check_sheet(source.as_read or project.sheet)
    require(project.decimals is None or 0 <= project.decimals < 100, "the decimals are impossible")
    for run in project.runs:
        _check_run(run)


def _check_sheet(sheet: Sheet) -> None:
    shape = (sheet.row_count,)
    require(sheet.excluded.shape == shape, "sheet.excluded has the wrong shape")
    require(sheet.fill is None or sheet.fill.imputation >= 0, "the fill's number is impossible")
    require(sheet.outcome.kind is VariableKind.OUTCOME, "its outcome is of the wrong kind")
    for outcome in (sheet.outcome, *sheet.outcomes()):
        low, high = outcome.value_range
        require(low < high and len(outcome.words) in (0, 2), "an outcome's range is impossible")
    for join in sheet.joins:
        is_whole = all(len(column) == len(join.key) for column in join.columns)
        require(is_whole, "a joined table's columns differ in length")
    for column in sheet.columns:
        place = f"column “{column.name}”"
        is_numbers = isinstance(column, NumberColumn)
        fits = column.variable is None or (column.variable.kind in _NUMERIC) == is_numbers
        require(fits, f"{place} has the wrong kind of variable")
        require(column.time is None or np.isfinite(column.time), f"{place} has no finite time")
        if not isinstance(column, NumberColumn):
            require(not column.role.numeric, f"{place} has the wrong role")
            continue
        parts = (
            column.numbers,
            column.states,
            column.texts,
            column.spellings,
            column.lower,
            column.upper,
        )
        require(all(p is None or p.shape == shape for p in parts), f"{place} has the wrong shape")
        require((column.states <= max(State)).all(), f"{place} has an unknown state")
        require((column.lower is None) == (column.upper is None), f"{place} has half an interval")
        has_number = column.is_measured | np.isin(column.states, (State.FILLED, State.LEFT_OUT))
        require(not np.isnan(column.numbers[has_number]).any(), f"{place} lacks a number")
        has_text = (column.states == State.UNREADABLE).any()
        require(column.texts is not None or not has_text, f"{place} lacks its text")


def _check_run(run: Run) -> None:
    if (filled := run.imputations) is not None:
        agree = filled.rows.shape == filled.columns.shape == filled.draws.shape[1:]
        require(agree and filled.count > 0, "a run's imputations have the wrong shape")
        shapes = {None if each is None else each.shape for each in (filled.lower, filled.upper)}
        require(shapes in ({None}, {filled.rows.shape}), "a run's intervals have the wrong shape")
        require((filled.rows >= 0).all(), "a run's imputations lie outside the sheet")
    for block in run.report.blocks:
        if isinstance(block, Table):
            require(_table_fits(block), f"table “{block.title}” has the wrong shape")
    for graph in run.report.graphs:
        require(_graph_fits(graph), f"graph “{graph.title}” has the wrong shape")


def _graph_fits(graph: Graph) -> bool:
    if isinstance(graph, Panels):
        return all(map(_graph_fits, graph.charts))
    return (
        all(map(_layer_fits, graph.layers))
        and all(map(_graph_fits, graph.alternatives))
        and len(graph.y_range) == 2
        and all(len(levels) == 2 for levels in graph.series_levels)
        and _factors_fit(graph)
    )


def _factors_fit(chart: Chart) -> bool:
    count = len(chart.series)
    if chart.level_names and (len(chart.level_names), len(chart.series_levels)) != (2, count):
        return False
    return len(chart.series_doses) in (0, count) and list(chart.x_doses) == sorted(chart.x_doses)


def _table_fits(table: Table) -> bool:
    return all(
        field.values.shape == (table.row_count,)
        and (field.underlined is None or field.underlined.shape == field.values.shape)
        and (field.bars is None or field.bars.shape == (table.row_count, 4))
        and (field.style is Style.TEXT) == (field.values.dtype == object)
        for field in table.fields
    )


def _layer_fits(layer: Layer) -> bool:
    match layer:
        case Points() | SubjectLines() if layer.censoring is not None and (
            layer.censoring.shape != layer.y.shape
        ):
            return False
        case Line():
            return layer.x.shape == layer.y.shape
        case Points():
            return layer.x.shape == layer.y.shape and layer.every > 0
        case Counts():
            return layer.x.shape == layer.counts.shape
        case Significance():
            return layer.x.shape == layer.p.shape
        case Band():
            return layer.x.shape == layer.lower.shape == layer.upper.shape
        case SubjectLines():
            return layer.y.ndim == 2 and len(layer.y) == len(layer.names) == len(layer.series)
        case CellMap():
            return layer.codes.shape == (len(layer.row_names), len(layer.column_names))
    return True
