"""Dates, as spreadsheets and people write them: whole, with no year, or as a month or a week."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import accumulate, pairwise

from longimpute_gui.engine.common.options import Settings
from longimpute_gui.files.read.meanings.words import words
from longimpute_gui.files.read.notes import quoted
from longimpute_gui.files.read.questions import Ambiguity, Answer, choices_of
from longimpute_gui.files.read.read_options import DATE_ORDER, YEAR

_NAME = r"(?P<name>[^\W\d_]{3,12})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_FULL_YEAR = r"(?P<year>(?:19|20)\d\d)"
_CLOCK = (
    r"(?:,?[ T](?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)? ?(?P<half>[ap]m)?"
    r"(?:Z|(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d))?)?"
)
# A date may stand among words, but not among further digits.
_FORMS = [
    re.compile(rf"(?<![\d.,:/]){form}{_CLOCK}(?![\d:/]|[.,-]\d)", re.IGNORECASE)
    for form in (
        r"X?(?P<year>\d{4})[-/._](?P<month>\d\d?)[-/._](?P<day>\d\d?)",  # R puts an X before a name
        r"(?:(?P<year>\d{4})[年년] ?)?(?P<month>\d\d?)[月월] ?(?P<day>\d\d?)[日일]",
        rf"(?P<first>\d\d?)(?P<mark>\.) ?(?P<other>\d\d?)\. ?{_YEAR}",
        rf"(?P<first>\d\d?)(?P<mark>[-/])(?P<other>\d\d?)[-/]{_YEAR}",
        rf"{_DAY}(?:[-./_ ]*| de ){_NAME}(?:[-,/_ ]*| de ){_YEAR}",
        rf"{_NAME}[-_ ]?{_DAY}(?:,? |[-._](?=\d{{4}})){_YEAR}",
        rf"{_FULL_YEAR}(?P<month>\d\d)(?P<day>\d\d)?",  # alone, it is left to its company
        rf"{_FULL_YEAR}[- ]?K?W(?P<week>\d\d?)",
        rf"K?W ?(?P<week>\d\d?)[-/ ]{_FULL_YEAR}",
        rf"{_FULL_YEAR}[-/M年](?P<month>\d\d?)月?",
        rf"(?P<month>\d\d?)[-/]{_FULL_YEAR}",
        rf"{_NAME}[-/_ ]*{_FULL_YEAR}",
        rf"{_FULL_YEAR}[-/_ ]{_NAME}",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\.",
        r"(?P<first>\d\d)/(?P<other>\d\d)",
        rf"{_DAY}(?:(?P<loose> ?)|[-./ ]+| de ){_NAME}",
        rf"(?P<leading>){_NAME}(?P<dash>[-']| ')?(?P<space> )?{_DAY}",
    )
]
# Excel's count of days, from 1998 to 2036. Ear tags look the same, so it is no sign of times.
SERIAL = re.compile(r"(?P<serial>(?:3[6-9]|4\d)\d{3}(?:\.\d+)?)")
# These are dates only where all their neighbours are: alone, each is a number or a word.
_AMBIGUOUS_FORMS = [
    re.compile(form)
    for form in (
        rf"X?{_FULL_YEAR}(?P<month>\d\d)(?P<day>\d\d)",
        rf"X?{_FULL_YEAR}(?P<month>\d\d)",
        rf"(?P<first>\d\d)(?P<other>\d\d){_FULL_YEAR}",
        r"(?P<year>\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<day>\d\d)(?P<month>\d\d)(?P<year>\d\d)",
        r"(?P<month>\d\d)(?P<day>\d\d)(?P<year>\d\d)",
        rf"{_FULL_YEAR}\.(?P<month>\d\d)",
        r"(?P<day>\d\d)\.(?P<month>\d\d)",
        r"(?P<month>\d\d)\.(?P<day>\d\d)",
        r"(?P<first>\d\d)-(?P<other>\d\d)",
        r"(?P<first>\d\d?)/(?P<other>\d\d?)",
        SERIAL,
        _NAME,
    )
]
_ENDING = re.compile(r"(.{1,99})[ _.-](\d{7,8}|[^\W\d_]{3,12})")
_LEAP_YEAR, _EPOCH, _EPOCH_SERIAL = 2024, datetime(2000, 1, 1), 36526
Parts = dict[str, str]
# English comes first. Further spellings of one month follow a slash.
_LANGUAGES = (
    "january february march april may june july august september october november december",
    "januar/jänner februar märz/mrz/maerz april mai juni juli august september oktober november "
    "dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre/setiembre octubre noviembre "
    "diciembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "januari februari maart/mrt april mei juni juli augustus september oktober november december",
    "januari februari mars/marts april maj/mai juni juli augusti september oktober november "
    "december/desember",
    "stycznia/styczeń lutego/luty marca/marzec kwietnia/kwiecień maja czerwca/czerwiec "
    "lipca/lipiec sierpnia/sierpień września/wrzesień października listopada grudnia/grudzień",
    "tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesäkuuta heinäkuuta elokuuta "
    "syyskuuta lokakuuta marraskuuta joulukuuta",
    "ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık",
    "января/январь февраля/февраль марта апреля/апрель мая/май июня/июнь июля/июль августа "
    "сентября/сентябрь октября/октябрь ноября/ноябрь декабря/декабрь",
)
ENGLISH = 0


@dataclass(frozen=True)
class Date:
    count: float  # of `unit`, from a fixed day
    unit: str
    rest: str  # the text around it
    whole: bool  # its year was given


def is_date(text: str) -> bool:
    return text != "" and without_date(text) == ""


def without_date(text: str) -> str:
    parts = _parts(text[:200])
    return text if parts is None or _is_ambiguous_alone(parts) else parts["rest"]


def are_dates_in_digits(texts: Sequence[str]) -> bool:
    """Such as 20240124, which would pass for a number."""
    return any(_parts_read_together(texts))


def read_dates(texts: Sequence[str], settings: Settings) -> list[Date | None]:
    """`texts` are in the file's order, which tells where a new year begins."""
    endings = _endings_read_together(texts)
    found = [
        parts or _parts(text[:200]) or endings.get(text)
        for parts, text in zip(_parts_read_together(texts), texts, strict=True)
    ]
    names = {p["name"].casefold() for p in found if p and "name" in p}
    if len(names) < 2 or not set.intersection(*(set(months_named(name)) for name in names)):
        found = [None if p and _is_ambiguous_alone(p) else p for p in found]  # "Gen 1", "Set 2"
    dated = _with_short_years({i: parts for i, parts in enumerate(found) if parts}, texts, settings)
    order = _order({texts[i]: parts for i, parts in dated.items()}, settings)
    # Those typed with another mark may have the other order, as 11-19-2016 beside 14/8/2018.
    marks = {p["mark"] for p in dated.values() if "mark" in p and not _date(p, order)}
    alike = {m: {texts[i]: p for i, p in dated.items() if p.get("mark") == m} for m in marks}
    orders = {mark: _order(own, settings) for mark, own in alike.items()}
    dates = {i: _date(p, orders.get(p.get("mark", ""), order)) for i, p in dated.items()}
    for rest in {date.rest for date in dates.values() if date and not date.whole}:
        loose = [i for i, date in dates.items() if date and not date.whole and date.rest == rest]
        dates |= zip(loose, _in_years([dated[i] for i in loose], order, settings), strict=True)
    return [dates.get(i) for i in range(len(texts))]


def _is_ambiguous_alone(parts: Parts) -> bool:
    unusual = "leading" in parts or ("loose" in parts and parts["rest"])
    return bool(unusual) and ENGLISH not in months_named(parts["name"])


@lru_cache(maxsize=8192)
def _parts(text: str) -> Parts | None:
    if len(text) < 3 or text.isalpha() or text.isdigit():
        return None
    for form in _FORMS:
        for match in form.finditer(text):
            rest = f"{text[: match.start()]} {text[match.end() :]}".strip(" _,-")
            parts = _named(match) | {"rest": re.sub(r"[(\[] *[)\]]", "", rest).strip()}
            if _is_possible(parts):
                return parts
    return None


def _named(match: re.Match[str]) -> Parts:
    return {key: value for key, value in match.groupdict().items() if value is not None}


def _is_possible(parts: Parts) -> bool:
    return any(_date(parts, order) for order in ("dmy", "mdy"))


def _parts_read_together(texts: Sequence[str]) -> list[Parts | None]:
    """Where several forms fit, as for 240131, the one whose dates span the fewest years."""
    digits = [text for text in texts if text.lstrip("X")[:1].isdigit()]
    names = [text for text in texts if text[:1].isalpha() and len(text) < 14 and months_named(text)]
    ways: list[list[Parts | None]] = []
    for form in _AMBIGUOUS_FORMS:
        peers, fewest = (names, 3) if form.pattern == _NAME else (digits, 2)
        if len(peers) < fewest or not all(map(form.fullmatch, peers)):
            continue
        if form is SERIAL and all(float(text) % 10 == 0 for text in peers):
            continue  # seconds or cycles
        could_be_decimals = set(form.groupindex) == {"day", "month"}
        if could_be_decimals and not any(text.startswith("0") for text in peers):
            continue
        found = {t: _named(m) | {"rest": ""} for t in peers if (m := form.fullmatch(t))}
        if all(map(_is_possible, found.values())):
            ways.append([found.get(text) for text in texts])
            if len(peers[0]) != 6 or not peers[0].isdigit():
                break
    return min(ways, key=_years_spanned, default=[None] * len(texts))


def _endings_read_together(texts: Sequence[str]) -> dict[str, Parts]:
    """Such as "mass_Jun" beside "mass_Jul" and "mass_Aug". Fewer digits may be a subject's tag."""
    endings: dict[str, dict[str, str]] = {}
    for match in filter(None, map(_ENDING.fullmatch, texts)):
        endings.setdefault(match[1], {})[match[0]] = match[2]
    return {
        text: parts | {"rest": rest}
        for rest, own in endings.items()
        for text, parts in zip(own, _parts_read_together(list(own.values())), strict=True)
        if parts
    }


def _years_spanned(dates: Sequence[Parts | None]) -> int:
    years = [int(parts.get("year", 0)) for parts in dates if parts]
    return max(years) - min(years)


def _with_short_years(
    dates: dict[int, Parts], texts: Sequence[str], settings: Settings
) -> dict[int, Parts]:
    """Excel writes November 2021 as "Nov-21". Days would not creep up as years do."""
    if not dates or not all("leading" in p and len(p["day"]) == 2 for p in dates.values()):
        return dates
    if settings[DATE_ORDER] != "my":
        steps = list(
            dict.fromkeys(
                (int(parts["day"]), month_number(parts["name"])) for parts in dates.values()
            )
        )
        if len(steps) < 2 or not all(a < b and b[0] - a[0] <= 2 for a, b in pairwise(steps)):
            return dates
        if len({month for _, month in steps}) < 2 or not all("dash" in p for p in dates.values()):
            is_spaced = all("space" in parts for parts in dates.values())  # as days are typed
            if settings[DATE_ORDER] or is_spaced:
                return dates
            as_days = Answer("A month and a day", {DATE_ORDER: "mdy"})
            cause = f"The number in {quoted(texts[min(dates)])} could be a day or a year."
            raise Ambiguity(cause, [as_days, *choices_of(DATE_ORDER, "my")])
    return {i: {"name": p["name"], "year": p["day"], "rest": p["rest"]} for i, p in dates.items()}


def _order(dates: dict[str, Parts], settings: Settings) -> str:
    open_ = {text: parts for text, parts in dates.items() if "first" in parts}
    if (order := settings[DATE_ORDER]) in ("dmy", "mdy"):
        return str(order)
    day_first = [_date(parts, "dmy") for parts in open_.values()]
    month_first = [_date(parts, "mdy") for parts in open_.values()]
    are_dotted = all(parts.get("mark") == "." for parts in open_.values())
    lead = month_first.count(None) - day_first.count(None)
    if day_first == month_first or (are_dotted and not lead):
        return "dmy"
    if not lead:
        unclear = next(t for t, a, b in zip(open_, day_first, month_first, strict=True) if a != b)
        raise Ambiguity(
            f"The date {quoted(unclear)} could have the day or the month first.",
            choices_of(DATE_ORDER, "dmy", "mdy"),
        )
    return "dmy" if lead > 0 else "mdy"


def _in_years(dates: list[Parts], order: str, settings: Settings) -> list[Date | None]:
    """Dates with no year lie within one: it ends in their widest gap, or where they fall back."""
    plain = [date for parts in dates if (date := _date(parts, order))]
    days = [date.count * (30.5 if date.unit == "months" else 1) for date in plain]
    falls = [b < a - 60 for a, b in pairwise(days)]
    in_order = not any(a - 60 <= b < a for a, b in pairwise(days))
    if in_order and sum(falls) < len(days) / 2:
        later = list(accumulate(falls, initial=0))
    else:
        gap, end = max((b - a, a) for a, b in pairwise(sorted(days)))
        later = [int(day <= end and gap > 366 - max(days) + min(days)) for day in days]

    def starting(year: int) -> list[Date | None]:
        return [_date(parts, order, year + n) for parts, n in zip(dates, later, strict=True)]

    if (year := settings[YEAR]) is not None:
        return starting(year)
    ways: dict[tuple[float, ...], int] = {}
    for year in (2025, 2024, 2023):
        if len(counts := [date.count for date in starting(year) if date]) == len(dates):
            ways.setdefault(tuple(round(b - a, 6) for a, b in pairwise(counts)), year)
    regular = [y for gaps, y in ways.items() if all(gap % 7 == 0 for gap in gaps)]
    regular = regular or [y for gaps, y in ways.items() if len(gaps) > 2 and len(set(gaps)) == 1]
    years = regular or list(ways.values()) or [_LEAP_YEAR]
    if len(years) > 1:
        raise Ambiguity(
            "The dates have no year and pass the end of February, which may have had 29 days.",
            [Answer(f"It had {28 + n} days", {YEAR: str(years[n])}) for n in (0, 1)],
        )
    return starting(years[0])


def month_number(name: str) -> int:
    """0 if it names no month."""
    return next(iter(months_named(name).values()), 0)


def _date(parts: Parts, order: str, year: int = _LEAP_YEAR) -> Date | None:
    """`year` stands in where none is given."""
    if "serial" in parts:
        return Date(float(parts["serial"]) - _EPOCH_SERIAL, "days", parts["rest"], True)
    number = {key: int(v) for key, v in parts.items() if v.isdecimal() and key != "rest"}
    if "first" in number:
        keys = ("day", "month") if order == "dmy" else ("month", "day")
        number.update(zip(keys, (number["first"], number["other"]), strict=True))
    if "name" in parts:
        number["month"] = month_number(parts["name"])
    if "year" in parts:
        year = number["year"]
        year += 0 if len(parts["year"]) > 2 else 2000 if year < 69 else 1900
    if "half" in parts:
        number["hour"] = number["hour"] % 12 + (12 if parts["half"].lower() == "pm" else 0)
    date = Date(0, "days", parts["rest"], "year" in parts)
    try:
        if "week" in number:
            monday = datetime.fromisocalendar(year, number["week"], 1)
            return replace(date, count=(monday - _EPOCH).days // 7, unit="weeks")
        hour, minute, second = (number.get(key, 0) for key in ("hour", "minute", "second"))
        moment = datetime(year, number["month"], number.get("day", 1), hour, minute, second)
    except ValueError:
        return None
    if "day" not in number:
        return replace(date, count=12 * year + number["month"], unit="months")
    offset = timedelta(hours=number.get("hours", 0), minutes=number.get("minutes", 0))
    since = moment - _EPOCH + (offset if parts.get("sign") == "-" else -offset)
    return replace(date, count=since / timedelta(days=1))


@lru_cache(maxsize=1)
def _table() -> dict[str, dict[int, int]]:
    table: dict[str, dict[int, int]] = {}
    for language, names in enumerate(_LANGUAGES):
        for month, spellings in enumerate(names.split(), 1):
            for name in words(spellings):
                for length in range(3, len(name) + 1):
                    table.setdefault(name[:length], {}).setdefault(language, month)
    return table


def months_named(name: str) -> dict[int, int]:
    """The month's number, by each language that knows the name."""
    return _table().get("".join(words(name)), {})
