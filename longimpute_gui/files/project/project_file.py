"""The project file: a versioned zip of JSON and .npy, as docs/project-format.md describes it."""

import math
import struct
import zlib
from pathlib import Path
from tokenize import TokenError
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from longimpute_gui import __version__
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.common.progress import SILENT, Progress
from longimpute_gui.files import limits
from longimpute_gui.files.project.checks import check_project
from longimpute_gui.files.project.codec import (
    Damaged,
    Decoder,
    Encoder,
    read_json,
    require,
    write_json,
)
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.project.upgrade import from_version1, from_version2
from longimpute_gui.files.safe_write import replacing

SUFFIX = ".longimpute"
FORMAT_VERSION = 3
_FORMAT = "longimpute-project"
_MANIFEST, _CONTENT = "manifest.json", "project.json"
# What zipfile, json and numpy raise for bytes that are not what they should be.
_DAMAGE = (
    *(BadZipFile, zlib.error, struct.error, EOFError, OSError, RuntimeError),
    *(ValueError, TypeError, LookupError, OverflowError, SyntaxError, TokenError),
)


def write_project(path: Path, project: Project, progress: Progress = SILENT) -> None:
    encoder = Encoder()
    content = encoder.encode(project)
    manifest = {"format": _FORMAT, "version": FORMAT_VERSION, "written_by": __version__}
    with replacing(path) as file, ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        try:
            write_json(archive, _MANIFEST, manifest)
            write_json(archive, _CONTENT, content)
            encoder.write_arrays(archive, progress)
            limits.check_archive(archive)
        except DataProblem as problem:  # never write what could not be opened again
            raise DataProblem(problem.cause, "Remove some earlier runs, and save again.") from None


def read_project(path: Path, progress: Progress = SILENT) -> Project:
    path = Path(path)
    with limits.opened(path) as file:
        try:
            with ZipFile(file) as archive:
                limits.check_archive(archive)
                _check_version(path, manifest := read_json(archive, _MANIFEST))
                return _decoded(archive, manifest["version"], progress)
        except DataProblem:
            raise
        except _DAMAGE as error:
            detail = f": {error}" if isinstance(error, Damaged) else ""
            raise DataProblem(
                f"“{path.name}” is damaged, or is not a LongImpute project{detail}.",
                "Open an earlier copy of it, or the data file that it was made from.",
            ) from error


def _check_version(path: Path, manifest: Any) -> None:
    require(manifest["format"] == _FORMAT and manifest["version"] >= 1, "its manifest is wrong")
    if manifest["version"] > FORMAT_VERSION:
        raise DataProblem(
            f"“{path.name}” was saved by LongImpute {manifest.get('written_by', '')} in project "
            f"format version {manifest['version']}, which is newer than this program "
            f"({__version__}) can read: it reads up to version {FORMAT_VERSION}.",
            "Install the newer LongImpute to open it.",
        )


def _decoded(archive: ZipFile, version: int, progress: Progress) -> Project:
    content = read_json(archive, _CONTENT)
    decoder = Decoder(archive, progress)
    _check_size(content["sheet"], decoder)
    if as_read := dict(content.get("source") or {}).get("as_read"):
        _check_size(as_read, decoder)
    project: Project = decoder.decode(content, Project, "the project")
    check_project(project)
    if version == 1:
        names = (content["sheet"].get(field, "") for field in ("value_name", "value_unit"))
        project = from_version1(project, *(decoder.decode(n, str, "sheet") for n in names))
    return from_version2(project) if version <= 2 else project


def _check_size(sheet: Any, decoder: Decoder) -> None:
    """Refuses a sheet that is too large, from its arrays' headers and before any is unpacked."""
    rows = math.prod(decoder.shape(sheet["excluded"]))
    columns = sheet["columns"]
    limits.check_table(rows, len(columns))
    if times := sum(column["role"] == "measurement" for column in columns):
        limits.check_study(rows, times)
    for column in columns:
        for part in ("numbers", "states"):
            if part in column:
                require(decoder.shape(column[part]) == (rows,), "its columns differ in length")
