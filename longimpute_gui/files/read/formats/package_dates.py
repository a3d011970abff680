"""The dates and durations of SPSS, Stata and SAS: counts, whose display format gives their unit."""

import re
from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from longimpute_gui.files.read.formats.typed import as_text

_ISO = "(?:[BE]|IS)8601"
_SAS_DATES = (
    rf"DATE|(?:DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|JULIAN|JULDAY|{_ISO}DA"
    r"|(?:WEEK|WORD)DAT[EX]|(?:YY)?WEEK[UVW]|WEEKDAY|DAY|MONTH|QTRR?|YEAR|(?:DOW|MON)NAME"
    r"|NLDATE[A-Z]*|[A-Z]{3}DF(?:D[DEN]|DWN|M[NY]|W[DK]X)|MINGUO|NENGO"
)
_SAS_MOMENTS = (
    rf"DATETIME|DATEAMPM|MDYAMPM|DT(?:DATE|MONYY|WKDATX|YEAR|YYQC)|{_ISO}(?:D[NTXZ]|LX)"
    r"|NLDATM[A-Z]*|[A-Z]{3}DFDT"
)
_SAS_CLOCKS = rf"TIME(?:AMPM)?|TOD|HHMM|HOUR|MMSS|{_ISO}(?:T[MXZ]|LZ)|NLTIM(?:E|AP)"
_SAS = {_SAS_DATES: "days", _SAS_MOMENTS: "seconds", _SAS_CLOCKS: "clock"}
_UNITS = {
    "sav": {"[AEJS]?DATE|DATETIME|YMDHMS|QYR|MOYR|WKYR": "seconds", "[DM]?TIME": "clock"},
    "dta": {
        r"%-?t[cC](?:[Hh][Hh]|MM|mm|SS|ss|\.s+|[aApP]\.?[mM]\.?|[:._+ ])+": "clock",
        r"%-?t[cC].*": "seconds",
        r"%-?t?d.*": "days",
        r"%-?tw.*": "weeks",
        r"%-?tm.*": "months",
        r"%-?tq.*": "quarters",
        r"%-?th.*": "halves",
    },
    "sas7bdat": _SAS,
    "xport": _SAS,
}
_MONTHS = {"months": 1, "quarters": 3, "halves": 6}
_DAY = 86_400
_LONGEST_DURATION = 1000 * _DAY  # past this, a clock shows the hour of a date


def dates_as_text(values: Sequence[float | None], package: str, style: str) -> list[str] | None:
    """None unless the display format `style` is that of a date or a duration."""
    units = _UNITS[package].items()
    unit = next((u for name, u in units if re.fullmatch(rf"(?:{name})[\d.]*", style)), None)
    if unit is None:
        return None
    counts = np.array(values, dtype=float)
    known = np.abs(counts) < 1e15
    counts = np.where(known, counts, 0)
    if package == "dta" and unit in ("clock", "seconds"):
        counts /= 1000
    start = np.datetime64("1582-10-14" if package == "sav" else "1960-01-01")
    if unit == "clock" and np.abs(counts).max(initial=0) < _LONGEST_DURATION:
        texts = [as_text(timedelta(seconds=count)) for count in counts.tolist()]
    elif unit in _MONTHS:
        months = start.astype("M8[M]") + _MONTHS[unit] * counts.astype(int)
        texts = months.astype(str).tolist()
    elif unit == "weeks":  # each of Stata's years has 52
        years, weeks = np.divmod(counts.astype(int), 52)
        texts = ((start.astype("M8[Y]") + years).astype("M8[D]") + 7 * weeks).astype(str).tolist()
    else:
        seconds = np.floor(counts) * _DAY if unit == "days" else counts.round()
        moments = (start + seconds.clip(-1e15, 1e15).astype("m8[s]")).astype(str).tolist()
        texts = [moment.removesuffix("T00:00:00").replace("T", " ") for moment in moments]
    return [text if is_known else "" for text, is_known in zip(texts, known.tolist(), strict=True)]
