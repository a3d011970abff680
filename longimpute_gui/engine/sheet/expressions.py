"""Arithmetic as people type it. pyparsing makes a tree of the text, so no code ever runs."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache, reduce
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem

if TYPE_CHECKING:
    from pyparsing import ParserElement, ParseResults

MOST_CHARACTERS = 400
_BARE_NAME = r"[^\W\d²³][^\W²³]*"
_CONSTANTS = ("pi", "π")


class _Function(NamedTuple):
    compute: Callable[..., Any]
    takes_several: bool = False


FUNCTIONS = {
    "sqrt": _Function(np.sqrt),
    "exp": _Function(np.exp),
    "ln": _Function(np.log),
    "log10": _Function(np.log10),
    "log2": _Function(np.log2),
    "abs": _Function(np.abs),
    "min": _Function(lambda *values: reduce(np.minimum, values), True),
    "max": _Function(lambda *values: reduce(np.maximum, values), True),
    "mean": _Function(lambda *values: sum(values) / len(values), True),
}
_OPERATORS = {
    "+": np.add,
    **dict.fromkeys("-−–", np.subtract),
    **dict.fromkeys("*×·", np.multiply),
    **dict.fromkeys("/÷", np.divide),
    **dict.fromkeys(("^", "**"), np.power),
}


@dataclass(frozen=True)
class Name:
    text: str  # without its brackets
    start: int
    stop: int


@dataclass(frozen=True)
class Call:
    compute: Callable[..., Any]
    arguments: tuple["Expression", ...]


Expression = float | Name | Call


@lru_cache(maxsize=64)
def parse(formula: str) -> Expression:
    """Raises a DataProblem that points at the first fault."""
    from pyparsing import ParseBaseException

    if len(formula) > MOST_CHARACTERS:
        raise DataProblem(
            f"The formula has {len(formula):,} characters, and at most {MOST_CHARACTERS} are read.",
            "Calculate a part of it as an outcome of its own.",
        )
    try:
        tree: Expression = _grammar().parse_string(formula, parse_all=True)[0]
    except ParseBaseException as error:
        raise _syntax_problem(formula, error.loc) from None
    except RecursionError:
        raise DataProblem(
            "The formula's brackets or powers are nested too deeply.",
            "Calculate a part of it as an outcome of its own.",
        ) from None
    return tree


def problem_at(formula: str, place: int, cause: str, remedy: str) -> DataProblem:
    where = "at the end" if place >= len(formula) else f"at character {place + 1}"
    return DataProblem(f"{cause}, {where} of “{formula[:place]}▸{formula[place:]}”.", remedy)


def names_in(tree: Expression) -> Iterator[Name]:
    if isinstance(tree, Name):
        yield tree
    elif isinstance(tree, Call):
        for argument in tree.arguments:
            yield from names_in(argument)


def evaluate(tree: Expression, values: Mapping[str, Floats]) -> Floats:
    """NaN where there is no finite result, as for 1 / 0 and ln(−1)."""

    def walk(node: Expression) -> Any:
        if isinstance(node, Call):
            return node.compute(*map(walk, node.arguments))
        return values[node.text] if isinstance(node, Name) else node

    with np.errstate(all="ignore"):
        result = walk(tree)
    return np.where(np.isfinite(result), result, np.nan)


def as_written(name: str) -> str:
    """The name as a formula has it: in brackets, unless it is one plain word."""
    is_bare = re.fullmatch(_BARE_NAME, name) and name.casefold() not in _CONSTANTS
    return name if is_bare else f"[{name}]"


@cache
def _grammar() -> "ParserElement":
    """After `-` there is no way back, so a fault is found where it stands, in linear time."""
    import pyparsing as pp

    whole, signed = pp.Forward(), pp.Forward()
    number = pp.Regex(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
    number.set_parse_action(lambda tokens: float(tokens[0]))
    name = pp.Regex(rf"{_BARE_NAME}|\[([^\[\]]|\[[^\[\]]*\])+\]").set_parse_action(_name)
    further = pp.ZeroOrMore(pp.Suppress(pp.one_of(", ;")) - whole)
    call = pp.Regex(_BARE_NAME) + pp.Suppress("(") - whole - further - pp.Suppress(")")
    bracketed = pp.Suppress("(") - whole - pp.Suppress(")")
    atom = number | call.set_parse_action(_call) | name | bracketed
    raised = pp.Char("²³").set_parse_action(lambda tokens: ["^", 2.0 + (tokens[0] == "³")])
    power = atom + pp.Opt(raised | (pp.one_of("^ **") - signed))
    sign = pp.Char("+-−–").set_parse_action(lambda tokens: [0.0, tokens[0]])
    signed <<= (sign - signed).set_parse_action(_chain) | power.set_parse_action(_chain)
    product = signed + pp.ZeroOrMore(pp.Char("*×·/÷") - signed)
    product.set_parse_action(_chain)
    whole <<= (product + pp.ZeroOrMore(pp.Char("+-−–") - product)).set_parse_action(_chain)
    return whole.parse_with_tabs()


def _name(_: str, start: int, tokens: "ParseResults") -> Expression:
    text = tokens[0]
    if text.casefold() in _CONSTANTS:
        return math.pi
    return Name(text[1:-1].strip() if text[0] == "[" else text, start, start + len(text))


def _chain(tokens: "ParseResults") -> Expression:
    """Values with operators between them, from left to right."""
    tree: Expression = tokens[0]
    for operator, operand in zip(tokens[1::2], tokens[2::2], strict=True):
        tree = Call(_OPERATORS[operator], (tree, operand))
    return tree


def _call(formula: str, start: int, tokens: "ParseResults") -> Call:
    name, *arguments = tokens
    if name.casefold() == "log":
        raise problem_at(formula, start, "“log” can be to either base", "Write ln or log10.")
    if (function := FUNCTIONS.get(name.casefold())) is None:
        remedy = (
            f"The functions are {listed(list(FUNCTIONS), 12)}. Write * to multiply, and put a "
            "name that has brackets or spaces between [ and ]."
        )
        raise problem_at(formula, start, f"There is no function “{name}”", remedy)
    if function.takes_several != (len(arguments) > 1):
        needed = "two or more values" if function.takes_several else "one value"
        remedy = "Commas separate values. A number takes a decimal point."
        raise problem_at(formula, start, f"“{name}” takes {needed}", remedy)
    return Call(function.compute, tuple(arguments))


def _syntax_problem(formula: str, place: int) -> DataProblem:
    before, rest = formula[:place].rstrip(), formula[place:]
    if not before or before[-1] in "+-−–*×·/÷^(,;":
        cause, remedy = "A number or a name is needed", "Write it as in L * W^2 / 2."
        if rest.startswith("["):
            cause, remedy = "A “[” is not closed", "End the name with “]”."
    elif not rest:
        cause, remedy = "A “)” is needed", "Close every bracket."
    elif rest[0] == ")":
        cause, remedy = "A “)” has no “(”", "Remove it, or open the bracket."
    elif rest[0] == ",":
        cause, remedy = "A comma is out of place", "Write numbers with a decimal point, as 0.52."
    else:
        cause = "One of + - * / ^ is needed"
        remedy = "Put a name that has spaces or signs in brackets, as [Body weight]."
    return problem_at(formula, place, cause, remedy)
