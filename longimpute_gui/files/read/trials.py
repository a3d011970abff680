"""A question's answers are tried out, so that each shows the study that it gives.

Where an answer leads to a small further question, it takes in that one's likely answers. So the
user chooses once among whole studies.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.files.read.questions import MOST_SHOWN, Ambiguity, Answer, UnknownLimit
from longimpute_gui.files.read.read_options import ENCODING, SEPARATOR, TABLE
from longimpute_gui.files.read.result import Reading, study_sentence

_MOST_TRIED = 4  # answers
_MOST_WAYS = 4  # that take the place of one
_MOST_READINGS = 24
_MOST_CELLS = 2_000_000  # in all those readings


@dataclass(frozen=True)
class _Way:
    answer: Answer
    reading: Reading | None = None
    passes_over: bool = False  # a further question had other answers, which it does not offer


@dataclass
class _Trials:
    read: Callable[[Settings], Reading]
    left: int  # readings

    def ways(self, answer: Answer, settings: Settings, may_join: bool) -> Iterator[_Way]:
        """At least one, or else the problem. Other questions get the first answer that works."""
        self.left -= 1
        try:
            yield _Way(answer, self.read(settings) if self.left >= 0 else None)
        except Ambiguity as further:
            joins = may_join and further.likely > 0
            problems = []
            for each in (tried := further.answers[: further.likely if joins else MOST_SHOWN]):
                whole = answer.joined(each) if joins else answer
                goes_on = joins or (may_join and further.is_about_variables)
                passes_over = joins and len(tried) < len(further.answers)
                try:
                    for way in self.ways(whole, each.added_to(settings), goes_on):
                        yield replace(way, passes_over=way.passes_over or passes_over)
                except DataProblem as problem:
                    problems.append(problem)
                else:
                    if not joins:
                        return
            if len(problems) == len(tried):
                raise problems[0] from None


def tried_out(
    question: Ambiguity, read: Callable[[Settings], Reading], settings: Settings, cell_count: int
) -> tuple[Ambiguity, list[Reading | None]]:
    """The question with the study that each answer gives, and without answers that give none."""
    if isinstance(question, UnknownLimit):
        return question, [None]
    readings = min(_MOST_READINGS, _MOST_CELLS // max(cell_count, 1))
    trials = _Trials(read, readings if readings >= 2 * _MOST_TRIED else 0)
    ways: list[_Way] = []
    rest: list[_Way] = []
    problems: list[DataProblem] = []
    for place, answer in enumerate(question.answers):
        needs_new_cells = not answer.values.keys().isdisjoint({SEPARATOR, ENCODING})
        if needs_new_cells or place - len(problems) >= _MOST_TRIED:
            ways.append(_Way(answer))
            continue
        found = trials.ways(answer, answer.added_to(settings), not question.is_about_variables)
        try:
            own = list(islice(found, _MOST_WAYS + 1))
        except DataProblem as problem:
            problems.append(problem)
            continue
        # A choice is taken in only if all its likely answers can stand side by side.
        room = max(1, MOST_SHOWN - len(ways) - len(rest) - (len(question.answers) - place))
        if len(own) > min(room, _MOST_WAYS) or not all(way.reading for way in own):
            own = [_Way(answer, own[0].reading)]
        elif any(way.passes_over for way in own):
            rest.append(_Way(replace(answer, text=f"{answer.text}. Ask me about the rest")))
        ways += own
    if not (ways := ways + rest):
        raise problems[0]
    if question.option is not TABLE and all(TABLE in way.answer.values for way in ways):
        question = Ambiguity(problems[0].cause, question.answers) if problems else question
    answers = [
        replace(way.answer, study=study_sentence(way.reading.sheet) if way.reading else "")
        for way in ways
    ]
    return question.with_answers(answers), [way.reading for way in ways]
