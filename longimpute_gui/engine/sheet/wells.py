"""The wells of a plate, and a map of them laid out as the plate is."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import takewhile
from string import ascii_uppercase

from longimpute_gui.engine.sheet.columns import TextColumn

PLATES = {
    6: (2, 3),
    12: (3, 4),
    24: (4, 6),
    48: (6, 8),
    96: (8, 12),
    384: (16, 24),
}  # rows, columns
Well = tuple[int, int]  # its row and column, counted from 0
_WELL = re.compile(r"(?:well ?)?([a-p])[ :_-]?0*([1-9]|1\d|2[0-4])", re.IGNORECASE)


def well_of(text: str) -> Well | None:
    """A1 is A01."""
    found = _WELL.fullmatch(text.strip())
    return None if found is None else (ord(found[1].upper()) - ord("A"), int(found[2]) - 1)


def well_name(row: int, column: int) -> str:
    return f"{ascii_uppercase[row]}{column + 1}"


@lru_cache(maxsize=4)  # most edits leave the IDs alone
def plate_of(ids: TextColumn | None) -> tuple[int, int] | None:
    """The rows and columns of the smallest plate that has these wells. None if they are none."""
    if ids is None or not any(map(well_of, ids.texts[:100].tolist())):
        return None
    names = set(ids.texts.tolist()) - {""}
    if len(names) > 2 * max(PLATES):
        return None
    wells = list(filter(None, map(well_of, names)))
    if not wells or len(wells) < 0.9 * len(names):
        return None
    bottom, right = map(max, zip(*wells, strict=True))
    return next(size for size in PLATES.values() if bottom < size[0] and right < size[1])


def plate_maps(rows: Sequence[Sequence[str]]) -> dict[str, dict[str, str]]:
    """By its title, each grid with numbers along its top and letters down its side.

    Each is a label by well. The title stands in the grid's corner, or above it.
    """
    maps: dict[str, dict[str, str]] = {}
    for top, row in enumerate(rows[:-2]):
        for left in range(len(row)):
            if labels := _grid_at(rows, top, left):
                above = [cell for cell in rows[top - 1][left:] if cell] if top else []
                titles = [row[left], *(above if len(above) == 1 else ())]
                title = next((t for t in titles if len(t) > 2 and t.casefold() != "row"), "")
                title = title or "Label"
                maps[f"{title} {len(maps) + 1}" if title in maps else title] = labels
    return maps


def _grid_at(rows: Sequence[Sequence[str]], top: int, left: int) -> dict[str, str]:
    header = rows[top][left + 1 :]
    if not header or not re.fullmatch(r"[0-9]{1,2}", header[0]):
        return {}
    pairs = zip(header, range(int(header[0]), 25), strict=False)
    numbers = [n for _, n in takewhile(lambda pair: pair[0].lstrip("0") == str(pair[1]), pairs)]
    letters = [row[left].upper() for row in rows[top + 1 : top + 17]]
    while letters and not (letters[0] and "".join(letters) in ascii_uppercase[:16] and letters[-1]):
        letters.pop()
    if len(numbers) < 2 or len(letters) < 2 or any(len(letter) != 1 for letter in letters):
        return {}
    return {
        f"{letter}{number}": label
        for letter, row in zip(letters, rows[top + 1 :], strict=False)
        for number, label in zip(numbers, row[left + 1 :], strict=False)
        if label
    }
