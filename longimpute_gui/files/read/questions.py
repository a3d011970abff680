"""Questions about a file. Each answer is some settings, with which the file is read again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from longimpute_gui.engine.common.front_end import FRONT_END, FrontEnd
from longimpute_gui.engine.common.options import Option, Settings, hint
from longimpute_gui.engine.common.preparing_options import WHERE
from longimpute_gui.engine.common.problems import Cell, DataProblem, Reply
from longimpute_gui.engine.common.value_options import MISSING
from longimpute_gui.engine.sheet.columns import State
from longimpute_gui.engine.sheet.outcomes import VARIABLE
from longimpute_gui.engine.sheet.validation import limit_question
from longimpute_gui.engine.study.limits import CENSORED_ABOVE, CENSORED_BELOW
from longimpute_gui.files.read.read_options import ALL

MOST_SHOWN = 8  # answers in a message or a dialog; a variable can also be typed


@dataclass(frozen=True, eq=False)
class Answer:
    text: str
    values: Mapping[Option[Any], str]  # as they would be typed
    study: str = ""  # the sentence on the study that it gives

    @property
    def full_text(self) -> str:
        return f"{self.text}: {self.study}" if self.study else self.text

    @property
    def reply(self) -> Reply:
        first, *more = ((option.name, value) for option, value in self.values.items())
        return Reply(self.full_text, *first, tuple(more))

    def also(self, option: Option[Any], value: str) -> "Answer":
        """Unless it sets that option itself."""
        return replace(self, values={**self.values, option: self.values.get(option, value)})

    def joined(self, other: "Answer") -> "Answer":
        """`other` stands alone if it overrules this one."""
        is_overruled = self.values.keys() <= other.values.keys() and len(self.values) > 1
        text = other.text if is_overruled else f"{self.text}. {other.text}"
        return Answer(text, {**self.values, **other.values})

    def added_to(self, settings: Settings) -> Settings:
        """As on the command line, where the values of some flags add up."""
        for option, value in self.values.items():
            if option is WHERE:
                settings = settings.with_value(WHERE, (*settings[WHERE], value))
            else:
                earlier = settings[MISSING] if option is MISSING else ""
                settings = settings.with_value(option, ",".join(filter(None, [earlier, value])))
        return settings


def choices_of(option: Option[Any], *values: str) -> list[Answer]:
    """An answer for each of these choices of the option, or else for all."""
    labels = dict(option.choices)
    return [Answer(labels[value], {option: value}) for value in values or labels]


class Ambiguity(DataProblem):
    """The file can be read in several ways. `otherwise` is a remedy besides the answers.

    The first `likely` answers are clear without their question, and may join an earlier one's.
    """

    def __init__(
        self, cause: str, answers: Sequence[Answer], otherwise: str = "", likely: int = 0
    ) -> None:
        self.likely = likely
        self.answers = tuple(answers)
        self.otherwise = otherwise
        ways = " or ".join(map(_way_to, self.answers[:MOST_SHOWN]))
        remedy = f"{otherwise}, or give {ways}." if otherwise else f"Say which is right: {ways}."
        super().__init__(cause, remedy, replies=[answer.reply for answer in self.answers])

    @property
    def option(self) -> Option[Any]:
        """The one that the question is chiefly about."""
        return next(iter(self.answers[0].values))

    @property
    def is_about_variables(self) -> bool:
        return self.answers[0].values.get(VARIABLE, ALL) != ALL

    def with_answers(self, answers: Sequence[Answer]) -> "Ambiguity":
        return type(self)(self.cause, answers, self.otherwise, self.likely)


class WhichRows(Ambiguity):
    """A column of labels names several variables, and an answer reads the rows of one."""


class UnknownLimit(Ambiguity):
    """Words such as ND. A number for `limit` settles it, or else a code for missing values."""

    def __init__(self, side: State, words: dict[str, list[Cell]]) -> None:
        self.limit = CENSORED_BELOW if side is State.BELOW else CENSORED_ABOVE
        answer = Answer("Nothing was measured there", {MISSING: ",".join(words)})
        super().__init__(limit_question(side, words), [answer], f"Give the limit{hint(self.limit)}")


def _way_to(answer: Answer) -> str:
    if FRONT_END.get() is not FrontEnd.COMMAND_LINE:
        return f"“{answer.text}”"
    words = (
        f"{option.flag} {value}" if value.replace("_", "").isalnum() else f'{option.flag} "{value}"'
        for option, value in answer.values.items()
    )
    meaning = answer.study if answer.text in answer.values.values() else answer.full_text
    if not meaning[1:2].isupper() and not meaning[1:2].isdigit():
        meaning = meaning[:1].lower() + meaning[1:]
    return " ".join(words) + (f" ({meaning})" if meaning else "")
