"""Columns of text: IDs, groups, and those that are merely kept."""

import re
import unicodedata
from collections import Counter

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.sheet.cells import WAS_FILLED
from longimpute_gui.engine.sheet.sheet import Role, TextColumn
from longimpute_gui.files.formula_escape import unescaped
from longimpute_gui.files.read.filled_values import without_filled
from longimpute_gui.files.read.notes import quoted
from longimpute_gui.files.read.questions import Ambiguity, choices_of
from longimpute_gui.files.read.read_options import LETTER_CASE
from longimpute_gui.files.read.table import RawColumn


def text_column(column: RawColumn, role: Role, typed: bool) -> TextColumn:
    cells = column.cells()
    if WAS_FILLED in column.joined:
        cells = without_filled(cells)
    if not typed and "'" in column.joined:
        cells = list(map(unescaped, cells))
    if labels := column.variable.value_labels:
        cells = [labels.get(cell, cell) for cell in cells]
    shared: dict[str, str] = {}  # one string for each label, however many rows have it
    name = column.name or ("" if role is Role.IGNORED else role.value)
    return TextColumn.of(name or column.title, role, list(map(shared.setdefault, cells, cells)))


def with_one_spelling(column: TextColumn, settings: Settings) -> TextColumn:
    """Labels that look the same become the same. Those that nearly do are asked about."""
    counts = Counter(column.texts.tolist())
    alike: dict[str, list[str]] = {}
    for label in counts:
        alike.setdefault(_loosely(label), []).append(label)
    merged: dict[str, str] = {}
    for spellings in (group for group in alike.values() if len(group) > 1):
        looks = {label: _as_seen(label) for label in spellings}
        differ = len(set(looks.values())) > 1
        if differ and settings[LETTER_CASE] is None:
            kind = {Role.GROUP: "group names", Role.ID: "IDs"}.get(column.role, "labels")
            raise Ambiguity(
                f"The {kind} {listed([quoted(label) for label in spellings])} in column "
                f"{quoted(column.name)} differ only in letter case, spacing or a period.",
                choices_of(LETTER_CASE),
            )
        if differ and settings[LETTER_CASE] == "merge":
            looks = dict.fromkeys(spellings, max(spellings, key=counts.__getitem__))
        merged |= looks
    if not merged:
        return column
    return TextColumn.of(column.name, column.role, [merged.get(t, t) for t in column.texts])


def _as_seen(label: str) -> str:
    return unicodedata.normalize("NFC", label).replace("\xa0", " ")


def _loosely(label: str) -> str:
    return (
        " ".join(unicodedata.normalize("NFKC", label).casefold().split()).removesuffix(".") or label
    )


def stem(name: str) -> str:
    """The "WT" of "WT 1" and "WT_2"."""
    return re.sub(r"(?i)[ _.,#-]*(?:[ _.-](?:rep|r|no|n)[ _.]?)?\(?\d+\)?$", "", name)
