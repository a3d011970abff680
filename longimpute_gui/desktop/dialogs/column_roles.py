"""The purposes that a column can have: a role, or a part in the study's design."""

from collections.abc import Collection
from dataclasses import dataclass

from longimpute_gui.engine.common.phrases import listed
from longimpute_gui.engine.sheet.columns import Column, Role, TextColumn
from longimpute_gui.engine.sheet.editing.columns import ROLE_NAMES, set_role
from longimpute_gui.engine.sheet.editing.factors import declare
from longimpute_gui.engine.sheet.sheet import Sheet
from longimpute_gui.engine.sheet.variables import Use
from longimpute_gui.engine.study.unit_words import UnitKind, unit_kind


@dataclass(frozen=True)
class Purpose:
    name: str
    meaning: str
    role: Role = Role.IGNORED
    use: Use | None = None
    as_labels: bool = False

    @classmethod
    def of_role(cls, role: Role, meaning: str) -> "Purpose":
        return cls(ROLE_NAMES[role], meaning, role)

    @property
    def brief(self) -> str:
        """The purpose in one word, for a column's header."""
        word = self.name.lower().split()[-1]
        return "covariate" if word == "number" else word

    def given_to(self, sheet: Sheet, index: int) -> Sheet:
        if self.use is None:
            return set_role(sheet, index, self.role)
        return declare(sheet, index, self.use, self.as_labels)


POSSIBLE_UNIT = "possible unit"
PURPOSES = (
    Purpose.of_role(Role.ID, "Names each subject."),
    Purpose.of_role(
        Role.GROUP,
        "Puts each subject in a group, such as a treatment. Each group gets its own curve.",
    ),
    Purpose(
        "Second factor",
        "Divides the groups again, as diet does genotype. Each combination gets a curve, and the "
        "interaction is tested.",
        use=Use.FACTOR,
    ),
    Purpose(
        "Independent unit",
        "Names the cage, litter or donor that rows share. Intervals and tests then count those.",
        use=Use.CLUSTER,
    ),
    Purpose(
        "Covariate: number",
        "One number per subject to adjust for, such as an age.",
        use=Use.COVARIATE,
    ),
    Purpose(
        "Covariate: category",
        "One label per subject to adjust for, such as a sex or a site's number.",
        use=Use.COVARIATE,
        as_labels=True,
    ),
    Purpose(
        "Covariate: baseline",
        "One number per subject to adjust for, with an effect of its own at each time.",
        use=Use.BASELINE,
    ),
    Purpose.of_role(
        Role.MEASUREMENT, "Every subject's value at one time, with one row per subject."
    ),
    Purpose.of_role(Role.IGNORED, "Kept in the sheet, for an analysis to use or not."),
    Purpose.of_role(Role.TIME, "When the row's value was measured, with one row per measurement."),
    Purpose.of_role(Role.VALUE, "What was measured, with one row per measurement."),
)


def purpose_of(column: Column) -> Purpose:
    as_labels = column.use is Use.COVARIATE and isinstance(column, TextColumn)
    wanted = column.role, None if column.role is Role.ID else column.use, as_labels
    return next(each for each in PURPOSES if (each.role, each.use, each.as_labels) == wanted)


def displaced(before: Sheet, after: Sheet, changed: Collection[int]) -> str:
    """Sentences on the other columns whose purposes changed along with the `changed` ones."""
    now: dict[Purpose, list[str]] = {}
    for index, (old, new) in enumerate(zip(before.columns, after.columns, strict=True)):
        if index not in changed and purpose_of(old) is not purpose_of(new):
            now.setdefault(purpose_of(new), []).append(f"“{old.name}”")
    sentences = []
    for purpose, names in now.items():
        if purpose.use is not None or purpose.role is Role.GROUP:
            sentences.append(f"{listed(names)} is now the {purpose.name.lower()}.")
        elif purpose.role is Role.IGNORED:
            sentences.append(f"The sheet keeps {listed(names)} among its other columns.")
    return " ".join(sentences)


def design_word(column: Column) -> str:
    """For a header: the column's part in the design, or the part that an analysis may give it."""
    if column.use is not None:
        return "subject, unit" if column.role is Role.ID else purpose_of(column).brief
    is_spare = column.role is Role.IGNORED and column.time is None
    return POSSIBLE_UNIT if is_spare and may_be_unit(column.name) else ""


def may_be_unit(name: str) -> bool:
    return unit_kind(name) not in (None, UnitKind.PLACE)
