"""Columns and words that several of the tables share."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import percent
from longimpute_gui.engine.common.shared_options import LEVEL
from longimpute_gui.engine.numerics.inference.f_tests import FTest
from longimpute_gui.engine.report.blocks import Field, Style, numbers


def interval_fields(lower: Floats, upper: Floats, settings: Settings) -> tuple[Field, Field]:
    level = percent(settings[LEVEL])
    return numbers(f"Lower {level}", lower.ravel()), numbers(f"Upper {level}", upper.ravel())


def df_field(header: str, df: ArrayLike) -> Field:
    values = np.asarray(df, dtype=float).ravel()
    return numbers(header, np.where(np.isfinite(values), values, np.nan).round(1), Style.TENTHS)


def test_fields(tests: Sequence[FTest]) -> tuple[Field, ...]:
    return (
        numbers("F", [test.f if np.isfinite(test.f) else np.nan for test in tests]),
        df_field("df 1", [test.df1 for test in tests]),
        df_field("df 2", [test.df2 for test in tests]),
        numbers("p", [test.p for test in tests], Style.P),
    )
