"""Declared options. Dialog fields, flags, saved settings and report lines all come from them."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from numbers import Real
from typing import Any, Generic, NamedTuple, TypeVar, cast

import numpy as np

from longimpute_gui.engine.common.front_end import FRONT_END, FrontEnd
from longimpute_gui.engine.common.phrases import exact, listed, percent
from longimpute_gui.engine.common.problems import DataProblem

T = TypeVar("T")
NONE = "none"  # in place of a column's name


class Kind(Enum):
    SWITCH = auto()  # bool
    INTEGER = auto()  # int
    NUMBER = auto()  # float
    PROBABILITY = auto()  # float, strictly between 0 and 1
    PERCENTAGE = auto()  # a probability that people read as a percentage
    NUMBERS = auto()  # tuple[float, ...]
    CHOICE = auto()  # str, the value of one of `choices`
    TEXT = auto()  # str, one line
    TEXTS = auto()  # tuple[str, ...], one for each time that the flag is given
    PARAGRAPHS = auto()  # str, any number of lines
    GROUP = auto()  # str, the name of one of the study's groups
    COLUMN = auto()  # str, the name of a column with one value per subject
    COLUMNS = auto()  # tuple[str, ...], of such names


class Choice(NamedTuple):
    value: str
    label: str


@dataclass(frozen=True)
class Option(Generic[T]):
    name: str  # the Python keyword; with dashes, the flag
    kind: Kind
    label: str
    help: str
    default: T
    unset: str = ""  # what a value of None means, such as "Chosen by tests"
    choices: tuple[Choice, ...] = ()
    minimum: float = -math.inf
    maximum: float = math.inf
    rare: bool = False  # folded away in dialogs
    absent_from: tuple[FrontEnd, ...] = ()  # those that have no field or keyword for it

    @property
    def flag(self) -> str:
        """The command line's flag. For a switch that is on by default, the flag turns it off."""
        negation = "no-" if self.default is True else ""
        return f"--{negation}{self.name.replace('_', '-')}"

    def named(self, value: T | None = None) -> str:
        """The flag, keyword or label, as the current front end has it, with `value` if given."""
        is_switch = self.kind is Kind.SWITCH
        match FRONT_END.get():
            case FrontEnd.COMMAND_LINE:
                return self.flag if value is None else " ".join(self._words(value))
            case FrontEnd.PYTHON:
                if is_switch:
                    return f"{self.name}={not self.default}"
                return self.name if value is None else f"{self.name}={value!r}"
        if self.default is True:
            return f"untick “{self.label}”"
        return f"“{self.label}”" + ("" if value is None or is_switch else f": {self.shown(value)}")

    def checked(self, value: object) -> T:
        """`value`, or its text, as this option's type. Raises DataProblem if it is not valid."""
        if value is None:
            return self.default
        try:
            return cast(T, self._convert(value))
        except (TypeError, ValueError, OverflowError):
            name = self.label + ("" if FRONT_END.get() is FrontEnd.WINDOW else hint(self))
            raise DataProblem(f"{name} cannot be {value!r}.", f"Give {self._expected()}.") from None

    def arguments(self, value: T) -> list[str]:
        """The command-line words that give this value."""
        return [] if value == self.default else self._words(value)

    def shown(self, value: T) -> str:
        if value is None or value == ():
            return self.unset or "none"
        if self.kind is Kind.SWITCH:
            return "yes" if value else "no"
        if self.kind is Kind.PERCENTAGE:
            return percent(cast(float, value))
        if self.kind is Kind.CHOICE:
            return dict(self.choices)[cast(str, value)]
        return self._as_text(value)

    def _words(self, value: T) -> list[str]:
        if self.kind is Kind.SWITCH:
            return [self.flag]
        if self.kind is Kind.TEXTS and isinstance(value, tuple):
            return [word for each in value for word in self._words(each)]
        text = self._as_text(value)
        return [f"{self.flag}={text}"] if text.startswith("-") else [self.flag, text]

    def _as_text(self, value: object) -> str:
        if isinstance(value, tuple):
            return ",".join(map(quoted_name if self.kind is Kind.COLUMNS else exact, value))
        return exact(value) if isinstance(value, float) else str(value)

    def _convert(self, value: Any) -> object:
        match self.kind:
            case Kind.SWITCH:
                _require(value in (True, False))
                return bool(value)
            case Kind.INTEGER:
                whole = int(value)
                _require(whole == self._number(value) or isinstance(value, int | str))
                return whole
            case Kind.NUMBER:
                return self._number(value)
            case Kind.PROBABILITY | Kind.PERCENTAGE:
                _require(0 < self._number(value) < 1 or self._number(value) == self.minimum)
                return float(value)
            case Kind.NUMBERS:
                parts = re.findall(r"[^,;\s]+", value) if isinstance(value, str) else value
                return tuple(self._number(part) for part in np.ravel(np.array(parts, object)))
            case Kind.COLUMNS:
                names = split_names(value) if isinstance(value, str) else value
                return tuple(dict.fromkeys(map(str, names)))
            case Kind.TEXTS:
                return (value,) if isinstance(value, str) else tuple(map(str, value))
            case Kind.CHOICE:
                _require(value in dict(self.choices))
        return str(value)

    def _number(self, value: object) -> float:
        _require(isinstance(value, Real | str) and not isinstance(value, bool))
        number = float(cast(float, value))
        _require(math.isfinite(number) and self.minimum <= number <= self.maximum)
        return number

    def _expected(self) -> str:
        match self.kind:
            case Kind.SWITCH:
                return "True or False"
            case Kind.CHOICE:
                return "one of " + listed([choice.value for choice in self.choices], most=20)
            case Kind.PROBABILITY | Kind.PERCENTAGE:
                return f"a number above 0 and below 1, such as {self.default or 0.2}"
            case Kind.COLUMNS:
                return "names of columns with commas between them"
            case Kind.NUMBERS:
                return "numbers with commas between them, such as 1,2,4.5"
        noun = "a whole number" if self.kind is Kind.INTEGER else "a number"
        if math.isfinite(self.maximum):
            return f"{noun} from {exact(self.minimum)} to {exact(self.maximum)}"
        return f"{noun} of {exact(self.minimum)} or more" if math.isfinite(self.minimum) else noun


def hint(*options: Option[Any], value: object = None) -> str:
    """The options' names in brackets, such as ' (--degree, --full-degree)', to end a phrase."""
    names = [o.named(value) for o in options if FRONT_END.get() not in o.absent_from]
    return f" ({', '.join(names)})" if names else ""


def split_names(text: str) -> list[str]:
    """The column names in a list. Commas separate them, except within square brackets."""
    found = re.findall(r"\s*(?:\[(.*?)\]\s*(?=,|$)|([^,]+))", text)
    return [name for whole, bare in found if (name := whole or bare.strip())]


def quoted_name(name: str) -> str:
    return name if split_names(name) == [name] else f"[{name}]"


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError


@dataclass(frozen=True)
class Settings:
    """Values of options by name, as plain data. An option that is absent has its default."""

    values: Mapping[str, object] = field(default_factory=dict)

    def __getitem__(self, option: Option[T]) -> T:
        return option.checked(self.values.get(option.name))

    def with_value(self, option: Option[T], value: T) -> "Settings":
        return Settings({**self.values, option.name: value})

    def columns(self, option: Option[Any]) -> tuple[str, ...]:
        """The column names that an option of one column, or of several, holds."""
        value = self[option]
        return (value,) if isinstance(value, str) else tuple(value or ())

    def only(self, options: Iterable[Option[Any]]) -> "Settings":
        """These options' values, checked, without those that equal their default."""
        return Settings({o.name: self[o] for o in options if self[o] != o.default})

    def without(self, options: Iterable[Option[Any]]) -> "Settings":
        names = {option.name for option in options}
        return Settings({name: each for name, each in self.values.items() if name not in names})

    def arguments(self, options: Iterable[Option[Any]]) -> list[str]:
        return [word for option in options for word in option.arguments(self[option])]


def distinct(*groups: Iterable[Option[Any]]) -> tuple[Option[Any], ...]:
    return tuple({option.name: option for group in groups for option in group}.values())
