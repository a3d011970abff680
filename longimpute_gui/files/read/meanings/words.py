"""What a column's name says about its role. A higher rank is a surer sign, and 0 is none."""

import re
import unicodedata
from functools import lru_cache

from longimpute_gui.engine.study.unit_words import UnitKind, unit_kind

_DAY = 86_400
# Each unit's length in seconds, and its spellings.
UNITS = {
    "seconds": (1, "s sec secs second seconds sek sekunden сек 秒"),
    "minutes": (60, "min mins minute minutes minuten minuto minutos minuti мин 分 分钟"),
    "hours": (
        3600,
        "h hr hrs hour hours stunde stunden heure heures hora horas ore uur zt час ч 時間 小时 hpi",
    ),
    "days": (
        _DAY,
        "d day days tag tage jour jours dia dias dag dagen dagar giorno giorni dzien dni paiva gun "
        "день дни сутки 日 天 日目 pnd dpi dpf dph dpc dpch dpv",
    ),
    "weeks": (
        7 * _DAY,
        "w wk wks week weeks woche wochen semaine semaines semana semanas settimana settimane "
        "weken vecka uge uke tydzien viikko hafta неделя нед 周 週 wpi wpv",
    ),
    "months": (
        30.4375 * _DAY,
        "mo mos mon mth month months monat monate mois mes meses mese mesi maand maanden manad "
        "miesiac месяц мес 个月",
    ),
    "years": (365.25 * _DAY, "y yr yrs year years jahr jahre an ans annee ano anos anni jaar год"),
}
UNIT_OF = {word: unit for unit, (_, spellings) in UNITS.items() for word in spellings.split()}


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


AGE_WORDS = _set("age alter edad idade leeftijd")
TIME_WORDS = AGE_WORDS | _set("time times timepoint t zeit zeitpunkt temps tiempo tempo tijd tid")
TIME_WORDS |= _set("czas aika время 时间 elapsed")
OCCASION_WORDS = _set("visit occasion wave session period trial tp measurement assessment")
OCCASION_WORDS |= _set("visite visita besuch occas occ round census survey sampling bin epoch")
BEFORE_WORDS = _set("pre before prior vor prae avant antes prima voor vorher predose preop")
AFTER_WORDS = _set("post after nach apres despues depois dopo nachher postdose postop")
START_WORDS = _set("baseline base basal birth start initial bl pre before prae vorher avant antes")
START_WORDS |= _set(
    "pretest predose preop preoperative pretreatment basis ausgangswert inicial inicio basale"
)
_MIDDLE_WORDS = _set("mid midpoint midpt midline interim")
# These name a time, but do not say which.
STAGE_WORDS = AFTER_WORDS | _set(
    "final end endpoint endpt endline last terminal follow followup fu screening screen posttest "
    "ende fin discharge necropsy sacrifice death harvest slaughter"
)
STAGE_WORDS |= _MIDDLE_WORDS
SEASONS = {"winter": 0.0, "spring": 0.25, "summer": 0.5, "autumn": 0.75, "fall": 0.75}
_TRIAL_TIMES = _set("avisit avisitn visitnum visitdy atpt atptn redcap_event_name event_name event")
_TRIAL_TIMES |= _set("ntim ntime nomtime tad tafd")
_SHORT_TIMES = _set("dai dap das dat doy hpf wk hr")  # such as days after sowing
_SHORT_TIMES |= _set("daa dab dae daf dah dpa dpe dpt hpt wap mpi")
_GLUED_TIME = re.compile(
    r"(study|exp|rel|obs|fu|vis|visit|julian|sample)(day|week|month|time|date)s?"
)
_DATE_WORDS = _set("date datum fecha дата 日期 日付")
_SURE_ID = _set("id ids identifier identification subjid usubjid pid subjectid patientid animalid")
_SUBJECTS = _set(
    "subject subjects subj patient participant animal individual case person child respondent "
    "mouse rat chick monkey pig dog calf cow ewe lamb fish bird plant tree seed specimen sample "
    "ind indiv proband tier sujet sujeto paciente maus ratte souris raton rata topo muis dier "
    "soggetto ppt"
)
_NUMBERING = _set("name no nos nr num number nummer code tag ear label band ring")
_SURE_GROUP = _set(
    "group groups grp gruppe groupe grupo gruppo groep grupp grupa ryhma группа 组 组别 群 "
    "grup csoport skupina kelompok група 分组 組別 그룹"
)
_TREATMENTS = _set(
    "treatment treat trt tx arm diet condition genotype strain behandlung traitement tratamiento "
    "tratamento trattamento behandeling trtp trta armcd actarm dieta diat leczenie tedavi "
    "variety cultivar sorte variete variedad"
)
COHORT_RANK = 2  # as the name of a column of groups: above a trait, below a treatment
_BATCHES = _set("cohort kohorte cohorte")
_TRAITS = _set("sex gender dose geschlecht sexe sexo")
_PLACES = _set(
    "batch block bloc bloque bench cage site centre center clinic hospital plate litter room row "
    "col column tray shelf rack position location experiment exp expt study reihe zeile spalte "
    "regal rang rangee ligne fila bandeja estante"
)
REPLICATE_WORDS = _set(
    "rep reps repl replicate replicates replication replica repeat repetition reading duplicate "
    "triplicate run technical tech biological bio wdh wiederholung replikat repeticion "
    "repeticao replicat ripetizione herhaling 重复"
)
# Parts of one well or one animal, which are never subjects in their own right.
VIEW_WORDS = _set("image images img field fov picture photo scan roi tile bild imagen")
ARM_WORDS = _set(
    "control controls cont ctrl ctl vehicle placebo sham saline treated untreated wt ko low high"
)
REMARK_WORDS = _set("note notes remark remarks comment comments filled status")
REMARK_WORDS |= _set("obs observation observations bemerkung notiz remarque nota notas opmerking")
VALUE_WORDS = _set("value values y response outcome measurement result wert valeur valor aval")
# These say what was measured, as no group's or experiment's name does.
QUANTITY_WORDS = _set(
    "weight weights bodyweight bw mass volume volumes vol size length height width diameter area "
    "confluence latency distance circumference thickness score scores pressure glucose "
    "insulin temperature intake consumption "
    "concentration count counts rate density activity od absorbance fluorescence luminescence bmi "
    "gewicht volumen poids taille peso"
)
PARAMETER_WORDS = _set(
    "parameter param paramcd variable measure analyte metric trait endpoint testcd lbtestcd "
    "vstestcd lbtest vstest parametre parametro messgroße messgrosse merkmal"
)
_TEMPLATES = _set("example template demo instructions beispiel vorlage muster exemple ejemplo")
_TEMPLATES |= _set("readme metadata codebook")
_SIZES = _set("mass weight volume height")  # these end the name of a measurement, never of a time
UNIT_WORDS = _set("unit units avalu einheit unite unidad")
TEST_WORDS = _set("anova ancova ttest tukey bonferroni sidak dunnett summary statistics df ss")
SUMMARY_WORDS = _set(
    "total totals subtotal sum sums mean means average averages avg median "
    "summe gesamt mittelwert moyenne somme promedio ave aver mw media gemiddelde"
)
SPREAD_WORDS = _set(
    "sd se sem std stdev stdv stderr sterr stabw standard dev deviation error "
    "min max n count cv variance"
)
FIGURE = re.compile(  # its label, such as "Suppl. Fig. 2b"
    r"(?i)^\W*(?:(?:ext\w*|suppl?\w*)\.? *(?:data *)?)?"
    r"(?:fig(?:ur[ea])?|table|panel|abb(?:ildung)?)"
    r"(?![a-z])\.?[ _]*s?\d*(?: ?\(?[a-z]\)?(?![a-z]))?[\s.:,–-]*"
)
_TEST = re.compile(r"(?i)\b(t[- ]?test|p[- ]?(value|wert)|p ?[<=]|mann.whitney|r.squared)")
_CONDITIONS = re.compile(
    r"(?i)^te?mp(\b|erat)|^t ?°|°c|^cycle|^zyklus|^kinetic read|^c?o2\b|^humid"
)


@lru_cache(maxsize=8192)
def _words(name: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", name)
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).casefold())


def words(name: str) -> list[str]:
    """In lower case and without accents. "AnimalNo" and "animal_no" both have two."""
    return _words(name[:200]).copy()


def shape(name: str) -> str:
    """What "E18" and "P1" have in common."""
    return re.sub(r"[^\W\d_]", "a", re.sub(r"\d+", "9", name[:200]))


@lru_cache(maxsize=8192)
def id_rank(name: str) -> int:
    found = words(name)
    if name.startswith("id ("):  # as we write an ID column of another name
        return 4
    if not found or group_rank(name):
        return 0
    if set(found) <= _SURE_ID | _SUBJECTS | _NUMBERING:
        return 4 if _SURE_ID & set(found) else 3 if _SUBJECTS & set(found) else 1
    kind = None if any(map(str.isdigit, found)) else unit_kind(name)
    if kind is UnitKind.INDIVIDUAL and VIEW_WORDS.isdisjoint(found):
        return 3
    is_glued = re.search(r"^\w*[a-zA-Z]ID$|^[Ss]ubj..?$|^[Ss]ub[ _]?[Nn](um|o|r)$", name)
    if "id" in (found[0], found[-1]) or is_glued:
        return 1 if is_place(name) else 2
    return int(kind is UnitKind.HOUSING and not is_place(name))


def is_place(name: str) -> bool:
    """Where the subjects are kept or come from, which is no treatment."""
    kind = unit_kind(name)
    is_unit = kind in (UnitKind.PLACE, UnitKind.KIN) and not group_rank(name)
    return is_unit or not _PLACES.isdisjoint(words(name))


def names_replicates(name: str) -> bool:
    found = {word for word in words(name) if not word.isdigit()} - _NUMBERING - {"id"}
    return bool(found) and found <= REPLICATE_WORDS | VIEW_WORDS


def names_subjects(label: str) -> bool:
    """As "Mouse 3", "No. 3" and "Rep3" do."""
    bare = " ".join(word for word in words(label) if not word.isdigit())
    return names_replicates(bare) or id_rank(bare) > 0 or bare in ("exp", "experiment", "n", "r")


def stage_of(text: str) -> int:
    """0 for the start, 2 for "post", 3 for the end, and 1 for all between."""
    found = set(words(text))
    if found & (START_WORDS | BEFORE_WORDS | {"screening", "screen"}):
        return 0
    if found & (AFTER_WORDS | {"posttest"}):
        return 2
    return 3 if found & STAGE_WORDS - _MIDDLE_WORDS else 1


def names_summary(text: str) -> bool:
    """Such as "Mean", "SD" or "t test". "Max" and "N" may well be subjects."""
    found = set(words(text))
    is_spread = bool(found) and found <= SPREAD_WORDS and text not in ("Max", "N", "min", "Min")
    return is_spread or (bool(found & SUMMARY_WORDS) and len(found) < 6) or names_test(text)


def names_a_template(sheet: str) -> bool:
    """It shows how to fill in the other sheets, or explains them."""
    return not _TEMPLATES.isdisjoint([*words(sheet), "".join(words(sheet))])


def names_test(text: str) -> bool:
    return bool(TEST_WORDS & set(words(text)) or _TEST.search(text))


def names_a_condition(name: str) -> bool:
    """What an instrument records beside its readings."""
    return bool(_CONDITIONS.search(name))


@lru_cache(maxsize=8192)
def group_rank(name: str) -> int:
    found = set(words(name))
    if name.startswith("group ("):
        return 5
    if re.fullmatch(r"(?i)trt\d\d[pa]", name):  # as CDISC has it
        return 3
    is_sentence = len(found) > 5 and words(name)[0] not in _SURE_GROUP
    if any(word.isdigit() for word in found) or name.startswith("id (") or is_sentence:
        return 0
    if found & _SURE_GROUP and found & AGE_WORDS:
        return 1  # a trait, as sex is
    if found & _SURE_GROUP:
        return 5 if len(found) == 1 else 4
    bare = set(words(re.sub(r"\(.*\)", "", name))) - _NUMBERING - {"id", "type", "level", "study"}
    kinds = (_TRAITS, _BATCHES, _TREATMENTS | _BATCHES)
    return next((rank for rank, kind in enumerate(kinds, 1) if bare and bare <= kind), 0)


@lru_cache(maxsize=8192)
def time_rank(name: str) -> int:
    """As the name of a column that holds times."""
    found = words(name)
    is_sentence = len(found) > 8
    if not found or is_sentence or any(map(str.isdigit, found)):
        return 0
    if "birth" in found or found[-1] in _SIZES:
        return 0
    if name.lower() in _TRIAL_TIMES:
        return 2
    units = {w for w in found if w in UNIT_OF and (len(w) > 2 or not w.isascii())}
    if found[0] in TIME_WORDS:
        return 5 if found[0] not in AGE_WORDS else 4
    if found[0] in units or (name.casefold() in _SHORT_TIMES and name != "HR"):
        return 4
    if _DATE_WORDS & set(found):
        return 3
    if found[0] in OCCASION_WORDS - {"measurement"}:
        return 2
    ends_so = found[-1] in units | TIME_WORDS - {"t"} or _GLUED_TIME.fullmatch(found[-1])
    is_duration = found[:-1] == ["duration"] and found[-1] in UNIT_OF
    return 1 if (ends_so or is_duration) and "per" not in found else 0


def time_rank_unless_age(name: str) -> int:
    return time_rank(name) if AGE_WORDS.isdisjoint(words(name)) else 0


def role_rank(name: str) -> int:
    return id_rank(name) or group_rank(name) or time_rank(name)


def unit_in(name: str) -> str:
    """The unit of time that a name such as "Age (days)" gives."""
    found = words(name)
    return next((UNIT_OF[w] for w in found if w in UNIT_OF and (len(w) > 1 or len(found) > 1)), "")


def name_and_unit(name: str) -> tuple[str, str]:
    """("Weight", "g") from "Weight (g)" or "Weight_g"."""
    name = name.replace("（", "(").replace("）", ")")
    if bracket := re.search(r"[(\[]([^\d()\[\]][^()\[\]]{0,19})[)\]]", name):
        bare = f"{name[: bracket.start()].rstrip('._')} {name[bracket.end() :]}"
        return bare.strip(), bracket[1].strip()
    if ending := re.fullmatch(r"(.+)[_ ]([mc]m[23²³]?|mg|kg|g|m[lL]|ms|mmHg)", name):
        return ending[1], ending[2]
    return name.strip(), ""


def names_a_quantity(text: str) -> bool:
    """As a sheet's name or a table's title: "Tumour volume", or "ALT (U/l)"."""
    found, unit = words(text), name_and_unit(text)[1]
    is_unit = bool(
        re.fullmatch(r"%|[kmcnµμu]?(g|m|l|mol|u|iu)\^?[²³23]?(/\S+)?|mmhg", unit.casefold())
    )
    is_named = is_unit or not QUANTITY_WORDS.isdisjoint(found)
    return is_named and 0 < len(found) <= 6 and not names_an_arm(text)


def names_an_arm(text: str) -> bool:
    return not (ARM_WORDS | _SURE_GROUP).isdisjoint(words(text))
