"""Fonts for labels in scripts that matplotlib's own font lacks, such as Chinese or Devanagari."""

from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def add_fallback_fonts(figure: "Figure") -> None:
    """Let the figure's labels borrow missing characters from installed fonts.

    Call it once the labels are set. It changes none of matplotlib's settings, and nothing at all when
    the figure's font has every character.
    """
    from matplotlib.font_manager import findfont
    from matplotlib.text import Text

    texts = figure.findobj(Text)
    missing: set[str] = set()
    for text in texts:
        if not text.get_text().isascii():
            wanted = set(filter(str.isprintable, text.get_text()))
            missing |= wanted - _drawn_by(findfont(text.get_fontproperties()), wanted)
    if families := _families_for(missing):
        for text in texts:
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *families])))


def _families_for(missing: set[str]) -> list[str]:
    """Few families that together have these characters, so that a word is not pieced from many fonts."""
    from matplotlib.font_manager import findSystemFonts, fontManager

    if not missing:
        return []
    # matplotlib lists the fonts once and keeps that list on disk, so it overlooks those installed since.
    installed = set(findSystemFonts())
    for path in installed - {font.fname for font in fontManager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):  # damaged, or a bitmap font
            fontManager.addfont(path)
    # Last Resort has every character, as a box.
    fonts = [font for font in fontManager.ttflist if "lastresort" not in font.name.lower().replace(" ", "")]
    fonts.sort(key=lambda font: ("Sans" not in font.name, "Mono" in font.name, font.name))
    regular = [font for font in fonts if font.style == "normal" and font.weight not in (700, "bold")]
    offers = {font.name: _drawn_by(font.fname, missing) for font in regular}
    families = []
    while any(drawn & missing for drawn in offers.values()):
        families.append(max(offers, key=lambda name: len(offers[name] & missing)))
        missing = missing - offers[families[-1]]
    return families


def _drawn_by(path: str, characters: set[str]) -> set[str]:
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):  # listed, but removed since
        return set()
    return {character for character in characters if font.get_char_index(ord(character))}
