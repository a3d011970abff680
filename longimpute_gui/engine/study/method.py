"""What every method declares about itself."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from longimpute_gui.engine.common.options import Option, Settings
from longimpute_gui.engine.study.study import Study


@dataclass(frozen=True, kw_only=True, eq=False)
class Method:
    name: str  # on the command line and in Python
    title: str
    advice: str  # one line: what it assumes, and when to choose it
    caution: str = ""  # goes into every report
    references: tuple[str, ...] = ()
    options: tuple[Option[Any], ...] = ()
    # Cheap, for dialogs. Raises DataProblem if the method cannot run on the study.
    check: Callable[[Study, Settings], None]
    in_a_sentence: str = ""  # where the title will not do there

    @property
    def mention(self) -> str:
        return self.in_a_sentence or self.title
