"""Lays out an empty sheet for a study's subjects, groups and times."""

import re

from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.common.widgets import plain_label
from longimpute_gui.desktop.dialogs.base import SheetDialog
from longimpute_gui.desktop.dialogs.schedule_form import ScheduleForm
from longimpute_gui.engine.common.options import Kind, Option
from longimpute_gui.engine.common.phrases import counted
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.editing.layout import blank_sheet, new_study, require_size
from longimpute_gui.engine.sheet.editing.schedule import spaced
from longimpute_gui.engine.sheet.sheet import Sheet

_GROUPS = Option(
    "groups",
    Kind.TEXT,
    "Groups",
    "Their names, with commas between them. Leave this empty for a single group.",
    "",
    unset="if any, such as Control, Treated",
)
_SUBJECTS = Option(
    "subjects",
    Kind.TEXT,
    "Subjects per group",
    "One number for all the groups, or a number for each.",
    "",
    unset="such as 10, or 8, 6 for two groups",
)


class NewStudyDialog(SheetDialog):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__("New study", "editing#starting-a-sheet", parent)
        self.form = ScheduleForm()
        self.groups = self.form.add(_GROUPS, "")
        self.subjects = self.form.add(_SUBJECTS, "10")
        self.form.add_times(spaced(1, 1, 5), columns_exist=False)
        self.form.add_names(blank_sheet())
        self.body.addWidget(plain_label("You can add subjects and times later, by typing them in."))
        self.body.addWidget(self.form)
        self.body.addStretch()
        self.form.changed.connect(self.check)
        self.check()

    def sheet(self) -> Sheet:
        return self.form.named(new_study(self._groups(), self.form.times()))

    def _groups(self) -> list[tuple[str, int]]:
        parts = map(str.strip, re.split("[,;]", self.form.value(_GROUPS)))
        names = list(filter(None, parts)) or [""]
        if len(set(map(str.casefold, names))) < len(names):
            raise DataProblem("Two groups have the same name.", "Give each a name of its own.")
        words = re.findall(r"[^,;\s]+", self.form.value(_SUBJECTS))
        if not words or not all(re.fullmatch("0*[1-9][0-9]{0,11}", word) for word in words):
            raise DataProblem("How many subjects are there?", "Give a whole number of 1 or more.")
        if len(words) not in (1, len(names)):
            raise DataProblem(
                f"There are {len(words)} numbers of subjects for {counted(len(names), 'group')}.",
                "Name each group, and give one number for all or a number for each.",
            )
        return list(zip(names, map(int, words * (len(names) // len(words))), strict=True))

    def try_out(self) -> None:
        """Only checks the size, since a large sheet is slow to build at every keystroke."""
        times = self.form.times()
        require_size(sum(size for _, size in self._groups()), len(times))
