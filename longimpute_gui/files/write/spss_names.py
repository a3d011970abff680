"""Names that SPSS accepts for variables."""

import re
from collections.abc import Iterable

_RESERVED = re.compile("all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with", re.IGNORECASE)
_MOST_BYTES = 56  # of 64, which leaves room to number names that are the same


def spss_names(names: Iterable[str]) -> list[str]:
    used: dict[str, str] = {}
    for name in names:
        name = re.sub(r"(?<!\S)-(?=\d)", "minus", re.sub(r"^-(?=\d)", "t_minus", name))
        name = re.sub(r"[^\w.]+", "_", name).strip("._")
        name = name if name[:1].isalpha() else f"t{name}"
        name = name.encode()[:_MOST_BYTES].decode(errors="ignore").rstrip(".")
        if _RESERVED.fullmatch(name):
            name += "_"
        stem = name
        while name.lower() in used:
            name = f"{stem}_{len(used) + 1}" if name == stem else f"{name}_"
        used[name.lower()] = name
    return list(used.values())
