"""Words as a command that a shell gives back unchanged."""

import os
import re
import shlex
from collections.abc import Sequence

_BARE = re.compile(r"(--[a-z-]+=)?-?[\d.]+(,-?[\d.]+)*|[\w./+-][\w./:+=-]*")
# What cmd, PowerShell or sh acts on even between double quotes.
_ACTIVE = re.compile(r'["“”„$`%!\x00-\x1f]|\\\\|\\\Z')


def shell_command(words: Sequence[str], windows: bool = os.name == "nt") -> tuple[str, str]:
    """The command, and the shell that it needs: "" if cmd, PowerShell and sh all run it."""
    if not any(map(_ACTIVE.search, words)):
        return " ".join(word if _BARE.fullmatch(word) else f'"{word}"' for word in words), ""
    if windows:
        return " ".join(map(_for_powershell, words)), "PowerShell"
    return shlex.join(words), "sh, bash or zsh"


def _for_powershell(word: str) -> str:
    """The word quoted for PowerShell, which takes curly apostrophes for straight ones."""
    return word if _BARE.fullmatch(word) else "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'"
