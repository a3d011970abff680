"""The letters of a figure that its first fonts lack, and which fallbacks have them."""

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text


def fonts_by_letter(figure: Figure) -> dict[str, FT2Font | None]:
    """The font that draws each letter beyond ASCII, or None where no font has it."""
    found: dict[str, FT2Font | None] = {}
    for text in figure.findobj(Text):
        for letter in text.get_text():
            if not letter.isascii() and letter.isprintable() and letter not in found:
                families = text.get_fontfamily()
                fonts = (get_font(findfont(FontProperties(family=[name]))) for name in families)
                found[letter] = next((f for f in fonts if f.get_char_index(ord(letter))), None)
    return found


def is_true_type(font: FT2Font) -> bool:
    maxima = font.get_sfnt_table("maxp")
    return maxima is not None and maxima["version"][0] == 1  # PostScript's outlines have 0.5
