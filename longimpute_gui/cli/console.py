"""Text for a console that may be absent, closed, or unable to show Greek."""

import codecs
import os
import sys
import unicodedata
from contextlib import suppress
from typing import TextIO

from longimpute_gui.engine.common.problems import DataProblem

_LOOK_ALIKES = dict(zip("“”„‘’−–—─×·", '"""\'\'----x*', strict=True)) | {
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "→": "->",
    "√": "sqrt",
    "\N{COMBINING CIRCUMFLEX ACCENT}": "^",
    "\N{COMBINING LOW LINE}": "",
}


def _transliterated(character: str) -> str:
    if character in _LOOK_ALIKES:
        return _LOOK_ALIKES[character]
    match unicodedata.name(character, "").split():
        case ["GREEK", case, "LETTER", name]:
            name = name.lower().replace("lamda", "lambda")
            return name if case == "SMALL" else name.capitalize()
    plain = unicodedata.normalize("NFKC", character)  # ² and ₁ become 2 and 1
    return plain.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_transliterated, error.object[error.start : error.end])), error.end


codecs.register_error("longimpute.spell_out", _spell_out)


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:  # a windowed build on Windows
        return
    encoding = stream.encoding or "utf-8"
    stream.write(text.encode(encoding, "longimpute.spell_out").decode(encoding))
    stream.write("" if text.endswith("\n") else "\n")
    stream.flush()


def say(text: str) -> None:
    try:
        _write(sys.stdout, text)
    except BrokenPipeError:
        raise
    except OSError as error:
        silence_output()
        raise DataProblem(
            f"The output could not be printed: {error.strerror}.", "Send it somewhere else."
        ) from None


def complain(text: str) -> None:
    with suppress(OSError):
        _write(sys.stderr, f"longimpute: {text}")


def silence_output() -> None:
    """Sends standard output nowhere, or Python's flush at exit would report the failure again."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), sys.stdout.fileno())
