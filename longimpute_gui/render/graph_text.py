"""Powers and subscripts in a graph's text.

They become Unicode's own raised and lowered characters, so the text stays text in every format.
"""

import re
from collections import Counter
from collections.abc import Sequence

_RAISED = dict(zip("0123456789+-−()ni", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁽⁾ⁿⁱ", strict=True))
_LOWERED = dict(zip("0123456789+-−()aehklmnopstx", "₀₁₂₃₄₅₆₇₈₉₊₋₋₍₎ₐₑₕₖₗₘₙₒₚₛₜₓ", strict=True))

_BRACED = re.compile(r"([_^])\{([^{}]+)\}")
_POWER = re.compile(r"(?<=[\w)])(\^)([-−]?\d+(?![.,]?\d)(?:\+(?!\w))?)")
_SUBSCRIPT = re.compile(r"(_)(\d+)")
# A bare m2 may be a mouse, so it counts only where a unit stands.
_UNIT_POWER = re.compile(
    r"(?:(?<![\w.-])[cdkmnuµμ]m|(?<=g/)m|(?<= per )m|(?<= \()m(?=[23]\)$))[23](?![\w-]|[.,]\d)"
)
_WORD = re.compile(r"\w+")
# An underscore mostly stands for a space, as in mouse_2, so only known kinds of word are lowered.
_FORMULA = re.compile(
    r"(?![CPS]_\d+$)(?:p|Sp|Pa|Fi|V)?(?:(?:Ca|Cl|Cu|Fe|Mg|Na|Zn|[CHNOPS])(?:_(?:[2-9]|[12]\d))?)+"
    r"|(?:OD|A|Abs)_\d{3}|(?:log|Log)_(?:2|10)|(?:IC|EC|ED|LD|GI)_\d\d|FEV_1|VO_2max"
)


def typeset(text: str) -> str:
    text = _POWER.sub(_shifted, _BRACED.sub(_shifted, text))
    text = _UNIT_POWER.sub(lambda unit: unit[0][:-1] + _RAISED[unit[0][-1]], text)
    return _WORD.sub(_formula, text)


def typeset_names(names: Sequence[str]) -> list[str]:
    """The names, typeset. Those that differ only in a number, as H_1 and H_2 do, stay as typed."""
    stems = [re.sub(r"_\d+|(?<=m)\d+$", "_", name) for name in names]
    counts = Counter(stems)
    return [x if counts[stem] > 1 else typeset(x) for x, stem in zip(names, stems, strict=True)]


def _formula(word: re.Match[str]) -> str:
    return _SUBSCRIPT.sub(_shifted, word[0]) if _FORMULA.fullmatch(word[0]) else word[0]


def _shifted(match: re.Match[str]) -> str:
    forms = _RAISED if match[1] == "^" else _LOWERED
    return "".join(map(forms.__getitem__, match[2])) if set(match[2]) <= set(forms) else match[0]
