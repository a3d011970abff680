"""The size of paper that a country uses, as width and height in millimetres."""

import re

A4 = (210.0, 297.0)
LETTER = (215.9, 279.4)
# As the Unicode Common Locale Data Repository has them.
_USING_LETTER = frozenset(
    ["BZ", "CA", "CL", "CO", "CR", "GT", "MX", "NI", "PA", "PH", "PR", "SV", "US", "VE"]
)


def page_for(locale: str) -> tuple[float, float]:
    """The paper size for a locale's name, such as en_US.UTF-8."""
    return LETTER if _USING_LETTER & set(re.split(r"[-_.@]", locale)[1:]) else A4
