"""Columns and words that several of the tables share."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.engine.common.phrases import percent
from longimpute_gui.engine.numerics.inference.estimates import Test
from longimpute_gui.engine.report.blocks import Field, Style, numbers
from longimpute_gui.engine.study.method import LEVEL, LOG
from longimpute_gui.engine.study.study import Study


def interval_fields(lower: ArrayLike, upper: ArrayLike, settings: Settings) -> tuple[Field, Field]:
    level = percent(settings[LEVEL])
    return numbers(f"Lower {level}", lower), numbers(f"Upper {level}", upper)


def df_field(header: str, df: ArrayLike) -> Field:
    values = np.asarray(df, dtype=float)
    return numbers(header, np.where(np.isfinite(values), values, np.nan).round(1), Style.EXACT)


def test_fields(tests: Sequence[Test]) -> tuple[Field, ...]:
    return (
        numbers("F", [test.f if np.isfinite(test.f) else np.nan for test in tests]),
        df_field("df 1", [test.df1 for test in tests]),
        df_field("df 2", [test.df2 for test in tests]),
        numbers("p", [test.p for test in tests], Style.P),
    )


def pair_name(study: Study, pair: tuple[int, int], settings: Settings) -> str:
    return f" {'/' if settings[LOG] else '−'} ".join(study.group_names[group] for group in pair)
