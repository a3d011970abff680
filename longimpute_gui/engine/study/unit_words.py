"""What a column's name says of the unit that it labels, and the nouns for it."""

import re
from enum import Enum, auto
from typing import NamedTuple

from longimpute_gui.engine.common.phrases import counted


class UnitKind(Enum):
    HOUSING = auto()  # it holds one group, so the same label in another group is another one
    KIN = auto()  # a litter, which may be split between the groups
    INDIVIDUAL = auto()  # it may be measured under several conditions
    DONOR = auto()  # its samples usually go to every group
    PLACE = auto()  # it usually has every group
    PART = auto()  # of a unit


class Noun(NamedTuple):
    one: str
    many: str

    def counted(self, count: int) -> str:
        return counted(count, self.one, self.many)


ANY_SUBJECT = Noun("subject", "subjects")
SERIES = Noun("series", "series")
_CLUSTER = Noun("cluster", "clusters")
# Commas part the nouns, and after each come any other words for it.
_WORDS = {
    UnitKind.HOUSING: (
        "cage käfig kafig kaefig jaula gabbia gaiola kooi bur klatka клетка 笼 笼号 ケージ 케이지, "
        "tank aquarium becken tanque bassin vasca, pen bucht corral enclos, box, hutch, enclosure, "
        "paddock, pond, hive, isolator, pot, plot, tray, chamber, well, dish, flask, vial, jar, "
        "culture, coverslip"
    ),
    UnitKind.KIN: (
        "litter dam mother mom mum sow wurf mutter muttertier portée portee mère mere camada madre "
        "nidiata ninhada kull nest 窝 помёт, "
        "family familie famille familia, brood, clutch, colony, household"
    ),
    UnitKind.DONOR: "donor spender donneur donante donatore, replicate biorep",
    UnitKind.INDIVIDUAL: (
        "mouse maus souris ratón raton topo muis, rat ratte rata, animal tier animale dier, "
        "subject subj proband sujet sujeto, patient paciente paziente, participant, volunteer, "
        "person, child, infant, individual, pup, pig, piglet, rabbit, dog, cat, cow, calf, lamb, "
        "sheep, horse, monkey, bird, chick, fish, plant, tree"
    ),
    UnitKind.PART: "tumour, tumor, eye, limb, cell, image, organoid, field",
    UnitKind.PLACE: (
        "centre zentrum centro, center, site, hospital, clinic, ward, practice, school, village, "
        "farm, herd, room, rack, plate, batch, block, cohort, experiment, run, lab"
    ),
}
_KNOWN = {
    word: (kind, entry.split()[0])
    for kind, entries in _WORDS.items()
    for entry in entries.split(",")
    for word in entry.split()
    if word != "replicate"  # alone, it may number the subjects
}
_PLURALS = {"mouse": "mice", "child": "children", "person": "people", "calf": "calves"}
_PLURALS |= {"fish": "fish", "sheep": "sheep"}
_FILLER = (
    "id|ids|no|nr|num|number|nummer|numéro|numero|n|code|name|label|tag|card|"
    "home|birth|foster|housing|source|study|of|origin|de|du"
)
# An individual has one of these, so the same label under two of them is two individuals.
_INNATE = re.compile(
    r"sex|gender|geschlecht|sexe|sexo|geno|strain|stamm|species|breed|line$|cohort|litter|dam$"
)
_CONDITION = re.compile(
    r"\b(before|after|pre|post|left|right|ipsi\w*|contra\w*|vorher|nachher|links|rechts|avant|"
    r"après|antes|después|phase|period|side)\b"
)
# These divide a group by design or by its results, however much their levels differ.
_TREATMENT = re.compile(
    r"dos[ei]|conc|treat|group|\barm\b|drug|diet|condition|level|\bage\b|size|weight|time|day|week|status|"
    r"outcome|respon|result|grade|stage|class|score|categor|note|comment|remark"
)


def _lookup(name: str) -> tuple[UnitKind, str] | None:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    words = [w for w in re.findall(r"[^\W\d_]+", spaced) if not re.fullmatch(_FILLER, w)]
    if re.fullmatch(r"bio\w* ?rep\w*", " ".join(words)):
        return _KNOWN["biorep"]
    if len(words) == 2 and _KNOWN.get(words[0], [None])[0] is UnitKind.INDIVIDUAL:
        del words[0]  # as in “Mouse cage”
    if len(words) != 1:
        return None
    bare = re.sub(r"(id|no|nr|num|number|nummer|s)$", "", words[0])
    return _KNOWN.get(words[0]) or _KNOWN.get(bare)


def unit_kind(name: str) -> UnitKind | None:
    """None for a name such as “Litter size”, which labels no unit."""
    return found[0] if (found := _lookup(name)) and found[0] is not UnitKind.PART else None


def is_surely_unit(name: str) -> bool:
    """Unlike a well or a box, which may be where each sample was kept."""
    return noun_of(name).one in ("cage", "tank", "pen", "litter", "donor", "replicate")


def noun_of(name: str, otherwise: Noun = _CLUSTER) -> Noun:
    if (found := _lookup(name)) is None:
        return otherwise
    one = found[1]
    regular = re.sub(r"(?<=[^aeiou])y$", "ie", one) + (
        "es" if re.search("(x|ch|sh)$", one) else "s"
    )
    return Noun(one, _PLURALS.get(one, regular))


def names_replicates(name: str) -> bool:
    """Whether its rows are technical replicates, of which an experiment is the unit."""
    return noun_of(name).one in ("well", "image", "field") or bool(re.search(r"(?i)\btech", name))


def is_innate(name: str) -> bool:
    """A combination of columns may have a part that is not."""
    return "×" not in name and bool(_INNATE.search(name.casefold()))


def names_conditions(name: str, levels: tuple[str, ...]) -> bool:
    """Whether a factor's words say that each subject has all its levels, as before and after do."""
    texts = [re.sub(r"[\W_\d]+", " ", text).casefold() for text in (name, *levels)]
    of_name, *of_levels = (bool(_CONDITION.search(text)) for text in texts)
    return of_name or sum(of_levels) > 1


def names_treatment(name: str) -> bool:
    return bool(_TREATMENT.search(name.casefold())) or is_innate(name)
