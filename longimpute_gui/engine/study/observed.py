"""The data as they were measured: the part of every report that rests on no model."""

from dataclasses import replace

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints, Mask, evenly_spaced
from longimpute_gui.engine.common.phrases import counted, exact, listed, percent
from longimpute_gui.engine.numerics.moments import Moments
from longimpute_gui.engine.report.blocks import (
    Field,
    Findings,
    Notice,
    Section,
    Style,
    Table,
    numbers,
    texts,
)
from longimpute_gui.engine.report.charts import SubjectLines
from longimpute_gui.engine.sheet.columns import NumberColumn
from longimpute_gui.engine.sheet.outcomes import is_other_outcome
from longimpute_gui.engine.study.preparation import preparation_findings
from longimpute_gui.engine.study.study import Study
from longimpute_gui.engine.study.tables import group_fields
from longimpute_gui.engine.study.unit_words import ANY_SUBJECT

_MOST_LINES = 10_000
_MOST_VISITS = 12
BOUNDS_NOTE = "A mean with a limit of measurement in it is only a bound, and has no known spread."


def series_names(study: Study) -> tuple[str, ...]:
    return study.group_names if study.group_count > 1 else ()


def group_and_time_fields(study: Study, times: Floats) -> list[Field]:
    """The label columns of a table with a row per group and time."""
    groups = np.repeat(np.arange(study.group_count), len(times))
    if not study.timed and np.array_equal(times, study.times):
        when = texts("Column", study.column_names * study.group_count)
    else:
        when = numbers(study.time_title, np.tile(times, study.group_count), Style.EXACT)
    return [*group_fields(study, groups), when]


def drawn_subjects(count: int) -> Ints:
    """As many subjects as a graph can show, evenly spread."""
    return evenly_spaced(count, _MOST_LINES)


def subject_lines(study: Study, values: Floats, filled: Mask | None = None) -> SubjectLines:
    shown = drawn_subjects(study.subject_count)
    return SubjectLines(
        study.times if study.planned else study.times[shown],
        values[shown],
        study.ids[shown],
        study.groups[shown],
        study.sheet_rows[shown],
        None if filled is None else filled[shown],
        "Subjects" if len(shown) == study.subject_count else "A sample of the subjects",
        censoring=None if study.censoring is None else study.censoring[shown],
    )


def only_measured(study: Study) -> Study:
    """With the values that lie beyond a limit as missing."""
    if study.censoring is None:
        return study
    return replace(study, values=np.where(study.censored, np.nan, study.values), censoring=None)


def beyond_limits(study: Study) -> Floats:
    """2 × subjects × times: 1 for a value below a limit, and for one above; NaN for no value."""
    sides = np.zeros_like(study.values) if study.censoring is None else study.censoring
    return np.where(study.observed, [sides < 0, sides > 0], np.nan)


def censored_counts(study: Study) -> Floats:
    """2 × groups × the times of `observed_moments`: the values below a limit, and above."""
    moments = (observed_moments(study, each)[1] for each in beyond_limits(study))
    return np.array([np.nan_to_num(each.means * each.counts).round() for each in moments])


def mean_sides(study: Study) -> Floats:
    """Groups × planned times: −1 or 1 where limits make the mean a bound, as for a single value;
    NaN where they lie on both sides; and else 0."""
    below, above = censored_counts(study)
    return np.where(below * above > 0, np.nan, np.sign(above - below))


def censoring_sentence(study: Study) -> str:
    if not study.censored.any():
        return ""
    counts = zip(np.nansum(beyond_limits(study), axis=(1, 2)), ("below", "above"), strict=True)
    parts = [f"{counted(int(count), 'value')} {side}" for count, side in counts if count]
    verb = "was" if study.censored.sum() == 1 else "were"
    return f"There {verb} {listed(parts)} a limit of measurement."


def time_windows(study: Study) -> Ints:
    """For each observed value at a subject's own time, its window. They hold equal counts."""
    times, windows = study.times[study.observed], min(study.time_count, _MOST_VISITS)
    edges = np.quantile(times, np.arange(1, windows) / windows)
    return np.unique(np.searchsorted(edges, times), return_inverse=True)[1]


def observed_moments(study: Study, values: Floats) -> tuple[Floats, Moments]:
    """Times, and the moments of `values` at them. Subjects' own times are cut into windows."""
    if study.planned:
        return study.times, (study if values is study.values else study.with_values(values)).moments
    times, window = study.times[study.observed], time_windows(study)
    count = int(window.max()) + 1
    cells = study.groups[np.nonzero(study.observed)[0]] * count + window
    flat = Moments.of(values[study.observed][:, None], cells, study.group_count * count)
    shape = study.group_count, count
    centres = np.bincount(window, times) / np.bincount(window)
    return centres, Moments(*(a.reshape(shape) for a in (flat.counts, flat.means, flat.squares)))


def _observed_table(study: Study) -> Table:
    times, moments = observed_moments(study, study.values)
    labels = group_and_time_fields(study, times)
    fields = [*labels, numbers("n", moments.counts.ravel(), Style.EXACT)]
    if study.missing.any():
        sizes = np.bincount(study.groups)[:, None]
        lost = np.array([study.not_to_fill[members].sum(axis=0) for members in study.members])
        fields.append(numbers("Missing", (sizes - moments.counts - lost).ravel(), Style.EXACT))
        if lost.any():
            fields.append(numbers("Not to be filled", lost.ravel(), Style.EXACT))
    bounds = []
    exact_only = np.ones(moments.means.shape)
    if study.censored.any():
        below, above = censored_counts(study)
        exact_only[below + above > 0] = np.nan
        for side, end, own, other in (
            ("Below", "most", below, above),
            ("Above", "least", above, below),
        ):
            if own.any():
                fields.append(numbers(f"{side} a limit", own.ravel(), Style.EXACT))
                bound = np.where((own > 0) & (other == 0), moments.means, np.nan)
                bounds.append(numbers(f"Mean, at {end}", bound.ravel()))
    fields += [
        numbers("Mean", (exact_only * moments.means).ravel()),
        *bounds,
        numbers("SD", (exact_only * moments.sds).ravel()),
    ]
    if study.planned:  # a window can hold several values of one subject
        fields.append(numbers("SE", (exact_only * mean_errors(study, study.values)).ravel()))
    note = ""
    if not study.planned:
        note = (
            "The times are cut into windows of equal counts. Each row gives its mean time, and n "
            "counts values, not subjects."
        )
    elif study.not_to_fill.any():
        note = "These are the survivors' means and counts."
    if study.clusters is not None and study.planned:
        note = f"{note} The SEs allow for the {study.clusters.noun.many}.".strip()
    if bounds:
        note = f"{note} {BOUNDS_NOTE}".strip()
    return Table("Observed values", tuple(fields), note, len(labels))


def data_findings(study: Study, results: Findings | None = None) -> Findings:
    """The description of the data, then the `results`, then the table of n, mean, SD and SE."""
    sentences = [f"{_design_sentence(study)} {censoring_sentence(study)}".strip()]
    notices = []
    if study.credit:
        sentences.append(f"Source of the data: {study.credit.removesuffix('.')}.")
    if study.excluded:
        sentences.append(f"Left out by choice, beside those: {counted(study.excluded, 'subject')}.")
        notices.append(Notice(sentences[-1]))
    if unused := _unused_columns(study):
        names = listed([f"“{name}”" for name in unused], 12)
        sentences.append(f"These columns of numbers were not used: {names}.")
    opening = Findings(notices=tuple(notices), methods=tuple(sentences))
    if study.sheet is not None:
        preparation = preparation_findings(study.sheet)
        is_brief = results is not None and results.brief_methods
        opening += replace(preparation, brief_methods=preparation.methods if is_brief else ())
    table = Findings(blocks=(Section.DATA.heading, _observed_table(study)))
    return opening + (results or Findings()) + table


def _unused_columns(study: Study) -> list[str]:
    """The names of the unused columns of numbers, which may be visits, but for other outcomes."""
    used = {each.position for each in study.covariates}
    factors: tuple[str, ...] = study.crossing.names if study.crossing else ()
    factors += (study.clusters.name,) if study.clusters else ()
    return [
        column.name
        for position, column in study.spare.items()
        if isinstance(column, NumberColumn) and position not in used and column.name not in factors
        if not is_other_outcome(column)
        if not np.isnan(column.numbers).all()
    ]


def unit_total(study: Study, brackets: bool = True) -> str:
    """'16 litters (123 pups)', or '10 mice, each in 2 groups'."""
    clusters, nesting = study.clusters, study.units
    assert clusters is not None
    units, members = (
        clusters.noun.counted(nesting.count),
        clusters.member.counted(study.subject_count),
    )
    sizes = set(np.bincount(nesting.labels).tolist()) - {0}
    if clusters.is_id and not nesting.has_replicates and len(sizes) == 1:
        return f"{units}, each under {sizes.pop()} conditions"
    return f"{units} ({members})" if brackets else f"{units} with {members}"


def mean_errors(study: Study, values: Floats) -> Floats:
    """Groups × columns: the SEs of the observed means of `values`, which has a row per subject."""
    if study.nesting is None:
        return Moments.of(values, study.groups, study.group_count).ses
    return study.nesting.mean_errors(values)


def _design_sentence(study: Study) -> str:
    who = (ANY_SUBJECT if study.clusters is None else study.clusters.member).counted(
        study.subject_count
    )
    if study.group_count > 1:
        sizes = zip(study.group_names, study.members, strict=True)
        groups = "; ".join(f"{name}, n = {len(members):,}" for name, members in sizes)
        if len(set(map(len, study.members))) == 1:
            groups = f"{'; '.join(study.group_names)}; n = {len(study.members[0]):,} each"
        who += f" in {study.group_count} groups ({groups})"
    times = study.distinct_times
    span = f"from {exact(times[0])} to {exact(times[-1])}"
    if study.time_unit:
        span += f" ({study.time_unit})"
    if not study.planned:
        count = counted(int(study.observed.sum()), "measurement")
        return f"The study had {who}, with {count} at their own times, {span}."
    when = f"measured at {counted(len(times), 'planned time')} {span}"
    design = f"The study had {who}, {when if study.timed else f'with {len(times)} variables'}."
    if not (missing := int(study.missing.sum())):
        return f"{design} No value was missing."
    return (
        f"{design} Of {study.missing.size:,} values, {missing:,} "
        f"({percent(missing / study.missing.size)}) {'was' if missing == 1 else 'were'} missing, "
        f"in {counted(int((~study.complete).sum()), 'subject')}."
    )
