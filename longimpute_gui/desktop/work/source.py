"""Where a window's work came from, and how the command line would read it again."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from longimpute_gui.engine.analyses.runs import Request, Run, Task
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.preparing_options import FORMULA, JOIN, PREPARING_OPTIONS
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.common.time_options import TIMES
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.engine.sheet.formulas import measured_sources
from longimpute_gui.engine.sheet.outcomes import VARIABLE, outcome_name, with_outcome
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.engine.study.study import Study
from longimpute_gui.files.project.project_file import SUFFIX
from longimpute_gui.files.read.read_options import (
    CENSORING_OPTIONS,
    MEASURED,
    READ_OPTIONS,
    VALUE_NAME,
    VALUE_UNIT,
)
from longimpute_gui.files.read.result import Reading

FileStamp = tuple[int, ...]
_PLAIN = Request(Task.DESCRIBE)


def stamp_of(path: Path) -> FileStamp:
    """The file's time and size, which change when it does. Empty if there is no file."""
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_mtime_ns, status.st_size


def is_project(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


@dataclass(frozen=True, eq=False)
class Provenance:
    name: str = "Untitled"  # with no suffix
    path: Path | None = None
    stamp: FileStamp = ()  # of the file, when it was last read or written here
    corrections: Settings = field(default_factory=Settings)  # given when reading it
    reading: Reading | None = None  # that the work began with, wherever it has been saved since
    saved: Sheet | None = None  # that the project's file holds

    @property
    def title(self) -> str:
        return self.name if self.path is None else self.path.name

    @property
    def is_data_file(self) -> bool:
        return self.path is not None and not is_project(self.path)

    @property
    def project_name(self) -> str:
        return self.title if self.path and is_project(self.path) else self.name + SUFFIX

    @property
    def changed_on_disk(self) -> bool:
        return self.path is not None and stamp_of(self.path) != self.stamp

    def analyse(self, request: Request, sheet: Sheet, progress: Progress) -> Run:
        """Runs an analysis, with the reader's notices and the command that repeats it."""
        from longimpute_gui.engine.analyses.perform import perform

        study = study_from_sheet(sheet, request.settings)
        name = outcome_name(sheet, study.outcome_key)
        request = replace(request, settings=request.settings.with_value(VARIABLE, name))
        source = self.arguments(sheet, study, request)
        return perform(request, study, progress, source, self.notices(sheet, study))

    def arguments(self, sheet: Sheet, study: Study, request: Request) -> list[str]:
        """The file and its flags. Empty if no file gives the same study."""
        from longimpute_gui.engine.analyses.declared import project_flags

        if self.reading is not None and self.is_data_file and not self.changed_on_disk:
            as_read = self.reading.sheet
            if _is_prepared(study):
                with suppress(DataProblem):
                    if words := self._preparing_arguments(as_read, study, request):
                        return words
            else:
                corrections = self._corrections_for(as_read, study.outcome_key)
                is_same = _gives_same_study(as_read, sheet, study, request, named=True)
                if corrections is not None and is_same:
                    return [self.title, *corrections.arguments(READ_OPTIONS)]
        if self.saved is None or self.changed_on_disk:
            return []
        if not _gives_same_study(self.saved, sheet, study, request, named=True):
            return []
        return [self.title, *project_flags(self.saved, study.outcome_key, request)]

    def _preparing_arguments(self, as_read: Sheet, study: Study, request: Request) -> list[str]:
        """The flags that join, filter and calculate, if trying them gives this very study."""
        from longimpute_gui.engine.analyses.declared import undeclaring_flags
        from longimpute_gui.files.read.preparing import preparation_of, prepared

        sheet = study.sheet
        assert self.path is not None and sheet is not None
        steps = preparation_of(sheet, self.path)
        source = steps[VARIABLE] or sheet.outcome.formula is None
        key = (measured_sources(sheet) or [sheet.outcome])[0].key if source else as_read.outcome.key
        corrections = self._corrections_for(as_read, key)
        # With a formula these would describe its result, and a second join has no flag.
        clashing = (VALUE_NAME, VALUE_UNIT, *CENSORING_OPTIONS) if steps[FORMULA] else ()
        if corrections is None or corrections.only(clashing).values or len(sheet.joins) > 1:
            return []
        flags = Settings({**corrections.values, **steps.without([VARIABLE]).values})
        tried = flags.with_value(JOIN, sheet.joins[0].file) if sheet.joins else flags
        again = prepared(with_outcome(as_read, key), tried, str(self.path))
        if _identity(request, study_from_sheet(again), True) != _identity(request, study, True):
            return []
        words = flags.arguments((*READ_OPTIONS, *PREPARING_OPTIONS))
        return [self.title, *words, *undeclaring_flags(again, request)]

    def _corrections_for(self, as_read: Sheet, outcome: int) -> Settings | None:
        """The reading's corrections for this outcome. None if they describe another outcome."""
        if outcome == as_read.outcome.key:
            return self.corrections
        if self.corrections.only((MEASURED, TIMES, VALUE_NAME, VALUE_UNIT)).values:
            return None
        return self.corrections.with_value(VARIABLE, outcome_name(as_read, outcome))

    def notices(self, sheet: Sheet, study: Study) -> list[Notice]:
        """What the reader noticed, as far as it is still true."""
        from longimpute_gui.files.read.current_notices import current_notices

        if self.reading is None or not self.reading.notices:
            return []
        # A notice on the values holds for what is calculated or chosen from them.
        same_study = _is_prepared(study) or _gives_same_study(self.reading.sheet, sheet, study)
        return current_notices(self.reading, sheet, same_study, correctable=False)


def _gives_same_study(
    as_read: Sheet, sheet: Sheet, study: Study, request: Request = _PLAIN, named: bool = False
) -> bool:
    """Whether `as_read` gives the same study as `sheet` does; if `named`, in the same words."""
    if as_read is sheet:
        return True
    try:
        again = study_from_sheet(with_outcome(as_read, study.outcome_key))
        return _identity(request, again, named) == _identity(request, study, named)
    except DataProblem:
        return False


def _identity(request: Request, study: Study, named: bool) -> tuple[str, ...]:
    from longimpute_gui.engine.analyses.planning import fingerprint_for

    words = (study.time_unit, study.value_name, study.value_unit) if named else ()
    return fingerprint_for(request, study), *words


def _is_prepared(study: Study) -> bool:
    if (sheet := study.sheet) is None:
        return False
    return bool(sheet.filters or sheet.joins or sheet.outcome.formula or sheet.blank is not None)
