"""A file of stacked imputations, of which only number 0 was measured."""

from dataclasses import replace

import numpy as np

from longimpute_gui.files.read.inquiry import Inquiry, quoted
from longimpute_gui.files.read.table import RawTable


def original_only(table: RawTable, inquiry: Inquiry) -> RawTable:
    """Any other table is given back as it is."""
    numbers, *rest = table.columns
    if numbers.name.lower() not in (".imp", "imputation_") or not rest:
        return table
    original = np.array(numbers.cells(), dtype=object) == "0"
    if not original.any():
        return table
    inquiry.warn(
        "The file holds several imputations, one below the other. Only the original data were "
        f"read, with their missing values: the rows that have 0 in {quoted(numbers.name)}."
    )
    return replace(table, columns=tuple(rest)).only(original)
