"""Which characters a text file's bytes stand for."""

import codecs
import locale
import re
import unicodedata
from typing import BinaryIO

from longimpute_gui.engine.common.problems import DataProblem
from longimpute_gui.files.read.inquiry import Inquiry, Topic, quoted
from longimpute_gui.files.read.read_options import ENCODING

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows in the west, DOS, old Macs, Windows in central Europe. The first wins a tie.
_LATIN = ("cp1252", "cp850", "mac_roman", "cp1250")
_OTHER_SCRIPTS = ("cp1251", "cp1253", "cp866", "koi8_r", "gb18030", "cp932", "cp949", "big5")
_USUAL_LETTERS = "àáâãäåæçèéêëíîïñòóôõöøùúüßąćčęěłńřśšůźżžőű"
_USUAL_SIGNS = "\xa0°µ±×–—‘’“”"
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE_BYTES = 65_536


def find_encoding(file: BinaryIO, inquiry: Inquiry) -> str:
    start = file.read(_SAMPLE_BYTES)
    encoding = inquiry[ENCODING] or _declared(start)
    if encoding is None:
        _require_text(start.decode("latin-1"), inquiry)
        encoding = _guessed(_words_beyond_ascii(file), inquiry)
    try:
        _require_text(start.decode(encoding, "ignore"), inquiry)
    except (LookupError, UnicodeError):
        raise DataProblem(
            f"There is no encoding {quoted(encoding)}.",
            f"Give {ENCODING.named()} one such as utf-8, utf-16, cp1252 or cp850.",
        ) from None
    file.seek(0)
    return inquiry.settle(ENCODING, encoding)


def _declared(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _require_text(start: str, inquiry: Inquiry) -> None:
    if len(_CONTROL.findall(start)) > len(start) / 100:
        raise DataProblem(
            f"“{inquiry.file_name}” is a binary or damaged file, not a table that can be read.",
            "Choose a CSV, text, Excel, OpenDocument, SPSS, Stata or SAS file.",
        )


def _words_beyond_ascii(file: BinaryIO) -> bytes:
    file.seek(0)
    while chunk := file.read(1_000_000) + file.readline(10_000):
        if not chunk.isascii():
            words = (word for word in re.split(rb"[\r\n,;\t]", chunk) if not word.isascii())
            return b"\n".join(list(dict.fromkeys(words))[:2000])
    return b""


def _guessed(words: bytes, inquiry: Inquiry) -> str:
    if _decoded(words, "utf-8") is not None:
        return "utf-8"
    encoding = _own_code_page(words) or _likeliest(words)
    example = words.split(b"\n")[0].decode(encoding, "replace").strip()
    inquiry.note(
        f"The file is not in UTF-8, and was read as {encoding}. If {quoted(example)} looks wrong, "
        f"choose the encoding{inquiry.hint(ENCODING)}.",
        about=Topic.FILE,
    )
    return encoding


def _own_code_page(words: bytes) -> str | None:
    """This PC's, in which its spreadsheets save, unless the words are nonsense in it."""
    encoding = locale.getencoding().lower()
    if (text := _decoded(words, encoding)) is None:
        return None
    odd = [
        letter for letter in text if not letter.isascii() and letter not in _USUAL_SIGNS + "²³€£"
    ]
    latin = [letter for letter in odd if unicodedata.name(letter, "").startswith("LATIN")]
    if len(latin) < len(odd):  # another script has words of its own, and no lone letters in ours
        is_mixed = re.search(r"[A-Za-z][^\x00-\x7f][a-z]|[a-z]{2}[^\x00-\x7f]\s", f"{text} ")
        is_script = all(
            unicodedata.category(letter)[0] in "LMN" or letter > "\u2fff" for letter in odd
        )
        return encoding if is_script and not latin and not is_mixed else None
    has_inner_capital = any(
        a.isalpha() and b in latin and b.isupper() and c.islower()
        for a, b, c in zip(text, text[1:], text[2:], strict=False)
    )
    return None if has_inner_capital or re.search(r"[^\x00-\x7f]{4}", text) else encoding


def _likeliest(words: bytes) -> str:
    """Statistics tell scripts apart, but a few accents are too little for them."""
    if re.search(rb"[\x80-\xff]{3}", words):
        from charset_normalizer import from_bytes

        if (best := from_bytes(words, cp_isolation=list(_OTHER_SCRIPTS)).best()) is not None:
            return best.encoding
    return max(_LATIN, key=lambda latin: _plausibility(_decoded(words, latin)))


def _decoded(words: bytes, encoding: str) -> str | None:
    try:
        return words.decode(encoding)
    except (UnicodeDecodeError, LookupError):
        return None


def _plausibility(text: str | None) -> int:
    if text is None:
        return -1
    score = 0
    for before, letter, after in zip(f" {text}", text, f"{text[1:]} ", strict=False):
        in_word = before.isalpha() and after.isalpha()
        good_signs = [
            letter in _USUAL_LETTERS and (before.isalpha() or after.isalpha()),
            letter != letter.lower() and letter.lower() in _USUAL_LETTERS and not in_word,
            letter in _USUAL_SIGNS and (not in_word or letter in "\xa0’"),
            (letter in "²³" and before == "m") or (letter in "€£" and not after.isalpha()),
        ]
        score += good_signs.count(True)
    return score
