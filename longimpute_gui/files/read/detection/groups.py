"""Which column holds the groups."""

from longimpute_gui.engine.common.design_options import FACTOR
from longimpute_gui.engine.common.options import NONE, Choice
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.files.read.detection.column_names import Columns, as_choice, label_rank, rank_of
from longimpute_gui.files.read.detection.dates import is_date
from longimpute_gui.files.read.detection.numbers import is_number
from longimpute_gui.files.read.detection.structure import Subjects
from longimpute_gui.files.read.detection.words import (
    BATCH_WORDS,
    COHORT_RANK,
    group_rank,
    time_rank,
    words,
)
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
from longimpute_gui.files.read.read_options import GROUP_COLUMN, Ambiguity, Answer
from longimpute_gui.files.read.table import BETWEEN, RawColumn

_MOST_GROUPS = 20
_NO_GROUPS = Choice(NONE, "There are no groups")
_BACKGROUNDS = frozenset(words("strain genotype"))
# These also name single groups, so they count only over a column that looks like groups.
_GIVEN = frozenset(words("drug intervention therapy compound regimen vaccine medication agent"))


def group_column(
    free: Columns, numeric: Columns, subjects: Subjects | None, inquiry: Inquiry
) -> RawColumn | None:
    """`subjects` is given where each has several rows."""
    named = [c for c in free if rank_of(c, group_rank) and _has_two_labels(c)]
    if subjects is not None:  # a dose that follows the weight is a measurement
        named = [c for c in named if not (subjects.varies(c) and _is_continuous(c, None))]
    named.sort(
        key=lambda c: (_is_continuous(c, subjects), -rank_of(c, group_rank), _is(c, _BACKGROUNDS))
    )
    unnamed = (
        column
        for column in free
        if column not in numeric and _is_like_groups(column, subjects)
        if not rank_of(column, label_rank) and not rank_of(column, time_rank)
    )
    rank = rank_of(named[0], group_rank) if named else 0
    if named and rank <= COHORT_RANK and not _is_continuous(named[0], subjects):
        rivals = [column for column in unnamed if not _is(column, BATCH_WORDS)]
        if given := [column for column in rivals if _is(column, _GIVEN)]:
            named.insert(0, given[0])
        elif rivals and rank == COHORT_RANK:  # any other labels are likelier to be the treatment
            return _likeliest([*rivals, named[0]], inquiry)
        elif rivals:
            return _likeliest([named[0], *rivals], inquiry)
    if named and not _is_continuous(named[0], subjects):
        if others := [quoted(column.name) for column in named[1:]]:
            inquiry.note(
                f"The groups were taken from {quoted(named[0].name)}, and not from "
                f"{listed(others)}{inquiry.hint(GROUP_COLUMN)}.",
                about=Topic.ROLES,
            )
        return named[0]
    found = sorted(unnamed, key=lambda column: _is(column, BATCH_WORDS))
    if named:
        choices = map(_grouping_by, [*found, named[0]])
        raise Ambiguity(
            f"{quoted(named[0].name)} is named like groups, but nearly every subject has a number "
            "of its own there.",
            GROUP_COLUMN,
            [_NO_GROUPS, *choices],
        )
    if not found:
        _warn_of_sparse_labels(free, numeric, inquiry)
    return _likeliest(found, inquiry) if found else None


def _warn_of_sparse_labels(free: Columns, numeric: Columns, inquiry: Inquiry) -> None:
    """A name in the middle of its block does not say where the block begins."""
    start = min((column.position for column in numeric), default=0)
    for column in free:
        if column.position >= start or rank_of(column, label_rank):
            continue
        labels = column.sample
        if (
            1 < len(set(labels)) == len(labels) <= _MOST_GROUPS
            and column.joined.count(BETWEEN) + 1 >= 2 * len(labels)
            and all(len(label.split()) < 4 for label in labels)
        ):
            inquiry.warn(
                f"No groups were found, but {quoted(column.title)} names a few rows: "
                f"{listed([quoted(label) for label in labels], most=4)}. If these are groups, "
                "put each name on its group's first row, or on all of its rows.",
                about=Topic.ROLES,
            )


def _is(column: RawColumn, kind: frozenset[str]) -> bool:
    return not kind.isdisjoint(words(column.name))


def _grouping_by(column: RawColumn) -> Choice:
    return as_choice(column)._replace(label=f"Group by {column.title}")


def _likeliest(found: Columns, inquiry: Inquiry) -> RawColumn:
    cause = f"{quoted(found[0].title)} was read as the groups"
    if equals := [c for c in found[1:] if not _is(c, BATCH_WORDS)]:
        choices = [_grouping_by(column) for column in [found[0], *equals]]
        both = Choice(equals[0].name, "Both, as two factors")
        can_cross = len(equals) == 1 and bool(both.value) and inquiry[FACTOR] is None
        others: list[Answer] = [(FACTOR, both)] if can_cross else []
        question = Ambiguity(f"{cause}.", GROUP_COLUMN, choices, others=others)
        names = listed([quoted(column.title) for column in equals])
        inquiry.doubt(question, f"{names} could hold them too.", about=Topic.ROLES)
    elif found[0].may_be_remarks:
        choices = [_grouping_by(found[0]), _NO_GROUPS]
        question = Ambiguity(f"{cause}.", GROUP_COLUMN, choices)
        inquiry.doubt(question, "Its few labels may be remarks instead.", about=Topic.ROLES)
    else:
        inquiry.note(f"{cause}{inquiry.hint(GROUP_COLUMN)}.", about=Topic.ROLES)
    return found[0]


def _has_two_labels(column: RawColumn) -> bool:
    """Empty cells may be a group that was given no name, which analyses then point out."""
    return len(set(column.sample)) > 1 or len(set(column.cells())) > 1


def _is_continuous(column: RawColumn, subjects: Subjects | None) -> bool:
    """Such as a dose per kg."""
    if rank_of(column, group_rank) > 4 or not all(map(is_number, column.sample[:100])):
        return False
    cells = [run[0] for run in subjects.runs(column)] if subjects else column.sample
    levels = len(set(cells))
    has_decimals = not all(map(str.isdigit, cells))
    return levels > _MOST_GROUPS or levels > max(2 if has_decimals else 4, 0.6 * len(cells))


def _is_like_groups(column: RawColumn, subjects: Subjects | None) -> bool:
    cells = column.cells()
    ids = cells if subjects is None else subjects.ids.cells()
    count = len(cells) if subjects is None else len(set(ids))
    if not 1 < len({cell.casefold() for cell in set(cells) - {""}}) <= min(count / 2, _MOST_GROUPS):
        return False
    if subjects is None:
        return cells.count("") <= len(cells) / 10 and not is_date(cells[0])
    pairs = {pair for pair in zip(ids, cells, strict=True) if pair[1]}
    firsts = dict(zip(ids[::-1], cells[::-1], strict=True))  # it may be given only there
    if sum(map(bool, firsts.values())) < 0.9 * count:
        return False
    return len(pairs) == len(dict(pairs)) >= 0.9 * count and not is_date(cells[0])
