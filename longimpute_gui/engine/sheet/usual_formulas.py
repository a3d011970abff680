"""The formulas that are offered by name, written with a sheet's own outcomes."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from longimpute_gui.engine.sheet.expressions import as_written
from longimpute_gui.engine.sheet.formulas import is_operand
from longimpute_gui.engine.sheet.names import Named, name_without_unit, named_columns
from longimpute_gui.engine.sheet.sheet import Sheet

_WORDS = {
    "length": r"l|len|length|long\w*|länge|longueur|largo",
    "width": r"w|wid|width|short\w*|breite|b|largeur|ancho",
    "height": r"h|height|depth|höhe|hauteur",
    "volume": r"t?v|vol\w*",
    "weight": r"bw|weight|mass|gewicht|poids|peso",
}


class UsualFormula(NamedTuple):
    label: str
    title: str  # the outcome's name, with its unit
    text: str


def usual_formulas(sheet: Sheet) -> list[UsualFormula]:
    """Those that the sheet has the measurements for, the likeliest first."""
    operands = [each for each in named_columns(sheet).values() if is_operand(each)]
    outcomes = [each for each in operands if each.outcome]
    own = next((each for each in outcomes if each.outcome == sheet.outcome), None)
    length, width, height = (_called(outcomes, word) for word in ("length", "width", "height"))
    others = [each for each in outcomes if each is not own]
    found = []
    if length and width and length is not width:
        found += _volumes(length, width, height)
    weight = _called(operands, "weight")
    if own and weight and weight is not own:
        found.append(_ratio("Per body weight", f"{own.name} per weight", own, weight))
    if own and others:
        found.append(_ratio("A ratio", f"{own.name} per {others[0].name}", own, others[0]))
        if not (length and width):
            found += _volumes(own, others[0], None)
    taken = {name.casefold() for name in named_columns(sheet)}
    return sorted(found, key=lambda each: name_without_unit(each.title)[0].casefold() in taken)


def caliper_volumes(sheet: Sheet) -> list[UsualFormula]:
    """Where the analysed outcome is a length or a width, and no volume was measured."""
    outcomes = [each for each in named_columns(sheet).values() if each.outcome]
    sides = length, width, height = [_called(outcomes, w) for w in ("length", "width", "height")]
    is_side = any(each and each.outcome == sheet.outcome for each in sides)
    if length and width and length is not width and is_side and not _called(outcomes, "volume"):
        return _volumes(length, width, height)
    return []


def _called(candidates: Sequence[Named], word: str) -> Named | None:
    pattern = re.compile(rf"(?<![^\W\d_])({_WORDS[word]})(?![^\W\d_])", re.IGNORECASE)
    return next((e for e in candidates if pattern.search(name_without_unit(e.name)[0])), None)


def _unit(named: Named) -> str:
    return named.outcome.unit if named.outcome else name_without_unit(named.name)[1]


def _volumes(length: Named, width: Named, height: Named | None) -> list[UsualFormula]:
    title = f"Volume ({_unit(length)}³)" if _unit(length) == _unit(width) != "" else "Volume"
    long, wide = as_written(length.name), as_written(width.name)
    texts = {
        "Tumour volume: length × width² / 2": f"{long} * {wide}^2 / 2",
        "Tumour volume: π/6 × length × width²": f"pi / 6 * {long} * {wide}^2",
        "Tumour volume: the longer side × the shorter² / 2": (
            f"max({long}, {wide}) * min({long}, {wide})^2 / 2"
        ),
    }
    if height is not None:
        ellipsoid = f"pi / 6 * {long} * {wide} * {as_written(height.name)}"
        texts = {"Tumour volume: π/6 × length × width × height": ellipsoid, **texts}
    return [UsualFormula(label, title, text) for label, text in texts.items()]


def _ratio(label: str, name: str, above: Named, below: Named) -> UsualFormula:
    units = _unit(above), _unit(below)
    title = f"{name} ({'/'.join(units)})" if all(units) and units[0] != units[1] else name
    return UsualFormula(label, title, f"{as_written(above.name)} / {as_written(below.name)}")
