"""Whether a factor's levels are doses, and how large each is."""

import re
from collections.abc import Sequence
from statistics import mode
from typing import NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Ints
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.sheet.editing.factors import level_words
from longimpute_gui.engine.study.control import likely_control
from longimpute_gui.engine.study.study import Study

_FEWEST = 3
_LEVEL = re.compile(r"(\D*?)\s*(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?|\.\d+)\s*(\D*)")
_TITLE = re.compile(r"\b(dos(e|es|is|age)|conc\w*|konz\w*|moi)\b", re.IGNORECASE)
_UNIT = re.compile(
    r"(?<![^\W\d])([pnuµμmk]?)(M|(?:g|mol|I?U|[lL])/\w+|g|mol|I?U|Gy|ppm|%)(?![^\W\d])"
)
_POWERS = {"p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "": 0, "k": 3}


class Doses(NamedTuple):
    title: str  # of their axis
    amounts: tuple[float, ...]  # per level, in one unit

    @property
    def is_dilution(self) -> bool:
        """They are spread more evenly on a logarithmic axis."""
        given = np.sort([amount for amount in self.amounts if amount > 0])
        steps, ratios = np.diff(given, prepend=0), np.diff(np.log(given))
        return bool(ratios.std() / ratios.mean() < steps.std() / steps.mean())


def doses_of(title: str, levels: Sequence[str]) -> Doses | None:
    """Levels such as 0.5, “10 mg/kg” or “Drug 100 nM”, of which a vehicle is the dose 0.

    Numbers with no unit, under a title that names no dose, must not look like labels.
    """
    control = likely_control(levels)
    parts = {level: _LEVEL.fullmatch(level.strip()) for level in levels}
    found = {level: match.groups() for level, match in parts.items() if match}
    if len(levels) < _FEWEST or set(levels) - {control} - found.keys():
        return None
    numbers = {level: _number(text) for level, (_, text, _) in found.items()}
    given = sorted((level for level in found if numbers[level]), key=numbers.__getitem__)
    units = {level: _UNIT.fullmatch(found[level][2]) for level in given}
    kinds = {(found[k][0], unit[2] if unit else found[k][2]) for k, unit in units.items()}
    if len(kinds) != 1:
        return None
    powers = {level: _POWERS[unit[1]] if unit else 0 for level, unit in units.items()}
    usual = mode(powers.values())
    amounts = tuple(
        float(f"{numbers[level] * 10.0 ** (powers[level] - usual):.12g}")
        if level in powers
        else 0.0
        for level in levels
    )
    unit = next(found[level][2] for level in given if powers[level] == usual)
    is_named = _TITLE.search(title.replace("_", " ")) or _UNIT.search(f"{title} {unit}")
    is_bare = len(found) == len(levels) and kinds == {("", "")}
    is_series = is_bare and min(amounts) == 0 and len(set(np.diff(sorted(amounts)))) > 1
    if len(set(amounts)) < len(levels) or not (is_named or is_series):
        return None
    return Doses(title if unit in title else f"{title} ({unit})", amounts)


def _number(text: str) -> float:
    """A comma is a decimal point, except in a number such as 1,000."""
    is_thousands = re.fullmatch(r"[1-9]\d*,\d00", text)
    return float(text.replace(",", "" if is_thousands else "."))


class DoseLayout(NamedTuple):
    """Of a study in which the groups, or one of two factors, are doses."""

    doses: Doses
    amounts: Floats  # per group
    labels: tuple[str, ...]  # per group, of its dose
    series: dict[str, Ints]  # per level of the other factor, or just "": its groups by rising dose

    @classmethod
    def of(cls, study: Study) -> "DoseLayout | None":
        factors = [(study.group_title, study.group_names), ("", ("",))]
        places = np.column_stack([np.arange(study.group_count), np.zeros(study.group_count, int)])
        if (crossing := study.two_factors) is not None:
            factors = list(zip(crossing.names, crossing.levels, strict=True))
            places = np.array(crossing.places)
        found = {k: doses for k, each in enumerate(factors) if (doses := doses_of(*each))}
        if not found:
            return None
        k = max(found, key=lambda k: len(found[k].amounts))
        amounts, words = np.array(found[k].amounts)[places[:, k]], level_words(*factors[k])
        order = np.argsort(amounts)
        others = enumerate(level_words(*factors[1 - k]))
        series = {name: order[places[order, 1 - k] == level] for level, name in others}
        if unit := re.search(r"\((.+)\)$", factors[k][0]):
            words = [f"{exact(amount)} {unit[1]}" for amount in found[k].amounts]
        return cls(found[k], amounts, tuple(words[level] for level in places[:, k]), series)
