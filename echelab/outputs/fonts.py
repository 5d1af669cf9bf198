"""Letters of any script in figures, from whichever installed font has them."""

import functools
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_CJK = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "BOPOMOFO", "IDEOGRAPHIC", "FULLWIDTH", "HALFWIDTH")


def choose_fonts(figure: Figure) -> set[str]:
    """Give each text the fonts that it needs, and return the letters that no installed font has."""
    lacking = set()
    for text in figure.findobj(Text):
        usual = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
        letters = {each for each in text.get_text() if each.isprintable() and not usual.get_char_index(ord(each))}
        families = {letter: _family_with(letter) for letter in sorted(letters)}
        text.set_fontfamily([*text.get_fontfamily(), *dict.fromkeys(filter(None, families.values()))])
        lacking |= {letter for letter, family in families.items() if family is None}
    return lacking


def font_advice(lacking: Iterable[str]) -> str:
    letters = sorted(lacking)
    fonts = " and ".join(sorted({_font_for(letter) for letter in letters}))
    return f"No installed font has the letters {' '.join(letters[:8])}, so figures show boxes. Install {fonts}."


@functools.cache
def _family_with(letter: str) -> str | None:
    for entry in _installed():
        with suppress(OSError, RuntimeError):  # a font that is gone or damaged
            if (font := _opened(entry.fname)).scalable and font.get_char_index(ord(letter)):
                return entry.name
    return None


@functools.cache
def _opened(path: str) -> FT2Font:
    return FT2Font(path)


@functools.cache
def _installed() -> list[font_manager.FontEntry]:
    """Plain sans-serif fonts first. Matplotlib's own list lacks those that were installed since it was made."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {entry.fname for entry in manager.ttflist}:
        with suppress(Exception):  # such as a font of coloured bitmaps, which Matplotlib cannot draw
            manager.addfont(path)
    plain = [each for each in manager.ttflist if each.style == "normal" and not each.name.startswith("Last Resort")]
    return sorted(plain, key=lambda each: (each.weight != 400, "Sans" not in each.name, "Mono" in each.name, each.name))


def _font_for(letter: str) -> str:
    script = unicodedata.name(letter, "").replace("-", " ").partition(" ")[0]
    if script in _CJK:
        return "Noto Sans CJK"
    return (
        f"Noto Sans {script.title()}" if unicodedata.category(letter)[0] in "LMN" else "Noto Sans Symbols 2 or Symbola"
    )
