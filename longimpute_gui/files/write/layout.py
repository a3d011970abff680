"""How a written file is to look, from its suffix, the settings and the sheet's origin."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.read.formats.separators import DELIMITERS
from longimpute_gui.files.write import write_options as options

_SEPARATORS = {".csv": ",", ".xlsx": "", ".asc": " ", ".tsv": "\t", ".txt": "\t", ".dat": " "}
WRITE_SUFFIXES = tuple(_SEPARATORS)


@dataclass(frozen=True)
class Layout:
    suffix: str
    long: bool
    header: bool
    labels: bool  # the ID and group columns
    other_columns: bool
    mark_filled: bool
    spss: bool
    decimals: int | None
    hole: str
    separator: str
    # The sheet's origin, where the file is to be like it; empty otherwise.
    like: Mapping[str, Any] = field(default_factory=dict)
    # The same, only where the file is also of the same kind, so that its text can be alike.
    spelled_like: Mapping[str, Any] = field(default_factory=dict)
    original_names: bool = False

    @property
    def is_workbook(self) -> bool:
        return self.suffix == ".xlsx"


def layout_for(path: Path, sheet: Sheet, settings: Settings) -> Layout:
    suffix = path.suffix.lower()
    if suffix not in _SEPARATORS:
        raise DataProblem(
            f"Data cannot be written to “{path.name}”: the name's ending gives the format.",
            f"End it in one of {listed(WRITE_SUFFIXES)}.",
        )
    keep = settings[options.KEEP_LAYOUT]
    like = sheet.origin if keep else {}
    spelled_like = like if like.get("suffix") == suffix and "separator" in like else {}
    separator = _SEPARATORS[suffix]
    if spelled_like:
        separator = DELIMITERS.get(spelled_like["separator"], " ")
    values_alone = separator == " " and not spelled_like
    hole = settings[options.HOLE_CODE]
    if hole is None:
        hole = spelled_like.get("hole") or ""
    blanks_will_do = spelled_like.get("separator") == "fixed" and spelled_like.get("widths")
    return Layout(
        suffix,
        long=settings[options.LONG] or (keep and (sheet.is_long or "long" in like)),
        header=spelled_like.get("header", not values_alone),
        labels=not values_alone,
        other_columns=(keep or settings[options.OTHER_COLUMNS]) and not values_alone,
        mark_filled=settings[options.MARK_FILLED],
        spss=settings[options.SPSS],
        decimals=settings[options.DECIMALS],
        hole=hole.strip() or ("." if separator == " " and not blanks_will_do else ""),
        separator=separator,
        like=like,
        spelled_like=spelled_like,
        original_names=keep,
    )
