"""The analysis of missing data: how much is missing, and what that means for the method."""

from dataclasses import asdict
from typing import Any

import numpy as np

from longimpute_gui.engine.analyses.analysis import Analysis, Job, Outcome, with_data
from longimpute_gui.engine.analyses.describe import dropout, missing
from longimpute_gui.engine.analyses.describe.little import NormalEstimates, normal_estimates
from longimpute_gui.engine.common.options import hint
from longimpute_gui.engine.common.phrases import counted, p_clause, p_value, rounded
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.shared_options import ALPHA
from longimpute_gui.engine.common.time_options import VISITS
from longimpute_gui.engine.numerics.sizes import MANY_TIMES
from longimpute_gui.engine.report.blocks import (
    Block,
    Findings,
    Heading,
    Notice,
    Paragraph,
    Style,
    Table,
    facts_table,
    matrix_table,
    numbers,
    texts,
)
from longimpute_gui.engine.report.charts import Chart, Feature, SubjectLines
from longimpute_gui.engine.study.dropout import after_dropout
from longimpute_gui.engine.study.limits import CENSORED_ABOVE, CENSORED_BELOW
from longimpute_gui.engine.study.observed import censoring_sentence
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.tables import patterns_table, subject_fields

_LITTLE = (
    "Little RJA (1988). A test of missing completely at random for multivariate data with missing "
    "values. J Am Stat Assoc 83, 1198–1202."
)
_TOO_LONG = f"it is limited to {MANY_TIMES} times"
_UNTESTABLE = (
    "No test can prove missing values harmless: whether one is missing may depend on that value."
)


def _counts(study: Study) -> Findings:
    blocks: list[Block] = [Heading("Where values are missing"), missing.missing_map(study)]
    blocks.append(missing.by_time(study))
    if study.group_count > 1:
        blocks.append(missing.by_group(study))
    details: tuple[Block, ...] = ()
    if study.missing.any():
        blocks.append(patterns_table(study))
        details = (missing.by_subject(study),)
    notices = []
    if (empty := np.logical_not(study.observed.any(axis=0))).any():
        text = f"There is no value at all in {study.name_columns(empty)}."
        notices.append(Notice(text, True, study.column_cells(empty)))
    if (empty := ~study.measured).any():
        text = f"There is no value at all for {study.name_subjects(empty)}."
        notices.append(Notice(text, True, study.subject_cells(empty)))
    if marked := int(study.not_to_fill.sum()):
        text = f"The counts include {counted(marked, 'missing value')} marked as not to be filled."
        notices.append(Notice(text, cells=study.cells(study.not_to_fill)))
    overview = f"{missing.overview(study)} {censoring_sentence(study)}".strip()
    return Findings((overview,), tuple(blocks), details, tuple(notices))


def _mcar_findings(study: Study, estimates: NormalEstimates, alpha: float) -> Findings:
    heading = Heading("Are values missing completely at random?")
    if (test := estimates.test) is None:
        text = f"Little's test does not apply: {estimates.obstacle}."
        if study.missing.any():
            return Findings(blocks=(heading, Paragraph(text)), notices=(Notice(text),))
        return Findings(blocks=(heading, Paragraph(text)))
    if test.p < alpha:
        verdict = (
            f"Values are not missing completely at random (Little's test, {p_clause(test.p)})."
        )
        meaning = (
            "Subjects with different patterns of missing values differ in their observed values."
        )
    else:
        verdict = (
            "Little's test finds no sign that being missing depends on "
            f"the values ({p_clause(test.p)})."
        )
        meaning = (
            "Subjects with different patterns of missing values are as alike as chance allows. "
            "With few subjects or many patterns, the test misses much."
        )
    if study.group_count > 1:
        meaning += (
            " The test ignores the groups, so it also reacts if one group has more missing values."
        )
    fields = (
        numbers("χ²", [test.statistic]),
        numbers("df", [test.df], Style.EXACT),
        numbers("p", [test.p], Style.P),
    )
    return Findings(
        (verdict,),
        (heading, Paragraph(meaning), Table("Little's test", fields, label_fields=0)),
        methods=("Little's test examined whether values were missing completely at random.",),
        references=(_LITTLE,),
    )


def _estimate_tables(study: Study, estimates: NormalEstimates) -> Findings:
    if np.isnan(estimates.covariance).all():
        return Findings()
    names = study.column_names
    is_censored = study.censored.any(axis=0)
    corner = "Time" if study.timed else "Column"
    fields = (
        texts(corner, names),
        numbers(
            "Observed mean", np.where(is_censored, np.nan, study.without_groups().moments.means[0])
        ),
        numbers("Estimated mean", estimates.means),
        numbers("Estimated SD", np.sqrt(np.diag(estimates.covariance))),
    )
    note = (
        "By maximum likelihood under the normal model, with all groups together. "
        "An empty cell cannot be estimated from these data."
    )
    if is_censored.any():
        note += " Nor are means given where some values lie beyond a limit."
    return Findings(
        details=(
            Table("Means, as observed and had none been missing", fields, note),
            matrix_table("Estimated covariance matrix", corner, names, names, estimates.covariance),
        )
    )


def _dropout(study: Study, test: dropout.DropoutTest | None, alpha: float) -> Findings:
    heading = Heading("Dropout")
    if not study.timed:
        return Findings(blocks=(heading, Paragraph("The columns are not times, so there is none.")))
    if not after_dropout(study).any():
        return Findings(blocks=(heading, Paragraph("No subject dropped out.")))
    graphs: tuple[Block, ...] = (dropout.retention_chart(study), *dropout.cohort_graphs(study))
    if test is None:
        text = (
            "Dropout cannot be tested: no subject who left has a last value that can be compared "
            "with those of subjects who stayed."
        )
        return Findings(blocks=(heading, Paragraph(text), *graphs))
    if test.p < alpha:
        side = "lower" if test.z < 0 else "higher"
        verdict = (
            f"Dropout depends on the last value: those who left had {side} values than those who "
            f"stayed ({p_clause(test.p)})."
        )
    else:
        verdict = f"There is no sign that dropout depends on the last value ({p_clause(test.p)})"
        few = f", but with {counted(test.leavers, 'subject')} leaving, a test can show little."
        verdict += few if test.leavers < 5 else "."
    among = "the same time and in the same group" if study.group_count > 1 else "the same time"
    facts = {
        "Subjects who left, and could be compared": f"{test.leavers:,}",
        "z (negative if their values were lower)": rounded(test.z, 3),
        "p": p_value(test.p),
    }
    method = (
        "A stratified normal-scores test compared the last values of subjects who dropped out "
        f"with the values of those who stayed, at {among}."
    )
    table = facts_table("Does dropout depend on the last value?", facts.items())
    blocks = (heading, Paragraph(verdict), *graphs, table, test.table)
    return Findings((verdict,), blocks, methods=(method,))


def _advice(study: Study, p_values: list[float], alpha: float) -> Findings:
    if not study.missing.any():
        return Findings(
            ("There is nothing to fill, and no imputation method can change a result.",)
        )
    if any(p < alpha for p in p_values):
        advice = (
            "So the complete subjects are no fair sample, and MISDAT and the two-stage model may "
            "be biased. Choose the default method or multiple imputation, which "
            "allow for missing values "
            "that depend on observed values."
        )
    elif p_values:
        advice = (
            "These tests rule no method out. For a curve, the default method and multiple "
            "imputation remain the safe choices, because they assume the least."
        )
    else:
        advice = "With no test to go by, choose the default method, which assumes the least."
    closing = _UNTESTABLE
    if after_dropout(study).any():
        closing += " “Sensitivity to dropout” shows how much that could matter."
    return Findings((advice, closing))


def _own_times(study: Study) -> Findings:
    counts = study.value_counts
    span = f"{counts.min():,} to {counts.max():,}" if np.ptp(counts) else f"{counts.max():,}"
    conclusion = (
        f"The subjects were measured at their own times, {span} each, so there are no planned "
        "values to be missing, and no test applies.",
        f"To count missing values and dropout, group the times into planned visits{hint(VISITS)}.",
    )
    lines = SubjectLines(
        study.times,
        study.values,
        study.ids,
        study.groups,
        study.sheet_rows,
        feature=Feature.MAIN,
        censoring=study.censoring,
    )
    chart = Chart(
        "own_times",
        "Each subject's measurements",
        study.time_title,
        study.value_title,
        (lines,),
        study.group_names,
    )
    fields = (
        *subject_fields(study),
        numbers("Measurements", counts, Style.EXACT),
        numbers("First time", np.fmin.reduce(study.times, axis=1), Style.EXACT),
        numbers("Last time", np.fmax.reduce(study.times, axis=1), Style.EXACT),
    )
    return Findings(conclusion, (chart,), (Table("Measurements by subject", fields),))


def _run(job: Job, progress: Progress) -> Outcome:
    study = job.study
    data: dict[str, Any] = {
        "subjects": study.subject_count,
        "missing": int(study.missing.sum()),
        "dropouts": int(after_dropout(study)[:, -1].sum()),
        **dict.fromkeys(("ml_mean", "ml_covariance", "mcar_test", "dropout_test")),
    }
    if not study.planned:
        return Outcome(with_data(job, _own_times(study)), data)
    alpha = job.settings[ALPHA]
    findings = _counts(study)
    estimates = NormalEstimates(np.empty(0), np.empty((0, 0)), None, _TOO_LONG)
    if study.time_count <= MANY_TIMES:
        estimates = normal_estimates(study.values, progress.part(0.1, 0.8))
        estimates = estimates.without(np.asarray(study.censored.any(axis=0)))
    leaving = dropout.dropout_test(study, progress.part(0.8, 1)) if study.timed else None
    findings += _mcar_findings(study, estimates, alpha) + _dropout(study, leaving, alpha)
    findings += _advice(study, [test.p for test in (estimates.test, leaving) if test], alpha)
    data |= {
        "ml_mean": estimates.means.tolist() or None,
        "ml_covariance": estimates.covariance.tolist() or None,
        "mcar_test": estimates.test and asdict(estimates.test),
        "dropout_test": leaving and {"z": leaving.z, "p": leaving.p},
    }
    return Outcome(with_data(job, findings + _estimate_tables(study, estimates)), data)


ANALYSIS = Analysis(
    title="Missing data",
    activity="Looking at the missing values…",
    options=(ALPHA, CENSORED_BELOW, CENSORED_ABOVE),
    run=_run,
)
