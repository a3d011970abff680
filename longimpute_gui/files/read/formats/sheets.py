"""Choosing among the sheets, tables or data sets of one file."""

from collections.abc import Sequence

from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
from longimpute_gui.files.read.read_options import SHEET


def named_sheet(names: Sequence[str], inquiry: Inquiry) -> str | None:
    """The one that the user gave, by its name or its number."""
    if (wanted := inquiry[SHEET]) is None:
        return None
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    known = numbered | {name.casefold(): name for name in names}
    if wanted.casefold() not in known:
        raise DataProblem(
            f"“{inquiry.file_name}” has no sheet {quoted(wanted)}.",
            f"Choose from {listed([quoted(name) for name in names], most=20)}.",
        )
    return known[wanted.casefold()]


def one_sheet(names: Sequence[str], with_data: Sequence[str], inquiry: Inquiry) -> str:
    """The one that the user gave, or else the first with data."""
    inquiry.plan.sheet_names = tuple(names)
    inquiry.plan.data_sheets = tuple(with_data)
    name = inquiry.detected[SHEET.name] = named_sheet(names, inquiry) or (with_data or names)[0]
    if inquiry[SHEET] is None and (others := [quoted(n) for n in names if n != name]):
        cause = f"The sheet {quoted(name)} was read, and not {listed(others)}"
        inquiry.note(f"{cause}{inquiry.hint(SHEET)}.", about=Topic.FILE)
    return name
