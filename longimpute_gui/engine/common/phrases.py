"""Numbers and lists as they read in a sentence."""

import math
from collections.abc import Iterable, Sequence

from longimpute_gui.engine.common.arrays import Ints


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Sequence[str], most: int = 6, total: int | None = None, mark: str = ", ") -> str:
    """The names as 'a, b and c'. `total` is the full count where `names` has only the first few."""
    shown = list(names[:most])
    rest = (len(names) if total is None else total) - len(shown)
    if rest > 0:
        shown.append(f"{rest:,} more")
    return " and ".join(filter(None, [mark.join(shown[:-1]), *shown[-1:]]))


def noun_for(count: int, noun: str) -> str:
    """'row' for one, and 'rows' for any other count."""
    return noun if count == 1 else f"{noun}s"


def numbered_list(noun: str, numbers: Sequence[int] | Ints) -> str:
    """'row 7' or 'rows 7, 9 and 12'."""
    shown = listed([str(number) for number in numbers[:6]], total=len(numbers))
    return f"{noun_for(len(numbers), noun)} {shown}"


def exact(number: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(number)).removesuffix(".0")


def rounded(number: float, digits: int = 4) -> str:
    """The number to at least `digits` significant digits, with an exponent only if extreme."""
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


def interval_decimals(estimates: Iterable[float], half_widths: Iterable[float] = ()) -> int:
    """The decimals that show the estimates and their intervals.

    That is three digits of the largest estimate, or two below 1; and two of the narrowest interval.
    """
    largest = max((abs(x) for x in estimates if math.isfinite(x)), default=0)
    widths = [x for x in half_widths if 1e-9 * largest < x < math.inf]
    if not (largest := max([largest, *widths[:1]])):
        return 0
    digits = 2 if largest < 1 else 3
    decimals = digits - 1 - math.floor(math.log10(largest))
    needed = 1 - math.floor(math.log10(min(widths, default=largest)))
    return max(min(max(decimals, needed), decimals + 4), 0)


def fixed(number: float, decimals: int) -> str:
    """The number to these decimals, with a true minus sign. Only zero reads as zero."""
    sign = "−" if number < 0 else ""
    if decimals > 9 or not abs(number) < 1e12:
        return sign + rounded(abs(number), 3)
    if 0 < abs(number) < 0.5 * 10.0**-decimals and abs(number) > 10.0 ** -(decimals + 6):
        return sign + rounded(abs(number), 1)
    return f"{number:z.{decimals}f}".replace("-", "−")
