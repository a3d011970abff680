"""A report as data. Every output is drawn from it, and none of its text is markup."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from longimpute_gui.engine.common.arrays import Floats, Mask, Texts
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.problems import Cell
from longimpute_gui.engine.report.charts import Chart, Graph, Panels


class Section(StrEnum):
    """The parts that a report shows only on request."""

    TIMES = "times"
    GROUPS = "groups"
    QUANTITIES = "quantities"
    VELOCITY = "velocity"
    PARAMETERS = "parameters"
    SUBJECTS = "subjects"
    EFFECTS = "effects"
    FILLED = "filled"
    DATA = "data"
    MODEL = "model"
    METHODS = "methods"
    OPTIONS = "options"

    @property
    def label(self) -> str:
        return _SECTION_LABELS[self]

    @property
    def heading(self) -> "Heading":
        return Heading(self.label, self)


_SECTION_LABELS = {
    Section.TIMES: "Estimates at each time",
    Section.GROUPS: "The groups compared over time",
    Section.QUANTITIES: "Value, change and area",
    Section.VELOCITY: "Growth velocity",
    Section.PARAMETERS: "All parameters",
    Section.SUBJECTS: "Each subject's own parameters",
    Section.EFFECTS: "Effects and covariates",
    Section.FILLED: "Every filled value",
    Section.DATA: "The observed values",
    Section.MODEL: "The model in detail",
    Section.METHODS: "The methods in full",
    Section.OPTIONS: "Options",
}


@dataclass(frozen=True)
class Heading:
    text: str
    section: Section | None = None  # of the blocks up to the next heading, if they are optional


@dataclass(frozen=True)
class Paragraph:
    text: str
    lead: bool = False  # the conclusion, set off from the rest
    small: bool = False  # a reference


@dataclass(frozen=True)
class Command:
    """A command line, shown in a fixed-width font."""

    text: str


@dataclass(frozen=True)
class Remedy:
    """Options with which to run the analysis again. The window offers it as a button."""

    label: str  # such as "Use the log scale"
    settings: Settings = field(hash=False)  # laid over the run's own; None unsets an option
    model: str | None = None  # in place of the run's


@dataclass(frozen=True)
class Notice:
    text: str
    warning: bool = False  # the numbers may mislead unless the reader heeds it
    cells: tuple[Cell, ...] = ()  # the window offers to select them
    remedy: Remedy | None = None


class Style(StrEnum):
    TEXT = "text"
    NUMBER = "number"  # an estimate, to sensible digits
    EXACT = "exact"  # a time or a count: no trailing zeros
    TENTHS = "tenths"  # degrees of freedom or an AIC: one decimal, unless all are whole
    P = "p"
    PERCENT = "percent"  # held as a fraction


@dataclass(frozen=True, eq=False)
class Field:
    """One column of a table. NaN shows as an empty cell."""

    header: str
    values: Floats | Texts
    style: Style
    underlined: Mask | None = None  # estimates among observed values
    # Rows × 4, drawn beside the cells: the lower limit, the estimate, the upper limit and the value
    # of no difference, each as a share of the width. NaN is not drawn.
    bars: Floats | None = None


def texts(header: str, values: Iterable[str], bars: Floats | None = None) -> Field:
    array = values if isinstance(values, np.ndarray) else list(values)
    return Field(header, np.asarray(array, dtype=object), Style.TEXT, bars=bars)


def numbers(
    header: str, values: ArrayLike, style: Style = Style.NUMBER, underlined: Mask | None = None
) -> Field:
    return Field(header, np.asarray(values, dtype=float), style, underlined)


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    fields: tuple[Field, ...]
    note: str = ""
    label_fields: int = 1  # the leading fields that name a row; repeated when a table is split

    @property
    def row_count(self) -> int:
        return len(self.fields[0].values)

    def rows(self, chosen: Mask) -> "Table":
        """The table with only the chosen rows. It must have no underlines or bars."""
        return replace(self, fields=tuple(replace(f, values=f.values[chosen]) for f in self.fields))


def matrix_table(
    title: str, corner: str, rows: Iterable[str], columns: Iterable[str], matrix: Floats
) -> Table:
    fields = (numbers(name, column) for name, column in zip(columns, matrix.T, strict=True))
    return Table(title, (texts(corner, rows), *fields))


def facts_table(title: str, facts: Iterable[tuple[str, str]], header: str = "Item") -> Table:
    names, values = zip(*facts, strict=True)
    return Table(title, (texts(header, names), texts("Value", values)))


Block = Heading | Paragraph | Command | Notice | Table | Chart | Panels


@dataclass(frozen=True, eq=False)
class Report:
    title: str
    blocks: tuple[Block, ...]
    sections: tuple[Section, ...] = ()  # the optional ones that are shown

    @property
    def offered(self) -> tuple[Section, ...]:
        headings = (block for block in self.blocks if isinstance(block, Heading))
        return tuple(dict.fromkeys(each.section for each in headings if each.section))

    def in_full(self) -> "Report":
        return replace(self, sections=self.offered)

    @property
    def shown(self) -> Iterator[Block]:
        is_shown = True
        for block in self.blocks:
            if isinstance(block, Heading):
                is_shown = block.section in (None, *self.sections)
            if is_shown:
                yield block

    @property
    def figure_order(self) -> list[int]:
        """The places in `graphs` of Figure 1, 2 and so on. Hidden ones follow those shown."""
        shown = {id(block) for block in self.shown}
        return sorted(range(len(graphs := self.graphs)), key=lambda k: id(graphs[k]) not in shown)

    @property
    def graphs(self) -> tuple[Graph, ...]:
        """All graphs, also of hidden sections. `--graph` writes the first, the main one."""
        return tuple(block for block in self.blocks if isinstance(block, Chart | Panels))


@dataclass(frozen=True, eq=False)
class Findings:
    """What one step of an analysis has to say. Steps add up, and the sum becomes a report."""

    conclusion: tuple[str, ...] = ()  # paragraphs: three sentences to lead, then further findings
    blocks: tuple[Block, ...] = ()  # headings, tables and graphs
    details: tuple[Block, ...] = ()  # the long and the technical, last before the methods
    notices: tuple[Notice, ...] = ()
    methods: tuple[str, ...] = ()  # sentences that say all that was done
    references: tuple[str, ...] = ()
    brief_methods: tuple[str, ...] = ()  # for a manuscript, where the others are too long

    def __add__(self, other: "Findings") -> "Findings":
        return Findings(
            self.conclusion + other.conclusion,
            self.blocks + other.blocks,
            self.details + other.details,
            tuple(dict.fromkeys(self.notices + other.notices)),
            self.methods + other.methods,
            tuple(dict.fromkeys(self.references + other.references)),
            self.brief_methods + other.brief_methods,
        )
