"""How a written file is to look, from its suffix, the settings and the sheet's origin."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from longimpute_gui.engine.common.options import Settings, hint
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.sheet.columns import Column, Role
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.files.read.formats.separators import DELIMITERS
from longimpute_gui.files.write import write_options as options
from longimpute_gui.files.write.prism import MOST_SUBCOLUMNS, largest_group

_SEPARATORS = {".csv": ",", ".xlsx": "", ".asc": " ", ".tsv": "\t", ".txt": "\t", ".dat": " "}
PZFX = ".pzfx"
_EXCEL_SEPARATORS = {"point": ",", "comma": ";", "semicolon": ";"}
WRITE_SUFFIXES = (*_SEPARATORS, PZFX)


@dataclass(frozen=True)
class Layout:
    suffix: str
    long: bool
    header: bool
    labels: bool  # the ID and group columns
    other_columns: bool
    mark_filled: bool
    intervals: bool
    spss: bool
    decimals: int | None
    missing_code: str
    separator: str
    encoding: str
    line_end: str
    decimal_comma: bool
    for_excel: bool  # as text
    prism: bool
    round_filled: bool
    # The sheet's origin, where the file is to be like it; empty otherwise.
    origin: Mapping[str, Any] = field(default_factory=dict)
    # The same, only where the file is also of the same kind, so that its text can be alike.
    text_format: Mapping[str, Any] = field(default_factory=dict)
    original_names: bool = False
    # The original names are tried by reading them back, and give way where they must.
    tries_headers: bool = False
    plain_labels: bool = False
    plain_times: bool = False
    # By an outcome's key, the level of its filled values' intervals, if they have any.
    levels: Mapping[int | None, float] = field(default_factory=dict)

    def keeps(self, ignored: Column) -> bool:
        """Whether an ignored column is written. Declared ones are, wherever groups can be."""
        return self.other_columns or (ignored.use is not None and self.labels and not self.prism)

    def level_of(self, column: Column) -> float | None:
        """The level of the intervals in a column of filled values, or None if it has none."""
        is_own = column.role in (Role.MEASUREMENT, Role.VALUE)
        return self.levels.get(None if is_own or not column.variable else column.variable.key)

    @property
    def is_workbook(self) -> bool:
        return self.suffix == ".xlsx"

    @property
    def is_pzfx(self) -> bool:
        return self.suffix == PZFX


def layout_for(path: Path, sheet: Sheet, settings: Settings) -> Layout:
    suffix = path.suffix.lower()
    if suffix not in WRITE_SUFFIXES:
        raise DataProblem(
            f"Data cannot be written to “{path.name}”: the name's ending gives the format.",
            f"End it in one of {listed(WRITE_SUFFIXES)}.",
        )
    _require_compatible(suffix, settings)
    if suffix == PZFX and (most := largest_group(sheet)) > MOST_SUBCOLUMNS:
        raise DataProblem(
            f"Prism takes at most {MOST_SUBCOLUMNS} subjects in a group, and one has {most:,}.",
            "Choose another format.",
        )
    keep = settings[options.KEEP_LAYOUT]
    prism = settings[options.PRISM] or suffix == PZFX
    excel = settings[options.EXCEL_CSV]
    named = settings[options.KEEP_HEADERS] and not prism
    origin = {k: v for k, v in sheet.origin.items() if keep or (named and k in ("long", "columns"))}
    text_format = origin if origin.get("suffix") == suffix and "separator" in origin else {}
    separator = _SEPARATORS.get(suffix, "")
    if text_format:
        separator = DELIMITERS.get(text_format["separator"], " ")
    if excel:
        separator, text_format = _EXCEL_SEPARATORS[excel], {}
    values_alone = separator == " " and not text_format
    missing_code = settings[options.MISSING_CODE]
    if missing_code is None:
        missing_code = text_format.get("hole") or ""
    blanks_will_do = text_format.get("separator") == "fixed" and text_format.get("widths")
    header = text_format.get("header", not values_alone)
    return Layout(
        suffix,
        long=settings[options.LONG] or (keep and (sheet.is_long or "long" in origin)),
        header=header,
        labels=not values_alone,
        other_columns=(keep or settings[options.OTHER_COLUMNS]) and not (values_alone or prism),
        mark_filled=settings[options.MARK_FILLED] or settings[options.INTERVALS],
        intervals=settings[options.INTERVALS],
        spss=settings[options.SPSS],
        decimals=settings[options.DECIMALS],
        missing_code=missing_code.strip()
        or ("." if separator == " " and not blanks_will_do else ""),
        separator=separator,
        encoding="utf-8-sig" if excel else text_format.get("encoding", "utf-8"),
        line_end="\r\n" if excel else text_format.get("line_end", "\n"),
        decimal_comma=(excel or text_format.get("decimal")) == "comma",
        for_excel=bool(excel),
        prism=prism,
        round_filled=settings[options.ROUND_FILLED],
        origin=origin,
        text_format=text_format,
        original_names=keep or (named and not values_alone),
        tries_headers=named and header,
        levels=_levels(sheet),
    )


def _levels(sheet: Sheet) -> dict[int | None, float]:
    """The analysed outcome's is under None."""
    return {
        None if outcome == sheet.outcome else outcome.key: note.level
        for outcome, places in sheet.outcomes().items()
        if (note := sheet.fill_of(outcome))
        and any(getattr(sheet.columns[index], "lower", None) is not None for index in places)
    }


def _require_compatible(suffix: str, settings: Settings) -> None:
    if settings[options.EXCEL_CSV] and suffix != ".csv":
        raise DataProblem(
            f"A {suffix} file is no CSV for Excel{hint(options.EXCEL_CSV)}.",
            "End the name in .csv, or leave that choice out.",
        )
    if not settings[options.PRISM] and suffix != PZFX:
        return
    if _SEPARATORS.get(suffix) == " ":
        raise DataProblem(
            f"A {suffix} file holds values alone, and Prism's layout{hint(options.PRISM)} has "
            "headers.",
            "Write a .pzfx, .xlsx, .csv or .txt file.",
        )
    for rival in (
        options.LONG,
        options.KEEP_LAYOUT,
        options.MARK_FILLED,
        options.INTERVALS,
        options.SPSS,
    ):
        if settings[rival]:
            prism = f"A {PZFX} file" if suffix == PZFX else options.PRISM.named()
            raise DataProblem(
                f"{prism} and {rival.named()} ask for different layouts.",
                "Choose one of them.",
            )
