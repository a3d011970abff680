"""Group names that are likely to be typing errors."""

from collections import Counter
from difflib import SequenceMatcher, get_close_matches
from functools import lru_cache

from longimpute_gui.engine.sheet.columns import TextColumn

_MOST_GROUPS = 60  # more are no groups at all, and analyses say so
_DITTO_MARKS = frozenset({'"', '""', "''", "”", "“", "„", "〃", '-"-'})


@lru_cache(maxsize=2)  # most edits leave these columns alone
def stray_groups(groups: TextColumn, repeated_ids: TextColumn | None) -> dict[str, str]:
    """The suspect names, with reasons. `repeated_ids` is given where a subject has many rows."""
    labels = groups.texts.tolist()
    if repeated_ids is not None:
        pairs = dict.fromkeys(zip(repeated_ids.texts.tolist(), labels, strict=True))
        labels = [label for _, label in pairs]
    sizes = Counter(filter(None, labels))
    if len(sizes) > _MOST_GROUPS:
        return {}
    reasons = {}
    ranked = [name for name, _ in sizes.most_common()]
    for place, name in enumerate(ranked):
        larger = ranked[:place]
        if name in _DITTO_MARKS:
            reasons[name] = "A ditto mark counts as a group of its own. Type the group's name."
        elif twin := next((other for other in larger if _alike(name, other)), None):
            reasons[name] = f"“{name}” counts as a group of its own. Was “{twin}” meant?"
        elif sizes[name] == 1 < sizes[ranked[0]]:
            guesses = (f" Was “{near}” meant?" for near in get_close_matches(name, larger, 1))
            reasons[name] = f"No other subject is in the group “{name}”.{''.join(guesses)}"
    return reasons


def _alike(name: str, other: str) -> bool:
    """Whether two names differ only in case, spacing or one letter of a long word."""
    ours, theirs = (text.casefold().rstrip(".").split() for text in (name, other))
    if "".join(ours) == "".join(theirs):
        return True
    return len(ours) == len(theirs) and all(
        a == b
        or (
            (a + b).isalpha()
            and abs(len(a) - len(b)) <= 1
            and min(len(a), len(b)) >= 5
            and SequenceMatcher(None, a, b).ratio() >= 0.85
        )
        for a, b in zip(ours, theirs, strict=True)
    )
