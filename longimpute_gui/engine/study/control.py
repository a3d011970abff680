"""Which group is the control, to judge by its name. The window only proposes it."""

import re
from collections.abc import Sequence

# The surer words first: "untreated" beats "wild type" where both occur.
_WORDS = (
    r"vehicle|veh|placebo|sham|vehikel|véhicule|vehículo|veicolo",
    r"controls?|ctrl|ctl|ctr|cntl|cntrl|^ *con "
    r"*$|kontrolle?n?|contrôle|témoins?|controllo|controle|对照组?|対照群?",
    r"untreated|saline|pbs|dmso|mock|naive|naïve|unbehandelt|^ *check *$",
    r"wt|wild ?type|wildtyp",
)


def likely_control(names: Sequence[str]) -> str | None:
    """The one name that suggests a control, or None. Positive controls and mixtures do not."""
    if len(names) < 2:
        return None
    spaced = {name: re.sub(r"[\W_\d]+", " ", name.casefold()) for name in names}
    plain = [
        name
        for name in names
        if not re.search(r"\b(pos(itive?)?|non?|not)\b", spaced[name]) and "+" not in name
    ]
    for words in _WORDS:
        if found := [name for name in plain if re.search(rf"(?<!\w)({words})(?!\w)", spaced[name])]:
            return found[0] if len(found) == 1 else None
    return None
