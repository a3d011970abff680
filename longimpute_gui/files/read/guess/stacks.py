"""Which of a file's tables belong together."""

import re
from collections.abc import Sequence
from dataclasses import replace

from longimpute_gui.files.read.guess.blocks import Found
from longimpute_gui.files.read.guess.evidence import time_evidence
from longimpute_gui.files.read.guess.outcomes import title_of_quantity
from longimpute_gui.files.read.meanings.column_names import stem
from longimpute_gui.files.read.meanings.time_labels import is_evident_time, is_time
from longimpute_gui.files.read.meanings.words import FIGURE, role_rank

Stack = list[Found]


def stacks_of(tables: Sequence[Found]) -> list[Stack]:
    """Blocks of one sheet with the same headers, unless one has a title of its own."""
    stacks: list[Stack] = []
    for found in tables:
        for stack in reversed(stacks):
            first = stack[0]
            is_here = first.block.worksheet == found.block.worksheet
            # A plate's fluorescence follows its absorbance, and percentages the animals' grams.
            again = max(len(each.subjects & found.subjects) for each in stack)
            is_new = again < 4 and _panel(found) in ("", _panel(first))
            if is_here and is_new and are_alike(stack[-1], found):
                stack.append(found)
                break
        else:
            stacks.append([found])
    return stacks


def _panel(found: Found) -> str:
    """A title that names a figure or a quantity."""
    named = (" ".join(t) for t in found.titles[-3:] if FIGURE.match(t[0]) or title_of_quantity(t))
    return next(named, corner if FIGURE.match(corner := found.block.names[0]) else "")


def are_alike(first: Found, other: Found) -> bool:
    if first.is_summary != other.is_summary:
        return False
    names = [[name.casefold() for name in each.block.names if name] for each in (first, other)]
    if not all(names):
        return not any(names) and len(first.block.columns) == len(other.block.columns)
    shared = len(set(names[0]) & set(names[1]))
    fewest = min(len(set(each)) for each in names)
    corners = [each.block.names[0].casefold() for each in (first, other)]
    has_one_corner = corners[0] == corners[1] and role_rank(corners[0]) > 1
    has_one_corner |= all(map(is_evident_time, corners))
    kinds = [{re.sub(r"[\d.,]+", "9", name) for name in each[1:]} for each in names]
    return shared >= max(0.7 * fewest, min(2, fewest)) or (has_one_corner and kinds[0] == kinds[1])


def may_go_on(first: Found, other: Found) -> bool:
    """It has the same times, or numbers of the same size in the same columns."""
    shared = sorted(filter(is_time, set(first.block.names) & set(other.block.names)))
    has_its_times = len(shared) > 2 and time_evidence(shared) > 0
    is_level = other.level <= 4 * first.level <= 16 * other.level
    has_rows = other.size >= 2 * len(other.numeric)
    is_below = other.numeric == first.numeric and is_level and has_rows
    return (has_its_times or is_below) and not other.is_summary


def are_one_study(stack: Stack) -> bool:
    """They have captions and values of a size, or else stand one below the other."""
    if all(found.block.caption for found in captioned(stack)):
        levels = [found.level for found in stack]
        are_times = all(is_evident_time(found.block.caption) for found in stack)
        return are_times or max(levels) <= 8 * min(levels)
    return len({found.block.columns[0] for found in stack}) == 1


def captioned(stack: Stack) -> Stack:
    """Each block with the name that tells it from the others, or all with none."""
    blocks = [found.block for found in stack]
    sheets = [block.worksheet for block in blocks]
    captions = [block.caption for block in blocks]
    corners = [block.names[0] for block in blocks]
    if len(set(corners)) > 1 and all(corners) and len({b.names[1:] for b in blocks}) == 1:
        if not any(map(role_rank, corners)) or len(set(map(stem, corners))) == 1:
            captions = corners
        corner = "" if captions is corners else corners[0]
        blocks = [replace(block, names=(corner, *block.names[1:])) for block in blocks]
    if not all(captions) or len(set(captions)) < 2:
        captions = [""] * len(blocks)
    if len(set(sheets)) > 1:
        both = [" ".join(pair).strip() for pair in zip(sheets, captions, strict=True)]
        captions = sheets if len(set(sheets)) == len(sheets) else both
    return [
        replace(found, block=replace(block, caption=caption))
        for found, block, caption in zip(stack, blocks, captions, strict=True)
    ]
