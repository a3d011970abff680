"""A project's objects as JSON, with their arrays as members of a zip file.

The dataclasses' own fields and types are the schema. docs/project-format.md lists them, and a test
holds the two together, so that renaming a field cannot change the format unnoticed.
"""

import json
import math
from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, Union, cast, get_args, get_origin, get_type_hints
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from longimpute_gui.engine.analyses.runs import Request, Run
from longimpute_gui.engine.common.arrays import Codes, Floats, Ints, Mask, Texts
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.imputation.imputations import Imputations
from longimpute_gui.engine.report import blocks, charts
from longimpute_gui.engine.sheet.columns import NumberColumn, TextColumn
from longimpute_gui.engine.sheet.sheet import MAX_CELLS, FillNote, Filter, Join, Sheet
from longimpute_gui.engine.sheet.variables import Formula, Variable
from longimpute_gui.files.limits import too_large
from longimpute_gui.files.project.project import Project
from longimpute_gui.files.read import plan

TYPE_NAMES: dict[type, str] = {
    Project: "project",
    Sheet: "sheet",
    NumberColumn: "number_column",
    TextColumn: "text_column",
    Variable: "variable",
    Formula: "formula",
    Filter: "filter",
    Join: "join",
    FillNote: "fill_note",
    plan.ReadFrom: "source",
    plan.Plan: "plan",
    plan.Block: "block",
    plan.LabelRow: "label_row",
    plan.Grid: "grid",
    plan.Outcome: "plan_outcome",
    Run: "run",
    Request: "request",
    Imputations: "imputations",
    blocks.Report: "report",
    blocks.Heading: "heading",
    blocks.Paragraph: "paragraph",
    blocks.Command: "command",
    blocks.Notice: "notice",
    blocks.Remedy: "remedy",
    blocks.Table: "table",
    blocks.Field: "field",
    charts.Chart: "chart",
    charts.Panels: "panels",
    charts.Line: "line",
    charts.Points: "points",
    charts.Band: "band",
    charts.SubjectLines: "subject_lines",
    charts.Rule: "rule",
    charts.Counts: "counts",
    charts.Significance: "significance",
    charts.CellMap: "cell_map",
}
_MAX_JSON_BYTES = 100_000_000
_DTYPES: dict[Any, type] = {Floats: np.float64, Ints: np.intp, Mask: np.bool_, Codes: np.uint8}
_COMPRESSED_BELOW = 100_000  # bytes; larger arrays of numbers shrink little, and slowly
_NUMBER = "$number"  # marks NaN and the infinities, which JSON lacks


class Damaged(ValueError):
    """The file does not hold what the format promises."""


def require(condition: bool | np.bool_, what: str) -> None:
    if not condition:
        raise Damaged(what)


@cache
def _hints(kind: type) -> dict[str, Any]:
    return get_type_hints(kind)


def _alternatives(hint: Any) -> tuple[Any, ...]:
    return get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)


class Encoder:
    """Turns objects into JSON, and gathers their arrays. One that occurs twice is stored once."""

    def __init__(self) -> None:
        self._arrays: dict[int, tuple[str, NDArray[Any]]] = {}

    def encode(self, value: Any, hint: Any = Any) -> Any:
        if isinstance(value, Enum):
            return value.value
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, str | int):
            return value
        if isinstance(value, float):
            return value if math.isfinite(value) else {_NUMBER: repr(value)}
        if isinstance(value, Settings):
            return self.encode(value.values)
        if is_dataclass(value):
            hints = _hints(kind := cast(Any, type(value)))
            parts = {
                f.name: self.encode(getattr(value, f.name), hints[f.name]) for f in fields(value)
            }
            return {"type": TYPE_NAMES[kind], **parts}
        if isinstance(value, Mapping):
            return {str(key): self.encode(item) for key, item in value.items()}
        kind = _alternatives(hint)[0]
        if kind in _DTYPES or kind == Texts:
            array = np.asarray(value)
            is_text = kind == Texts or array.dtype.kind in "OUT"
            return self._member(array.astype(object if is_text else _DTYPES[kind], copy=False))
        return [self.encode(item) for item in value]

    def _member(self, array: NDArray[Any]) -> str:
        suffix = "json" if array.dtype == object else "npy"
        name = f"arrays/{len(self._arrays)}.{suffix}"
        return self._arrays.setdefault(id(array), (name, array))[0]

    def write_arrays(self, archive: ZipFile, progress: Progress) -> None:
        for done, (name, array) in enumerate(self._arrays.values()):
            progress.at(done / len(self._arrays))
            if name.endswith(".json"):
                write_json(archive, name, list(map(str, array.tolist())))
                continue
            bulky = array.dtype.kind == "f" and array.nbytes > _COMPRESSED_BELOW
            archive.compression = ZIP_STORED if bulky else ZIP_DEFLATED
            with archive.open(name, "w", force_zip64=array.nbytes > 2**30) as member:
                npy.write_array(member, array, version=(1, 0), allow_pickle=False)


def write_json(archive: ZipFile, name: str, value: Any) -> None:
    text = json.dumps(value, allow_nan=False, separators=(",", ":")).encode()
    _check_json_size(name, len(text), text)
    archive.writestr(name, text, ZIP_DEFLATED, compresslevel=1)


def read_json(archive: ZipFile, name: str) -> Any:
    _check_json_size(name, archive.getinfo(name).file_size)
    text = archive.read(name)
    _check_json_size(name, len(text), text)
    return json.loads(text)


def _check_json_size(name: str, size: int, text: bytes = b"") -> None:
    """Refuses JSON that is too large, since parsing takes many times its size in memory."""
    containers = text.count(b"[") + text.count(b"{")
    if size > _MAX_JSON_BYTES or text.count(b",") > MAX_CELLS // 2 or containers > MAX_CELLS // 5:
        raise too_large(f"its part {name} holds {size // 10**6:,} MB of text")


class Decoder:
    """Checks every value against its field's type. Absent fields take their defaults."""

    def __init__(self, archive: ZipFile, progress: Progress) -> None:
        self._archive = archive
        self._progress = progress
        self._arrays: dict[str, NDArray[Any]] = {}

    def decode(self, value: Any, hint: Any, place: str) -> Any:
        kinds = _alternatives(hint)
        if value is None and NoneType in kinds:
            return None
        kind = kinds[0]
        if kind in TYPE_NAMES:
            return self._object(value, kinds, place)
        if kind in _DTYPES or kind == Texts:
            return self._array(_typed(value, str, place), kinds, place)
        if kind is Any:
            return _plain(value)
        if kind is float:
            return float(_typed(_plain(value), (int, float), place))
        if kind is Settings:
            items = _plain(_typed(value, dict, place)).items()
            return Settings({k: tuple(v) if isinstance(v, list) else v for k, v in items})
        if kind is Cell:
            return Cell(*(self.decode(part, int | None, place) for part in value))
        if get_origin(kind) is tuple:
            return tuple(
                self.decode(v, get_args(kind)[0], place) for v in _typed(value, list, place)
            )
        if get_origin(kind) is Mapping:
            key, item = get_args(kind)
            items = _typed(value, dict, place).items()
            return {self.decode(k, key, place): self.decode(v, item, place) for k, v in items}
        return kind(value) if issubclass(kind, Enum) else _typed(value, kind, place)

    def _object(self, value: Any, kinds: tuple[Any, ...], place: str) -> Any:
        name = _typed(value, dict, place).get("type")
        kind = next((k for k in kinds if k is not NoneType and TYPE_NAMES[k] == name), None)
        if kind is None:
            raise Damaged(f"{place} is of the unknown type {name!r}")
        parts = {}
        for part in fields(kind):
            here = f"{name}.{part.name}"
            if part.name in value:
                parts[part.name] = self.decode(value[part.name], _hints(kind)[part.name], here)
            elif part.default is MISSING and part.default_factory is MISSING:
                raise Damaged(f"{here} is absent")
        return kind(**parts)

    def _array(self, name: str, kinds: tuple[Any, ...], place: str) -> NDArray[Any]:
        is_text = name.endswith(".json")
        require(Texts in kinds if is_text else kinds[0] in _DTYPES, f"{place} has the wrong type")
        if name not in self._arrays:
            self._progress.at(len(self._arrays) / len(self._archive.filelist))
            self._arrays[name] = self._texts(name) if is_text else self._numbers(name)
        array = self._arrays[name]
        if is_text:
            return array
        dtype = np.dtype(_DTYPES[kinds[0]])
        require(array.dtype.kind == dtype.kind, f"{place} has the wrong type")
        return array.astype(dtype, copy=False)

    def _texts(self, name: str) -> Texts:
        texts = _typed(read_json(self._archive, name), list, name)
        require(set(map(type, texts)) <= {str}, f"{name} holds more than text")
        return np.array(texts, dtype=object)

    def _numbers(self, name: str) -> NDArray[Any]:
        self.shape(name)
        with self._archive.open(name) as member:
            return npy.read_array(member, allow_pickle=False)

    def shape(self, name: str) -> tuple[int, ...]:
        """The shape of a .npy member, from its header, which must agree with the member's size."""
        with self._archive.open(name) as member:
            require(npy.read_magic(member) == (1, 0), f"{name} is not a version 1.0 .npy file")
            shape, _, dtype = npy.read_array_header_1_0(member)
            size = member.tell() + math.prod(shape) * dtype.itemsize
        require(dtype.kind in "fiub" and len(shape) in (1, 2), f"{name} is no table of numbers")
        require(size == self._archive.getinfo(name).file_size, f"{name} has the wrong size")
        return shape


def _typed(value: Any, kind: type | tuple[type, ...], place: str) -> Any:
    require(isinstance(value, kind), f"{place} has the wrong type")
    return value


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        if value.keys() == {_NUMBER}:
            return float(value[_NUMBER])
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list) else value
