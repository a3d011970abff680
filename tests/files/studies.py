"""Random studies, written in random layouts, styles of label, languages and formats."""

import csv
import datetime
import io
from dataclasses import dataclass, field

import numpy as np

from tests.files.test_binary_formats import workbook

# ID, group, time and value, then the groups. The reader knows no word of the last two languages.
WORDS = [
    ("Mouse", "Group", "Day", "Weight", "Saline", "Drug", "High dose"),
    ("Animal ID", "Treatment", "Time", "Volume (mm3)", "wt", "ko", "het"),
    ("Tier", "Gruppe", "Woche", "Gewicht", "Kontrolle", "Diät", "Fett"),
    ("Souris", "Traitement", "Jour", "Poids", "témoin", "traité", "placebo"),
    ("Egér", "Csoport", "Nap", "Tömeg", "kontroll", "kezelt", "éhező"),
    ("Llygoden", "Grŵp", "Diwrnod", "Pwysau", "rheoli", "cyffur", "dim"),
]
_GERMAN = ["Jan", "Feb", "Mrz", "Apr", "Mai", "Jun", "Jul", "Aug", "Sep", "Okt", "Nov", "Dez"]


def _date(form):
    return lambda t, first, _: (first + datetime.timedelta(t)).strftime(form)


def _german(t, first, _):
    day = first + datetime.timedelta(t)
    return f"{day.day}. {_GERMAN[day.month - 1]}"


def _month(form):
    def label(t, first, _):
        years, month = divmod(first.month - 1 + t, 12)
        return datetime.date(first.year + years, month + 1, 1).strftime(form)

    return label


def _clock(form):
    def label(t, first, _):
        minutes = 60 * first.day + 30 * t
        return datetime.time(minutes // 60 % 24, minutes % 60).strftime(form)

    return label


STYLES = {
    "number": lambda t, *_: str(t),
    "day": lambda t, *_: f"Day {t}",
    "baseline": lambda t, *_: f"Week {t}" if t else "Baseline",
    "letter": lambda t, *_: f"D{t}",
    "hours": lambda t, *_: f"{t} h",
    "run-in": lambda t, _, last: f"Week-{last - t}" if t < last else "Baseline",
    "countdown": lambda t, _, last: f"Day-{last + 1 - t}",
    "around": lambda t, *_: f"pre {5 - 10 * t} min" if t < 1 else f"post {10 * t - 5} min",
    "week and day": lambda t, *_: f"W{t // 7 + 1}D{t % 7 + 1}",
    "thousands": lambda t, *_: f"{250 * t + 250:,}",
    "event": lambda t, *_: f"week_{t}_arm_1" if t else "baseline_arm_1",
    "visit and week": lambda t, *_: f"Visit {100 + t * t} (Week {t})",
    "iso": _date("%Y-%m-%d"),
    "digits": _date("%Y%m%d"),
    "dotted": _date("%d.%m."),
    "excel": _date("%d-%b"),
    "slashed": _date("%d/%m/%Y"),
    "german": _german,
    "month": _month("%Y-%m"),
    "month name": _month("%b %Y"),
    "short month": _month("%b-%y"),
    "iso week": lambda t, first, _: (first + datetime.timedelta(7 * t)).strftime("%G-W%V"),
    "clock": _clock("%H:%M"),
    "noon": _clock("%I:%M %p"),
}


@dataclass
class Invented:
    words: tuple
    ids: list
    groups: list
    times: list
    labels: list
    values: list  # per subject, with None for a missing value
    flags: dict = field(default_factory=dict)

    @property
    def subjects(self):
        return list(zip(self.ids, self.groups, self.values, strict=True))

    @property
    def records(self):
        return [
            [name, group, label, value]
            for name, group, values in self.subjects
            for label, value in zip(self.labels, values, strict=True)
        ]


def invented(rng, style):
    words = WORDS[rng.integers(len(WORDS))]
    groups = [g for g in words[4 : rng.integers(6, 8)] for _ in range(rng.integers(3, 6))]
    times = np.cumsum([0, *rng.integers(1, 8, rng.integers(2, 7))]).tolist()
    first = datetime.date(2021, 1, 1) + datetime.timedelta(int(rng.integers(1400)))
    form = ("m{}", "{}", "10{}", "A-{:02}")[rng.integers(4)]
    size, slope = rng.choice([0.5, 25, 300]), rng.choice([-0.3, 0.1, 0.5, 3])
    growth = 1 + slope * np.array(times) / times[-1]
    values = size * rng.normal(1, 0.08, (len(groups), 1)) * growth
    values = (values * rng.normal(1, 0.02, values.shape)).round(2).astype(object)
    values[:, 1:][rng.random((len(groups), len(times) - 1)) < 0.07] = None
    ids = [form.format(number + 1) for number in range(len(groups))]
    labels = [STYLES[style](time, first, times[-1]) for time in times]
    return Invented(words, ids, groups, times, labels, values.tolist())


def _once(cells):
    return [c if not i or c != cells[i - 1] else None for i, c in enumerate(cells)]


def _named_once(rows, *positions):
    columns = [list(column) for column in zip(*rows, strict=True)]
    columns = [_once(c) if i in positions else c for i, c in enumerate(columns)]
    return [list(row) for row in zip(*columns, strict=True)]


def wide(s, rng):
    return [[*s.words[:2], *s.labels], *([i, g, *v] for i, g, v in s.subjects)]


def long(s, rng):
    order = rng.permutation(4) if rng.random() < 0.5 else range(4)
    records = s.records
    if rng.random() < 0.3:
        records.sort(key=lambda record: s.labels.index(record[2]))
    if rng.random() < 0.5:
        records = [record for record in records if record[3] is not None]
    return [[row[i] for i in order] for row in [s.words, *records]]


def restarting(s, rng):
    s.ids = [str(s.groups[: n + 1].count(group)) for n, group in enumerate(s.groups)]
    return long(s, rng)


def id_once(s, rng):
    return [list(s.words[:4]), *_named_once(s.records, 0, int(rng.integers(2)))]


def group_once(s, rng):
    return _named_once([[row[1], row[0], *row[2:]] for row in wide(s, rng)], 0)


def turned(s, rng):
    header = [[s.words[2], *(_once(s.groups) if rng.random() < 0.7 else s.groups)]]
    if rng.random() < 0.5:
        header = [[None, *header[0][1:]], [s.words[2], *s.ids]]
    return [*header, *map(list, zip(s.labels, *s.values, strict=True))]


def with_units(s, rng):
    count = len(s.labels)
    top = [*s.words[:2], s.words[3], *[None] * (count - 1)]
    return [top, [None, None, *s.labels], [None, None, *["g"] * count], *wide(s, rng)[1:]]


def over_variables(s, rng):
    s.flags["variable"] = "Mass"
    top = [None, None, *(cell for label in s.labels for cell in (label, None))]
    rows = [[i, g, *(x for v in values for x in (v, 7.5))] for i, g, values in s.subjects]
    return [top, [*s.words[:2], *["Mass", "Girth"] * len(s.labels)], *rows]


def with_summary(s, rng):
    rows = (wide if rng.random() < 0.5 else long)(s, rng)
    summary = [
        [None, *s.words[4:6]],
        ["Mean", 19.9, 21.4],
        ["SD", 1.5, 1.25],
        ["t test", 0.2, None],
    ]
    if rng.random() < 0.5:
        anova = [["Source", "SS", "df"], ["Between", 12.5, 1], ["Within", 30.25, 10]]
        return [*rows, [], ["ANOVA"], *anova]
    return [[*row, None, *(summary[n] if n < 4 else [])] for n, row in enumerate(rows)]


def captioned(s, rng):
    rows = []
    for name in dict.fromkeys(s.groups):
        rows += [[name], [s.words[0], *s.labels]]
        rows += [[i, *v] for i, g, v in s.subjects if g == name] + [[]]
    return rows


def block_per_time(s, rng):
    rows = []
    for n, label in enumerate(s.labels):
        rows += [list(s.words[:4]), *([i, g, label, v[n]] for i, g, v in s.subjects)]
    return rows


def sheets(s, rng):
    s.flags["sheet"] = "all"
    return {
        name: [[s.words[0], *s.labels], *([i, *v] for i, g, v in s.subjects if g == name)]
        for name in dict.fromkeys(s.groups)
    }


LAYOUTS = [wide, long, restarting, id_once, group_once, turned, with_units, over_variables]
LAYOUTS += [with_summary, captioned, block_per_time, sheets]


def saved(table, rng):
    """The bytes of a workbook or a text file."""
    if isinstance(table, dict):
        return workbook(table)
    if rng.random() < 0.25:
        table = [["Growth study", None], [], *table]
    if rng.random() < 0.15:
        return workbook({"Data": table}, (int(rng.integers(3)), int(rng.integers(3))))
    separator, width = ",;\t"[rng.integers(3)], max(map(len, table))
    mark = "," if separator == ";" else "."
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(
        [str(c).replace(".", mark) if isinstance(c, float) else c for c in row]
        + [None] * (width - len(row))
        for row in table
    )
    return text.getvalue().encode(("utf-8", "utf-8-sig", "utf-16")[rng.integers(3)])
