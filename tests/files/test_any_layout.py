"""Any study in any layout is read as that study, or gets a question. It is never another study."""

import numpy as np
import pytest

from longimpute_gui.engine.sheet.columns import Role
from longimpute_gui.files.read.questions import Ambiguity
from tests.files.sheets import by_time, labels
from tests.files.studies import LAYOUTS, STYLES, invented, saved


def is_the_study(sheet, study):
    """Times may count from any origin and in any unit, and subjects may come in any order."""
    found = dict(sorted(by_time(sheet).items(), key=lambda item: item[0] or 0))
    if len(found) != len(study.times) or None in found:
        return False
    times = np.array(list(found))
    if not np.allclose((times - times[0]) / np.ptp(times), np.divide(study.times, study.times[-1])):
        return False
    groups = labels(sheet, Role.GROUP) or [""] * sheet.row_count
    subjects = sorted(map(repr, zip(groups, *found.values(), strict=True)))
    return subjects == sorted(repr((group, *values)) for _, group, values in study.subjects)


def outcome(read, layout, style, seed):
    rng = np.random.default_rng([seed, LAYOUTS.index(layout), list(STYLES).index(style)])
    study = invented(rng, style)
    data = saved(layout(study, rng), rng)
    try:
        reading = read(data, **study.flags)
    except Ambiguity:
        return "question"
    if is_the_study(reading.sheet, study):
        return "right"
    return "question" if reading.doubts else "wrong"


@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.__name__)
def test_the_study_or_a_question(read, layout):
    found = {(s, seed): outcome(read, layout, s, seed) for s in STYLES for seed in range(2)}
    assert [case for case, result in found.items() if result == "wrong"] == []
    assert list(found.values()).count("right") >= 0.75 * len(found)
