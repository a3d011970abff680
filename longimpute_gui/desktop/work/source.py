"""Where a window's work came from, and how the command line would read it again."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.report.blocks import Notice
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.study.intake import study_from_sheet
from longimpute_gui.engine.study.study import Study
from longimpute_gui.files.project.project_file import SUFFIX
from longimpute_gui.files.read.read_options import READ_OPTIONS

if TYPE_CHECKING:
    from longimpute_gui.files.read.reading import Reading

FileStamp = tuple[int, ...]


def stamp_of(path: Path) -> FileStamp:
    """Changes when the file does. Empty where there is no file."""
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
    foreign: bool = False  # a data file that some other program may have written
    corrections: Settings = field(default_factory=Settings)  # given when reading it
    sheet: Sheet | None = None  # what reading the data file gives
    reading: "Reading | None" = None  # that the work began with, wherever it has been saved since

    @property
    def title(self) -> str:
        return self.name if self.path is None else self.path.name

    @property
    def project_name(self) -> str:
        return self.title if self.path and is_project(self.path) else self.name + SUFFIX

    @property
    def changed_on_disk(self) -> bool:
        return self.path is not None and stamp_of(self.path) != self.stamp

    def arguments(self, sheet: Sheet, study: Study) -> list[str]:
        """The data file and its flags while that gives the same study, or else the project."""
        if self.sheet is not None and not self.changed_on_disk:
            names = (self.sheet.time_unit, self.sheet.value_name, self.sheet.value_unit)
            named_alike = names == (study.time_unit, study.value_name, study.value_unit)
            if named_alike and _gives(self.sheet, sheet, study):
                return [self.title, *self.corrections.arguments(READ_OPTIONS)]
        return [self.project_name]

    def notices(self, sheet: Sheet, study: Study) -> list[Notice]:
        """What the reader noticed, as far as it is still true."""
        from longimpute_gui.files.read.standing import standing_notices

        if self.reading is None or not self.reading.notices:
            return []
        same_study = _gives(self.reading.sheet, sheet, study)
        correctable = self.path is not None and not is_project(self.path)
        return standing_notices(self.reading, sheet, same_study, correctable)


def _gives(as_read: Sheet, sheet: Sheet, study: Study) -> bool:
    """Whether `as_read` gives the same study as `sheet` does."""
    try:
        return as_read is sheet or study_from_sheet(as_read).fingerprint == study.fingerprint
    except DataProblem:
        return False
