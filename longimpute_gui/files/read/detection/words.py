"""What a column's name says about its role. A higher rank is a surer sign, and 0 is none."""

import re
import unicodedata

_DAY = 86_400
# Each unit's length in seconds, and its spellings.
UNITS = {
    "seconds": (1, "s sec secs second seconds"),
    "minutes": (60, "min mins minute minutes minuten"),
    "hours": (3600, "h hr hrs hour hours stunde stunden heure heures hora horas"),
    "days": (_DAY, "d day days tag tage jour jours dia dias dag pnd dpi"),
    "weeks": (7 * _DAY, "w wk wks week weeks woche wochen semaine semaines semana semanas"),
    "months": (30.4375 * _DAY, "mo mos mon mth month months monat monate mois mes meses"),
    "years": (365.25 * _DAY, "y yr yrs year years jahr jahre an ans annee ano anos jaar"),
}
UNIT_OF = {word: unit for unit, (_, spellings) in UNITS.items() for word in spellings.split()}


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


TIME_WORDS = _set("time times timepoint t zeit temps tiempo tempo tijd age alter edad")
OCCASION_WORDS = _set("visit occasion wave session period trial tp measurement assessment")
_DATE_WORDS = _set("date datum fecha")
_SURE_ID = _set("id ids identifier identification subjid usubjid pid subjectid patientid animalid")
_SUBJECTS = _set(
    "subject subjects subj patient participant animal individual case person child respondent "
    "mouse rat chick monkey pig dog calf cow ewe lamb fish bird plant tree seed specimen sample "
    "proband tier sujet sujeto paciente"
)
_NUMBERING = _set("name no nr num number nummer code tag ear label")
_SURE_GROUP = _set("group groups grp gruppe groupe grupo gruppo groep")
_TREATMENTS = _set("treatment treat trt tx arm diet condition cohort genotype strain behandlung")
_TRAITS = _set("sex gender dose geschlecht sexe sexo")
REMARK_WORDS = _set("note notes remark remarks comment comments filled status")
VALUE_WORDS = _set("value values y response outcome measurement result wert valeur valor")
SUMMARY_WORDS = _set(
    "total totals subtotal sum sums mean means average averages avg median "
    "summe gesamt mittelwert moyenne somme promedio"
)
SPREAD_WORDS = _set("sd se sem std stdev dev deviation error min max n count cv variance")


def words(name: str) -> list[str]:
    """In lower case and without accents. "AnimalNo" and "animal_no" both have two."""
    letters = unicodedata.normalize("NFKD", name[:200])
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).casefold())


def id_rank(name: str) -> int:
    found = words(name)
    if name.startswith("id ("):  # as we write an ID column of another name
        return 4
    if not found or group_rank(name):
        return 0
    if set(found) <= _SURE_ID | _SUBJECTS | _NUMBERING:
        return 4 if _SURE_ID & set(found) else 3 if _SUBJECTS & set(found) else 1
    return 2 if found[0] == "id" or found[-1] == "id" else 0


def group_rank(name: str) -> int:
    found = set(words(name))
    if name.startswith("group ("):
        return 4
    if any(word.isdigit() for word in found) or name.startswith("id ("):
        return 0
    if found & _SURE_GROUP:
        return 4 if len(found) == 1 else 3
    bare = set(words(re.sub(r"\(.*\)", "", name))) - _NUMBERING - {"id", "type", "level", "study"}
    return 0 if not bare else 2 if bare <= _TREATMENTS else 1 if bare <= _TRAITS else 0


def time_rank(name: str) -> int:
    """As the name of a column that holds times."""
    found = words(name)
    if not found or any(word.isdigit() for word in found) or "birth" in found:
        return 0
    units = {word for word in found if word in UNIT_OF and len(word) > 2}
    if found[0] in TIME_WORDS:
        return 5 if found[0] not in ("age", "alter", "edad") else 4
    if found[0] in units:
        return 4
    if _DATE_WORDS & set(found):
        return 3
    if found[0] in OCCASION_WORDS - {"measurement"}:
        return 2
    return 1 if found[-1] in units | TIME_WORDS - {"t"} and "per" not in found else 0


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
        return f"{name[: bracket.start()]} {name[bracket.end() :]}".strip(), bracket[1].strip()
    if ending := re.fullmatch(r"(.+)[_ ](mm|cm|mg|kg|g|ml|ms)", name):
        return ending[1], ending[2]
    return name.strip(), ""
