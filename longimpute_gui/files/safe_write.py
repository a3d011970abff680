"""Writing that leaves either the old file or the new one, whatever happens midway."""

import errno
import glob
import os
import secrets
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from longimpute_gui.engine.common.problems import DataProblem

_ABANDONED_AFTER = 3600  # seconds; no living save leaves its draft alone for so long
_LONGEST_PATH = 259  # on Windows, and so on any disk that it may share
_TAIL = len("01234567.saving")
_LOCK_WAITS = (0.05, 0.1, 0.2, 0.4) if os.name == "nt" else ()


def write_safely(path: Path, data: bytes) -> None:
    with replacing(path) as file:
        file.write(data)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A draft beside `path`, which is flushed and swapped in if the block ends without error."""
    draft = None
    try:
        target = Path(os.path.realpath(path))  # so that a link stays a link
        old = _status(target)
        name = next(name for name in _draft_names(target) if not os.path.lexists(name))
        with name.open("xb") as file:
            draft = name
            if old is not None:
                _inherit_access(draft, target, old)
            yield file
            file.flush()
            os.fsync(file.fileno())
        _swap(draft, target)
    except OSError as error:
        raise _problem(Path(path), error) from error
    finally:
        if draft is not None:
            with suppress(OSError):
                draft.unlink()
    _flush_folder(target.parent)
    _remove_abandoned(target.parent, _prefix(target))


def same_file(first: Path, second: Path) -> bool:
    """Whether two paths are one file. Their names decide where either cannot be reached."""
    try:
        return first.samefile(second)
    except OSError:
        return _full_name(first) == _full_name(second)


def _full_name(path: Path) -> str:
    with suppress(OSError):
        path = Path(os.path.realpath(path))
    return os.path.normcase(path.absolute())


def _length(text: str) -> int:
    """The text's length in UTF-16 units, as Windows counts it."""
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


def _room(target: Path) -> int:
    """The length of the longest file name that fits in the folder of `target`."""
    return _length(target.name) + max(0, _LONGEST_PATH - _length(str(target)))


def _prefix(target: Path) -> str:
    stem = target.name[:40]
    while stem and _length(f".{stem}.") + _TAIL > _room(target):
        stem = stem[:-1]
    return f".{stem}."


def _draft_names(target: Path) -> Iterator[Path]:
    while True:
        name = f"{_prefix(target)}{secrets.token_hex(4)}.saving"
        if _length(name) > _room(target):
            name = f"~{secrets.token_hex(8)}"[: max(_room(target), 4)]
        yield target.parent / name


def _status(target: Path) -> os.stat_result | None:
    """Of the file to be replaced. Raises if it is read-only, which a swap would ignore."""
    try:
        status = target.stat()
    except FileNotFoundError:
        return None
    if not stat.S_ISREG(status.st_mode):
        raise OSError(errno.EISDIR, "not a file")
    if not status.st_mode & 0o222 or not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "read-only")
    return status


def _inherit_access(draft: Path, target: Path, old: os.stat_result) -> None:
    """Whoever could open the old file can open the new. Sticks and some shares keep none of it."""
    if sys.platform != "win32":
        for owner in (-1, old.st_uid):  # anyone may keep the group, but only root the owner
            with suppress(OSError):
                os.chown(draft, owner, old.st_gid)
    with suppress(OSError):
        draft.chmod(stat.S_IMODE(old.st_mode))
    if sys.platform == "linux":  # access lists are among the extended attributes
        with suppress(OSError):
            for name in os.listxattr(target):
                with suppress(OSError):
                    os.setxattr(draft, name, os.getxattr(target, name))


def _swap(draft: Path, target: Path) -> None:
    for wait in _LOCK_WAITS:  # virus scanners hold a new file for a moment
        with suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(wait)
    draft.replace(target)


def _flush_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows cannot open a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _remove_abandoned(folder: Path, prefix: str) -> None:
    with suppress(OSError):
        for draft in folder.glob(f"{glob.escape(prefix)}{'[0-9a-f]' * 8}.saving"):
            if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER:
                draft.unlink()


def _problem(path: Path, error: OSError) -> DataProblem:
    match error.errno:
        case errno.ENOSPC | errno.EDQUOT | errno.EFBIG:
            why, remedy = "the disk is full", "Free some space, or save to another disk."
        case errno.ENOENT | errno.ENOTDIR:
            why = f"the folder “{path.parent}” does not exist"
            remedy = "Create the folder, or choose another."
        case errno.EISDIR:
            why, remedy = "that name belongs to a folder or a device", "Choose another name."
        case errno.EACCES | errno.EPERM | errno.EROFS | errno.EBUSY:
            why = "the file or its folder is read-only, or the file is open in another program"
            remedy = "Close it there, or save under another name or in another folder."
        case _:
            why, remedy = (error.strerror or str(error)).lower(), "Choose another name or folder."
    return DataProblem(f"“{path}” was not written: {why}.", remedy)
