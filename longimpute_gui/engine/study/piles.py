"""Equal values piled at an end of the outcome, which may be a limit of measurement."""

from collections.abc import Iterator

import numpy as np

from longimpute_gui.engine.common.arrays import Floats
from longimpute_gui.engine.common.front_end import FRONT_END, FrontEnd
from longimpute_gui.engine.common.options import Option, Settings, hint
from longimpute_gui.engine.common.phrases import exact
from longimpute_gui.engine.report.blocks import Notice, Remedy
from longimpute_gui.engine.study.limits import CENSORED_ABOVE, CENSORED_BELOW
from longimpute_gui.engine.study.study import Study

_FEWEST = 4
_LEAST_SHARE = 0.02
_NATURAL_TOPS = (1, 10, 100)  # of a proportion, a visual scale and a percentage
_MOST_VALUES = 20_000


def pile_notices(study: Study) -> Iterator[Notice]:
    """The offer to treat each pile as censored."""
    values = study.values[:: 1 + study.values.size // _MOST_VALUES]
    if not np.nanmax(values[:, 0], initial=-np.inf) > np.nanmin(values[:, 0], initial=np.inf):
        values = values[:, 1:]  # a baseline that is the same for all
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    # A score has few steps, however they are numbered.
    if len(distinct) < 10 or np.ptp(distinct) < 50 * np.diff(distinct).min():
        return
    for side, option in ((-1, CENSORED_BELOW), (1, CENSORED_ABOVE)):
        limit = float(distinct[::-side][0])
        count, *nearby = counts[::-side][:9]
        is_pile = count >= max(_FEWEST, _LEAST_SHARE * counts.sum(), 3 * np.mean(nearby))
        is_known = study.censoring is not None and (study.censoring == side).any()
        if is_pile and not is_known and not _is_natural_end(study, distinct, limit):
            yield _offer(study, limit, option)


def _is_natural_end(study: Study, distinct: Floats, limit: float) -> bool:
    if limit <= 0 or limit in study.value_range:
        return True
    is_whole = not (distinct % 1).any()
    if limit == distinct[0]:
        return is_whole and (limit < 10 or distinct[-1] < 10 * limit)
    is_round = limit % 30 == 0 or limit % 50 == 0
    return limit in _NATURAL_TOPS or (is_whole and not is_round)


def _offer(study: Study, limit: float, option: Option[float | None]) -> Notice:
    cells = study.values == limit
    end, way = ("largest", "above") if option is CENSORED_ABOVE else ("smallest", "below")
    how = "" if FRONT_END.get() is FrontEnd.WINDOW else hint(option, value=limit)
    text = (
        f"{np.count_nonzero(cells):,} values equal the {end}, {exact(limit)}, and were analysed as "
        f"exact. If that is a limit of measurement, the true values lie {way} it, and means and "
        f"differences are distorted. Then treat them as censored{how}."
    )
    remedy = Remedy(f"Treat {exact(limit)} as a limit", Settings({option.name: limit}))
    return Notice(text, True, study.cells(cells), remedy)
