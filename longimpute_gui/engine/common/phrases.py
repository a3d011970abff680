"""Numbers and lists as they read in a sentence."""

import math
from collections.abc import Iterable, Sequence


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Sequence[str], most: int = 6, total: int | None = None) -> str:
    """'a, b and c'. `total` is the full count where `names` holds only the first few."""
    shown = list(names[:most])
    rest = (len(names) if total is None else total) - len(shown)
    if rest > 0:
        shown.append(f"{rest:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def exact(number: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(number)).removesuffix(".0")


def rounded(number: float, digits: int = 4) -> str:
    """At least `digits` significant digits, with an exponent only for extreme sizes."""
    if number == 0 or not math.isfinite(number):
        return f"{number:g}"
    magnitude = math.floor(math.log10(abs(number)))
    if not -5 < magnitude < 10:
        return f"{number:.{digits - 1}e}"
    return f"{number:.{max(0, digits - 1 - magnitude)}f}"


def percent(fraction: float) -> str:
    return f"{100 * fraction:.3g}%" if fraction < 0.9995 else f"{100 * fraction:.6g}%"


def p_value(p: float) -> str:
    return "< 0.0001" if p < 0.0001 else f"{p:.4f}"


def p_clause(p: float) -> str:
    text = p_value(p)
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def even(numbers: Iterable[float], digits: int = 3) -> list[str]:
    """With the same decimals, which give the largest its `digits`, and any other at least two."""
    numbers = [float(number) for number in numbers]
    sizes = [math.floor(math.log10(abs(x))) for x in numbers if x and math.isfinite(x)]
    if not sizes or not -5 < max(sizes) < 10:
        return [rounded(number, digits).replace("-", "−", 1) for number in numbers]
    spread = max(numbers) - min(numbers)
    decimals = max(digits - 1 - max(sizes), min(1 - min(sizes), digits - max(sizes)), 0)
    if 0 < spread < math.inf:  # limits that lie close together must not read alike
        decimals = min(max(decimals, 1 - math.floor(math.log10(spread))), decimals + 5)
    return [f"{number:,.{decimals}f}".replace("-", "−") for number in numbers]
