"""The types of an analysis: its options, a cheap check, the work and its result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Generic, TypeVar, cast

from longimpute_gui.engine.analyses.runs import Request
from longimpute_gui.engine.common.options import Choice, Kind, Option, Settings
from longimpute_gui.engine.common.progress import Progress
from longimpute_gui.engine.imputation.imputations import Imputations
from longimpute_gui.engine.report.blocks import Findings
from longimpute_gui.engine.study.method import Method
from longimpute_gui.engine.study.observed import data_findings
from longimpute_gui.engine.study.study import Study

T = TypeVar("T")
_AnyMethod = TypeVar("_AnyMethod", bound=Method, covariant=True)


@dataclass(frozen=True)
class Selector(Generic[_AnyMethod]):
    """An option that chooses a method, which brings options of its own."""

    name: str
    label: str
    field: str  # of the request
    methods: tuple[_AnyMethod, ...]
    optional: bool = False  # none is used unless one is named

    @cached_property
    def option(self) -> Option[str | None]:
        choices = tuple(Choice(method.name, method.title) for method in self.methods)
        help = "Without it, none is used." if self.optional else "The first is the default."
        return Option(self.name, Kind.CHOICE, self.label, help, None, choices=choices)

    def given(self, request: Request) -> str | None:
        return cast(str | None, getattr(request, self.field))

    def used(self, request: Request) -> _AnyMethod | None:
        return None if self.optional and self.given(request) is None else self.chosen(request)

    def chosen(self, request: Request) -> _AnyMethod:
        name = self.option.checked(self.given(request))
        return next(method for method in self.methods if name in (None, method.name))

    def choosing(self, request: Request, name: str | None) -> Request:
        changes: dict[str, Any] = {self.field: name}
        return replace(request, **changes)


@dataclass(frozen=True, eq=False)
class Job:
    """A request with checked options, and the study grouped as it asks."""

    request: Request
    study: Study
    _done: dict[object, Any] = field(default_factory=dict)

    @property
    def settings(self) -> Settings:
        return self.request.settings

    def once(self, step: Callable[["Job", Progress], T], progress: Progress) -> T:
        """The result of a step that the job's analyses share, such as the fit. It runs once."""
        if step not in self._done:
            self._done[step] = step(self, progress)
        return cast(T, self._done[step])


@dataclass(frozen=True, eq=False)
class Outcome:
    findings: Findings
    data: Mapping[str, Any]  # for the JSON
    label: str = ""  # for the list of runs, where the analysis's title will not do
    imputations: Imputations | None = None
    fill_description: str = ""
    question: str = ""  # for the report's title, where the label will not do


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """One analysis. A task's first always runs, and the others add to it when switched on."""

    title: str
    activity: str = ""  # what is going on meanwhile
    switch: Option[bool] | None = None
    cost: float = 1.0  # roughly, beside the first analysis
    selectors: tuple[Selector[Method], ...] = ()
    options: tuple[Option[Any], ...] = ()
    output_words: tuple[str, ...] = ()  # that the command line needs to repeat it
    # Cheap, for dialogs. Raises DataProblem if the analysis cannot run.
    check: Callable[[Job], None] = lambda job: None
    run: Callable[[Job, Progress], Outcome]


def with_data(job: Job, findings: Findings) -> Findings:
    """An analysis's findings, followed by the description of the data."""
    measured = data_findings(job.study)
    return replace(findings + measured, methods=measured.methods + findings.methods)
