"""What the text above a plate's grids says: when each was read, and of which plate it is."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.sheet.editing.restructuring import carried
from longimpute_gui.files.read.guess.evidence import time_evidence
from longimpute_gui.files.read.meanings.dates import without_date
from longimpute_gui.files.read.meanings.numbers import is_number
from longimpute_gui.files.read.meanings.time_labels import is_time, time_label
from longimpute_gui.files.read.meanings.words import time_rank, unit_in

Texts = Sequence[str]  # of one grid, the nearest first
_KINDS = "elapsed", "date", "clock", "count"  # the first that differs between grids is the time


def texts_of(cells: Sequence[str]) -> list[str]:
    """Of one row. "Time [s]" beside 600 is "600 seconds"."""
    texts = list(filter(None, cells))
    if len(texts) > 1 and time_rank(texts[0]) and is_number(texts[1]):
        return [f"{texts[1]} {unit}" if (unit := unit_in(texts[0])) else " ".join(texts[:2])]
    return texts


def times_of(captions: Sequence[Texts], sheet: str) -> list[str] | None:
    """A time for each grid. One that stands above two grids holds for both."""
    found = [dict(reversed([kind for text in own for kind in _times(text)])) for own in captions]
    told = {kind: carried([own.get(kind, "") for own in found]) for kind in _KINDS}
    told = {kind: own for kind, own in told.items() if own[0] and len(set(own)) > 1}
    if not told.keys() & {"elapsed", "date"} and is_time(sheet) and time_evidence([sheet]) > 1:
        return [sheet] * len(captions)
    if "elapsed" not in told and {"date", "clock"} <= told.keys():
        stamps = [f"{day} {hour}" for day, hour in zip(told["date"], told["clock"], strict=True)]
        if len(set(names_of(captions, told["date"]))) > len(set(names_of(captions, stamps))):
            return stamps  # it was read several times a day
    return next(iter(told.values()), None)


def _times(text: str) -> Iterator[tuple[str, str]]:
    """Each with its kind, and without the words around it."""
    if bracket := re.search(r"\((.*\d.*)\)", text):
        yield from _times(bracket[1])
    label, rest = time_label(text), without_date(text)
    if (label and label.clock) or re.fullmatch(r"\D*\d+:\d\d(:\d\d)?", text):
        yield "clock", re.sub(r"^\D+", "", text)
    elif label and label.is_evident:
        yield "elapsed", f"{exact(label.time)} {label.unit}"
    elif rest != text:
        yield "date", text.replace(rest, "").strip(" ,") if rest else text
    elif label and not is_number(text) and time_evidence([text]) > 1:
        yield "count", text


def names_of(captions: Sequence[Texts], times: Sequence[str]) -> list[str]:
    """Where a time has several grids: the text that tells them apart, or else their turn."""
    if len(set(times)) == len(times):
        return [""] * len(times)
    words = [list(filter(None, map(_besides_time, own))) for own in captions]
    counts = Counter(word for own in words for word in set(own))
    # A temperature or a remark differs from time to time, and a plate's name comes again.
    least = 2 if len(set(times)) > 1 else 1
    recur = {word for word, count in counts.items() if least <= count < len(times)}
    names = [" ".join(word for word in reversed(own) if word in recur) for own in words]
    seen: Counter[tuple[str, str]] = Counter()
    for place, key in enumerate(zip(names, times, strict=True)):
        seen[key] += 1
        names[place] = key[0] if seen[key] == 1 else f"{key[0]} ({seen[key]})".strip()
    return names


def _besides_time(text: str) -> str:
    if not any(_times(text)):
        return "" if is_number(text) or "°" in text else text
    return label.variable if (label := time_label(text)) else without_date(text)
