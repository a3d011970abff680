"""Renew the notices of the third-party code within Qt, which its wheels do not carry.

    python packaging/qt_notices.py FOLDER ...

The folders hold Qt's documentation as HTML, which has a page for each piece of such code.
"""

import html
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from bundle.licences import QT_THIRD_PARTY, RULE

# The modules in the bundle. Some of Qt's releases list Wayland's protocols under its compositor.
_PAGE = re.compile(r"qt(core|gui|widgets|dbus|printsupport|svg|wayland\w*)-attribution-(?!android)")
_SHORTEST_SHARED = 400  # characters: shorter passages are copyright lines, and are always repeated


def notices(pages: Iterable[str]) -> Iterator[str]:
    """Each page as plain text. A licence that an earlier one gave word for word is referred to."""
    given_for: dict[str, str] = {}
    for page in pages:
        [heading] = re.findall(r"<title>(.*?)</title>", page)
        title = _plain(heading)
        [description] = re.findall(r'<div class="descr".*?<!-- @@@', page, re.DOTALL)
        passages = [title]
        for _, marked_up in re.findall(r"<(p|pre)\b[^>]*>(.*?)</\1>", description, re.DOTALL):
            passage = _plain(marked_up)
            first = given_for.setdefault(" ".join(passage.split()), title)
            if first != title and len(passage) >= _SHORTEST_SHARED:
                passages.append(f"[The same text as above, under {first}.]")
            elif not passage.startswith("The sources can be found in"):
                passages.append(passage)
        yield "\n\n".join(passages)


def _plain(marked_up: str) -> str:
    text = html.unescape(re.sub(r"<[^>]+>", "", marked_up))
    return "\n".join(line.rstrip() for line in text.splitlines()).strip("\n")


if __name__ == "__main__":
    found = (file for folder in sys.argv[1:] for file in Path(folder).rglob("*.html"))
    files = {file.name: file for file in found if _PAGE.match(file.name)}
    if not files:
        sys.exit(__doc__)
    texts = notices(files[name].read_text(encoding="utf-8") for name in sorted(files))
    QT_THIRD_PARTY.write_text(RULE.join(texts) + "\n", encoding="utf-8")
