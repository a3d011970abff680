"""An endpoint that subjects reach: how it is written, when each reaches it, and the likely one."""

import re
from dataclasses import dataclass

import numpy as np

from longimpute_gui.engine.common.arrays import Floats, Mask, evenly_spaced
from longimpute_gui.engine.common.options import Kind, Option, hint
from longimpute_gui.engine.common.phrases import exact, percent
from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.engine.numerics.moments import ratio
from longimpute_gui.engine.numerics.survival import Survival
from longimpute_gui.engine.sheet.columns import State
from longimpute_gui.engine.sheet.reshaping import factorize, long_columns, series_labels
from longimpute_gui.engine.study.baseline import first_cells, first_values
from longimpute_gui.engine.study.scale import Scale
from longimpute_gui.engine.study.study import Study

DEATH = "death"
ENDPOINT = Option[str | None](
    "endpoint",
    Kind.TEXT,
    "Time to an endpoint",
    "Survival curves of each subject's time to a value, such as 1500; to a multiple of its "
    f"baseline, such as 2x or 80%; or to {DEATH}.",
    None,
    unset="No endpoint",
)
CENSOR_DEATHS = Option(
    "censor_deaths",
    Kind.SWITCH,
    "A death before the endpoint is no event",
    "Such a subject then counts only as far as it was measured. Right only if deaths have nothing "
    "to do with the disease or the treatment.",
    False,
)
_WRITTEN = re.compile(r"([<>≤≥])?=?\s*([-+]?)(\d*[.,]?\d+(?:e[-+]?\d+)?)\s*([x×%]|-?fold)?")
_FEWEST_LEAVERS = 3
_ENOUGH = 500  # subjects, to tell by what rule they leave
_BY_RULE = 0.9  # the share of leavers, and of values beyond a limit, that must fit it


@dataclass(frozen=True)
class Endpoint:
    value: float | None  # None for a death
    is_multiple: bool = False  # of each subject's baseline
    rises: bool = True

    @classmethod
    def of(cls, text: str, study: Study, relative: str | None = None) -> "Endpoint":
        """With no < or >, it lies on that side of the typical baseline on which the value does.

        Where the outcome is a `relative` change, a number with a sign is such a change.
        """
        plain = text.strip().casefold().replace("−", "-")
        if plain in (DEATH, "dead", "died"):
            return cls(None)
        plain = re.sub(r"^(\D*[1-9]\d{0,2}),(\d{3})(?=\s*$|\s)", r"\1\2", plain)
        if (unit := study.value_unit.casefold()) and plain.endswith(unit) and plain[:1] not in "+-":
            plain = plain.removesuffix(unit).strip()
        if (match := _WRITTEN.fullmatch(plain)) is None:
            raise DataProblem(
                f"The endpoint cannot be “{text}”{hint(ENDPOINT)}.",
                "Give a value such as 1500, a multiple of the baseline such as 2x, 80% or -20%, "
                "or "
                f"{DEATH}.",
            )
        side, sign, digits, suffix = match.groups()
        value = float(sign + digits.replace(",", "."))
        if relative and sign and not suffix:
            if relative != "percent":
                raise DataProblem(
                    f"The endpoint cannot be a plain change, such as “{text}”{hint(ENDPOINT)}.",
                    "Give a percentage such as -15%, or analyse the values themselves.",
                )
            suffix = "%"
        if suffix == "%":
            value = round(value / 100 + (1 if sign else 0), 12)
        start = 1.0 if suffix else float(np.nanmedian(_first_measured(study)))
        return cls(value, bool(suffix), side in ">≥" if side else value >= start)

    def words(self, study: Study) -> str:
        """To follow 'time to'."""
        if self.value is None:
            return DEATH
        if not self.is_multiple:
            return f"{exact(self.value)} {study.value_unit}".strip().replace(" %", "%")
        return (
            f"{exact(self.value)} times the baseline"
            if self.value > 1
            else f"{percent(self.value)} of the baseline"
        )


@dataclass(frozen=True, eq=False)
class Events:
    """Each field has an entry per subject."""

    survival: Survival
    died: Mask  # before it reached a value
    began_past: Mask  # and so was never at risk
    lacks_baseline: Mask  # measured and above zero, of which a multiple could be taken

    @property
    def counted(self) -> Mask:
        return ~(self.began_past | self.lacks_baseline)

    @classmethod
    def of(cls, study: Study, endpoint: Endpoint, scale: Scale, censors_deaths: bool) -> "Events":
        """A crossing lies on the straight line, on this scale, between the values around it."""
        times, values = _in_order(study)
        rows, nobody = np.arange(len(values)), np.zeros(len(values), dtype=bool)
        ends, deaths = times[rows, study.value_counts - 1], death_times(study)
        died = ~np.isnan(deaths)
        if endpoint.value is None:
            return cls(Survival(np.where(died, deaths, ends), died), nobody, nobody, nobody)
        limits = np.full(len(values), endpoint.value)
        lacks = nobody
        if endpoint.is_multiple:
            baselines = first_values(study)
            limits = limits * baselines
            lacks = ~(baselines > 0) | study.censored[first_cells(study)]
        side = 1 if endpoint.rises else -1
        is_past = side * (values - limits[:, None]) >= -1e-12 * np.abs(limits[:, None])
        first, reached = is_past.argmax(axis=1), np.asarray(is_past.any(axis=1))
        if study.censoring is not None:
            ends_then = np.where(reached, times[rows, first], ends)[:, None]
            beyond = study.censoring * (limits[:, None] - study.values)
            _require_known(study, (beyond > 1e-12) & (study.times <= ends_then) & ~lacks[:, None])
        heights = [values[rows, first - 1], values[rows, first], limits]
        with np.errstate(invalid="ignore"):
            before, after, limit = scale.forward(np.array(heights))
            share = np.nan_to_num(ratio(side * (limit - before), side * (after - before)), nan=1)
        crossings = (
            times[rows, first]
            - (1 - share.clip(0, 1)) * np.diff(times, prepend=times[:, :1])[rows, first]
        )
        died &= ~reached
        is_event = died & (not censors_deaths)
        found = np.select([reached, is_event], [crossings, deaths], ends)
        return cls(Survival(found, reached | is_event), died, is_past[:, 0] & ~lacks, lacks)


def _require_known(study: Study, unknown: Mask) -> None:
    """Those beyond a limit are the likeliest to have arrived, so they cannot be passed over."""
    if unknown.any():
        raise DataProblem(
            "The endpoint lies beyond a limit of measurement, so the sheet cannot tell whether "
            f"{study.name_subjects(np.asarray(unknown.any(axis=1)))} reached it.",
            f"Choose an endpoint at or before that limit, {exact(study.values[unknown][0])}"
            f"{hint(ENDPOINT)}.",
            study.cells(unknown),
        )


def _in_order(study: Study) -> tuple[Floats, Floats]:
    """Each subject's times and values, with the missing ones last."""
    times = np.where(study.observed, study.times, np.nan)
    order = np.arange(len(times))[:, None], np.argsort(times, axis=1)
    return times[order], study.values[order]


def _first_measured(study: Study) -> Floats:
    return _in_order(study)[1][:, 0]


def death_times(study: Study) -> Floats:
    """Per subject, the first time after its last value that is marked as not to be filled."""
    deaths = np.full(study.subject_count, np.nan)
    if study.planned and not study.not_to_fill.any():
        return deaths
    ends = np.fmax.reduce(np.where(study.observed, study.times, np.nan), axis=1)
    if study.planned:
        is_dead = study.not_to_fill & (study.times > ends[:, None])
        return np.asarray(np.fmin.reduce(np.where(is_dead, study.times, np.nan), axis=1))
    if study.sheet is not None and (columns := long_columns(study.sheet)) is not None:
        ids, times, values = columns
        series = factorize(series_labels(study.sheet, ids))[0]
        subjects = np.full(series.max() + 1, -1)
        subjects[series[study.sheet_rows]] = np.arange(study.subject_count)
        own = subjects[series]
        is_dead = (values.states == State.NOT_TO_FILL) & (own >= 0) & (times.numbers > ends[own])
        np.fmin.at(deaths, own[is_dead], times.numbers[is_dead])
    return deaths


def likely_endpoint(study: Study) -> str | None:
    """The value on passing which subjects leave; or else death, if deaths are marked."""
    if not study.timed or not study.measured.all():
        return None
    died = ~np.isnan(death_times(study))
    if study.planned and study.complete.all():
        return None
    study = study.subjects(evenly_spaced(study.subject_count, _ENOUGH))
    times, values = _in_order(study)
    last = np.arange(len(values)), study.value_counts - 1
    near = 0 if study.planned else np.ptp(study.distinct_times) / 10
    left = (times[last] < study.distinct_times[-1] - near) & (study.value_counts > 1)
    if left.sum() >= _FEWEST_LEAVERS:
        earlier = np.where(np.arange(study.time_count) < last[1][:, None], values, np.nan)
        for side in (1, -1):
            if (limit := _limit(side * values[last][left], side * earlier)) is not None:
                return exact(side * limit + 0.0)
    return DEATH if died.any() else None


def _limit(lasts: Floats, earlier: Floats) -> float | None:
    """The roundest number that nearly all leavers had passed, and nearly nobody who went on."""
    spare = int((1 - _BY_RULE) * len(lasts))
    highest = np.sort(np.nan_to_num(np.fmax.reduce(earlier, axis=1), nan=-np.inf))
    for passed_over in dict.fromkeys((0, spare)):
        low, high = float(highest[-1 - passed_over]), float(np.sort(lasts)[passed_over])
        if low < high:
            size = 10.0 ** np.ceil(np.log10(max(abs(low), abs(high))))
            steps = np.outer(size / 10.0 ** np.arange(16), [1, 0.5]).ravel()
            rounds = np.floor(high / steps) * steps
            return float(f"{rounds[(rounds > low).argmax()]:.12g}")
    return None
