"""The characters of a PDF that its fonts name badly, or not at all."""

import re
import unicodedata

# TeX's bitmap fonts name no character, so each comes as its place in the encoding, T1 or OT1.
# Fonts for formulas have other symbols there, so a ligature must first show inside a word.
_T1 = str.maketrans("\x1b\x1c\x1d\x1e\x1f\x10\x11\x15\x16", "ﬀﬁﬂﬃﬄ“”–—")
_T1_IN_A_WORD = re.compile(r"[\x1b-\x1f][a-z]{2}")
_OT1 = str.maketrans("\x0b\x0c\x0e\x0f", "ﬀﬁﬃﬄ")
_OT1_IN_A_WORD = re.compile(r"[\x0b-\x0f][a-z]{2}")
_OT1_FL = re.compile(r"\r(?!\n)")

_UNNAMED = re.compile(r"[\x00-\x08\x0e-\x1f\x7f]")
_ACCENTS = dict(
    zip("¨´`ˆ˜ˇ˝˘˚¸", "\u0308\u0301\u0300\u0302\u0303\u030c\u030b\u0306\u030a\u0327", strict=True)
)
# Before a consonant, an acute accent is more often an apostrophe.
_ACCENT_AND_LETTER = re.compile(r"[¨ˆ˜ˇ˝˘˚¸][a-zA-Zı]|´[aeiouyıAEIOU]|`(?<=[a-zA-Z]`)[aeiouı]")


def with_tex_ligatures(page: str) -> str:
    """A copy of equal length, with the ligatures, quotation marks and dashes that were printed."""
    if _T1_IN_A_WORD.search(page):
        return page.translate(_T1)
    if _OT1_IN_A_WORD.search(page):
        return _OT1_FL.sub("ﬂ", page.translate(_OT1))
    return page


def plain_glyphs(line: str) -> str:
    """With each accent on its letter, and without the symbols that have no name."""
    if not line.isprintable():
        line = line.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        line = _UNNAMED.sub("", line).strip()
    return line if line.isascii() and "`" not in line else _ACCENT_AND_LETTER.sub(_accented, line)


def _accented(pair: re.Match[str]) -> str:
    accent, letter = pair[0][0], pair[0][1].replace("ı", "i")
    whole = unicodedata.normalize("NFC", letter + _ACCENTS[accent])
    return whole if len(whole) == 1 else pair[0]
