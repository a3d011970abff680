"""Keeping unsaved work where the next start can find it."""

import json
import os
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from longimpute_gui.desktop.common.messages import ask, tell
from longimpute_gui.desktop.common.preferences import user_folder
from longimpute_gui.desktop.common.tasks import Background, Worker, run_blocking
from longimpute_gui.desktop.work.document import Document
from longimpute_gui.desktop.work.source import Provenance, stamp_of
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.project.project_file import SUFFIX, read_project, write_project
from longimpute_gui.files.safe_write import write_safely

DELAY_MS = 1000  # from an edit to the start of writing, which leaves 4 s for a large sheet


class RecoveryFiles:
    """One window's recovery files. Its lock tells other windows that the owner is alive."""

    def __init__(self, key: str) -> None:
        self.path = user_folder("recovery", key + SUFFIX)
        self._note = self.path.with_suffix(".json")
        self._lock = QLockFile(str(self.path.with_suffix(".lock")))
        self._lock.setStaleLockTime(0)  # stale when its process is gone, and never by age

    def claim(self) -> bool:
        if self._lock.isLocked() or self._lock.tryLock(0):
            return True
        # Qt cannot ask after a process of another PC, whose lock came along on a stick. But a
        # living owner also holds the file itself, and then it cannot be removed.
        return self._lock.removeStaleLockFile() and self._lock.tryLock(0)

    def write(self, project: Project, source: Provenance, progress: Progress) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self.claim()
        note = {"name": source.name, "path": str(source.path or ""), "stamp": source.stamp}
        write_safely(self._note, json.dumps(note).encode())
        write_project(self.path, project, progress)

    def clear(self) -> None:
        # The pattern also takes in what a kill in mid-write left behind.
        for path in _files(self.path.parent, f"*{self.path.stem}*"):
            if path.suffix != ".lock":
                with suppress(OSError):
                    path.unlink()
        self._lock.unlock()

    def source(self) -> Provenance:
        try:
            note = json.loads(self._note.read_bytes())
            path = Path(note["path"]) if note["path"] else None
            return Provenance(str(note["name"]), path, tuple(note["stamp"]))
        except (OSError, ValueError, KeyError, TypeError):
            return Provenance()

    def offer(self, parent: QWidget) -> tuple[Project, Provenance] | None:
        """Offers to recover the work, and returns it if accepted. Only Discard deletes it."""
        source = self.source()
        when = datetime.fromtimestamp(next(iter(stamp_of(self.path)), 0) / 1e9)
        answer = ask(
            parent,
            f"LongImpute closed before your work on “{source.title}” was saved. Recover it?",
            f"Your changes up to {when:%Y-%m-%d %H:%M} were kept.",
            ["&Recover", "&Discard"],
            refusal="Decide &later",
        )
        if answer == "&Discard":
            self.clear()
        elif answer == "&Recover":
            try:
                project = run_blocking(parent, "Recovering…", partial(read_project, self.path))
                if project is not None:
                    return project, source
            except DataProblem as problem:
                tell(parent, problem.cause, f"The file is kept as {self.path}.")
        self._lock.unlock()
        return None


def abandoned_files() -> list[RecoveryFiles]:
    """The recovery files that no running window owns, the newest first. Each is claimed."""
    paths = sorted(_files(user_folder("recovery"), f"[!.]*{SUFFIX}"), key=stamp_of, reverse=True)
    slots = [RecoveryFiles(path.stem) for path in paths]
    return [slot for slot in slots if slot.claim() and os.path.isfile(slot.path)]  # noqa: PTH113


def _files(folder: Path, pattern: str) -> list[Path]:
    try:
        return list(folder.glob(pattern))
    except OSError:  # the folder may be on a share that has failed
        return []


class Recovery(QObject):
    """Keeps a copy of the document for as long as it has unsaved changes."""

    failed = Signal(object)  # a DataProblem, once for each spell of failures

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.slot = RecoveryFiles(os.urandom(8).hex())
        self._document = document
        self._kept: Project | None = None
        self._writing = Background(self)
        self._writing.ended.connect(self._report_failure)
        self._failing = False
        self._timer = QTimer(self, interval=DELAY_MS)
        self._timer.timeout.connect(self._keep)
        document.changed.connect(self._follow)
        document.undo_stack.cleanChanged.connect(self._follow_saving)
        document.replaced.connect(self.forget)

    def resume(self, slot: RecoveryFiles, project: Project, source: Provenance) -> None:
        """Continues recovered work, and takes over its recovery files."""
        self._document.load(project, source)
        self.slot, self._kept = slot, project
        self._document.undo_stack.resetClean()

    def forget(self) -> None:
        self._timer.stop()
        self._writing.shut_down()
        self._kept = None
        self.slot.clear()

    def _follow_saving(self, saved: bool) -> None:
        if saved:
            self.forget()
        else:
            self._follow()

    def _follow(self) -> None:
        # Never restarted: steady typing must not put the copy off.
        if not self._timer.isActive():
            self._timer.start()

    def _keep(self) -> None:
        if self._writing.busy:
            return
        if self._document.undo_stack.isClean():
            self.forget()
        elif self._document.project is self._kept:
            self._timer.stop()
        else:
            self._kept = self._document.project
            self._writing.run(partial(self.slot.write, self._kept, self._document.source))

    def _report_failure(self, worker: Worker[None]) -> None:
        try:
            worker.outcome()
            self._failing = False
        except (DataProblem, OSError) as error:
            if not self._failing:
                reason = error.cause if isinstance(error, DataProblem) else f"{error}."
                cause = f"Your changes cannot be kept for recovery. {reason}"
                self.failed.emit(DataProblem(cause, "Save your work often."))
            self._failing = True
