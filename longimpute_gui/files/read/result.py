"""What reading a file gives."""

from dataclasses import dataclass, field, replace

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import counted, exact
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.unit_words import ANY_SUBJECT, noun_of
from longimpute_gui.files.read.notes import Remark
from longimpute_gui.files.read.plan import Plan, ReadFrom
from longimpute_gui.files.read.questions import Ambiguity


@dataclass(frozen=True, eq=False)
class Reading:
    sheet: Sheet
    source: ReadFrom
    remarks: tuple[Remark, ...] = ()
    understood: Settings = field(default_factory=Settings)  # as set, or else as detected
    limit_questions: tuple[Ambiguity, ...] = ()  # analyses ask these too, so they have no notice

    @property
    def remembered(self) -> ReadFrom:
        """What a project keeps of it, for an update."""
        return replace(self.source, as_read=self.sheet.without_fill().without_other_fills())

    @property
    def plans(self) -> tuple[Plan, ...]:
        return self.source.plans

    @property
    def notices(self) -> tuple[Notice, ...]:
        """Warnings come first."""
        notices = dict.fromkeys(remark.notice for remark in self.remarks)
        return tuple(sorted(notices, key=lambda notice: not notice.warning))

    @property
    def doubts(self) -> tuple[Ambiguity, ...]:
        return (*(each.doubt for each in self.remarks if each.doubt), *self.limit_questions)


def study_sentence(sheet: Sheet) -> str:
    """Such as "37 mice in 5 groups, at 9 times from 0 to 28 days; tumour volume"."""
    ids = sheet.labels(Role.ID)
    if ids is None:
        sentence = ANY_SUBJECT.counted(sheet.row_count)
    else:
        count = len(set(ids.texts.tolist()))
        sentence = noun_of(ids.name, ANY_SUBJECT).counted(count)
        if count < sheet.row_count and not sheet.is_long:
            sentence += f" with {sheet.row_count:,} series"
    if (groups := sheet.labels(Role.GROUP)) is not None:
        sentence += f" in {counted(len(groups.levels()), 'group')}"
    times = [c.time for c in sheet.analysed_columns.values() if c.time is not None]
    if sheet.is_long:
        sentence += f", with {counted(sheet.row_count, 'measurement')} at their own times"
    elif len(times) > 1:
        first, last = (exact(float(f"{time:.4g}")) for time in (times[0], times[-1]))
        sentence += f", at {len(times)} times from {first} to {last} {sheet.time_unit}".rstrip()
    elif times:
        sentence += ", measured once"
    else:
        sentence += f", with {counted(len(sheet.analysed), 'variable')} and no times"
    return f"{sentence}; {sheet.value_name}" if sheet.value_name else sentence
