"""Undoing what a reader cannot see: invisible characters, and letters that pass for Latin ones."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache

from lacpd_bench.documents.excerpt import Edit, Excerpt
from lacpd_bench.feedback import plural

# Unicode's default-ignorable code points, control codes, and lines drawn through or under letters.
_INVISIBLE = (
    "\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u0332-\u0338\u034f\u061c\u115f\u1160\u17b4\u17b5"
    "\u180b-\u180f\u200b-\u200f\u202a-\u202e\u2060-\u206f\u3164\ufe00-\ufe0f\ufeff\uffa0"
    "\ufff0-\ufffc\ufffe\uffff\U0001bca0-\U0001bca3\U0001d173-\U0001d17a\U000e0000-\U000e0fff"
)
_INVISIBLE_RUN = re.compile(f"[{_INVISIBLE}][{_INVISIBLE}]*")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_SOFT_BREAK = re.compile(r"\xad(?<=\w\xad)[ \t]*(?=(?:\r\n?|\n)[ \t]*[a-z])")
_BLANK_FILLERS = "\u115f\u1160\u3164\uffa0"
_PLAIN_MARKS = {
    **dict.fromkeys("\x1c\x1d\x1e\x1f\xa0\u1680\u202f\u205f\u2800\u3000", " "),
    **dict.fromkeys(map(chr, range(0x2000, 0x200B)), " "),
    **dict(zip("\u2010\u2011\u2024\u037e\u02bc\u01c3", "--.;’!", strict=True)),
    **{chr(ord(mark) + 0xFEE0): mark for mark in "!\"'(),-.:;?[]0123456789"},
    **{mark: unicodedata.normalize("NFKC", mark) for mark in map(chr, range(0xFB00, 0xFB07))},
}
_ODD_MARK = re.compile(f"[{re.escape(''.join(_PLAIN_MARKS))}]")
# UTF-8 that was once read in a code page, such as "donâ€™t", and Windows-1252 read as Latin-1.
_MOJIBAKE = re.compile("â[€\x80][^\x00-\x7f]|Â[\xa0-\xbf]|Ã[\xa0-\xbf]")
_MISREAD_PUNCTUATION = re.compile("[\x91-\x97]")
_USUAL_BYTES = b"\t\n\r" + bytes(range(32, 127))

# Letters outside the Latin alphabets, and the dotless i, which Turkish shares with forgers.
_STRANGER = (
    r"[^\x00-\u0130\u0132-\u024f\u02b0-\u02ff\u1d2c-\u1dbf\u1e00-\u1eff\u2000-\u209f]"
    r"(?<=[^\W\d_]|[Ⓐ-ⓩ])"
)
_FOREIGN_LETTER = re.compile(_STRANGER)
_WORD_FROM_STRANGER = re.compile(rf"{_STRANGER}(?:[a-zA-Z\xc0-\u024f]|{_STRANGER})*+")
_LATIN = re.compile("[a-zA-Z]")
# Unicode does not list these as confusable, but they are used so inside Latin words.
_NEAR_TWINS = dict(zip("вкмнптиεκτηωχӏ", "bkmhntuektnwxl", strict=True))
# These have honest uses beside Latin letters: TNFα, NF-κB, /ɡɪv/, Yılmaz.
_NOTATION = re.compile("[α-ξπ-ωı\u0250-\u02af]")
_LONG_WORD = re.compile(r"[^\W\d_]{6}")
_CONTEXT = 30
_FEWEST_IN_A_DISGUISE = 2


def plain_characters(excerpt: Excerpt) -> Excerpt:
    """The excerpt in the characters that a reader takes it to have."""
    if not (unusual := unusual_in(excerpt.text)):
        return excerpt
    excerpt = _visible(excerpt, unusual)
    if _INVISIBLE_RUN.search(unusual):
        excerpt = excerpt.sub(_INVISIBLE_RUN, "")
    if _ODD_MARK.search(unusual):
        excerpt = excerpt.sub(_ODD_MARK, lambda mark: _PLAIN_MARKS[mark[0]])
    if _FOREIGN_LETTER.search(unusual):
        excerpt = excerpt.edited(_look_alikes(excerpt.text))
    return excerpt


def disguise_warning(text: str) -> str | None:
    """Counts what `plain_characters` undoes, but for what emoji and other scripts need."""
    unusual = unusual_in(text)
    if not (_INVISIBLE_RUN.search(unusual) or _FOREIGN_LETTER.search(unusual)):
        return None
    text = _visible(Excerpt(text), unusual).text
    bare = _INVISIBLE_RUN.sub("", text)
    replaced = list(_look_alikes(bare))
    if all(_is_variable(bare, edit.start) for edit in replaced):
        replaced.clear()
    counts = {
        "invisible character": sum(
            len(run[0]) for run in _INVISIBLE_RUN.finditer(text) if _is_needless(run)
        ),
        "look-alike letter": len(replaced),
    }
    if found := " and ".join(plural(count, name) for name, count in counts.items() if count):
        return (
            f"Undone before scoring: {found}. "
            "They can come from copying and pasting, or be an attempt to hide something."
        )
    return None


def unusual_in(text: str) -> str:
    """One of each character beyond plain English, so that a text is searched only for those."""
    rest = text.encode(errors="ignore").translate(None, _USUAL_BYTES).decode()
    return "".join(set(rest).difference("‘’“”–—…"))


def _visible(excerpt: Excerpt, unusual: str) -> Excerpt:
    """Restores the characters that look invisible, but stand for something."""
    text = excerpt.text
    if {*unusual} & {*"âÂÃ"}:
        excerpt = excerpt.sub(_MOJIBAKE, _decoded_again)
    if _MISREAD_PUNCTUATION.search(unusual):
        excerpt = excerpt.sub(
            _MISREAD_PUNCTUATION, lambda c: c[0].encode("latin-1").decode("cp1252")
        )
    for filler in _BLANK_FILLERS:
        if filler in unusual and text.count(filler) > text.count(" "):
            excerpt = excerpt.sub(re.compile(filler), " ")
    return excerpt.sub(_COLOUR_CODE, "").sub(_SOFT_BREAK, "-")


def _decoded_again(garbled: re.Match[str]) -> str:
    try:
        return b"".join(
            c.encode("cp1252" if c > "\xff" else "latin-1") for c in garbled[0]
        ).decode()
    except UnicodeError:
        return garbled[0]


def _is_needless(run: re.Match[str]) -> bool:
    before = run.string[max(run.start() - 1, 0) : run.start()] or " "
    if run.string.startswith("\u20e3", run.end()):
        return False  # A keycap emoji.
    if run[0] == "\u0338" and not before.isalpha():
        return False  # The stroke of ≠.
    return before < "\xa9" or unicodedata.category(before)[0] in "PZ" or _is_latin_like(before)


def _is_latin_like(letter: str) -> bool:
    return letter.isalpha() and (letter < "\u0590" or bool(_twin(letter)))


def _is_variable(text: str, place: int) -> bool:
    """A formula's own italic or bold letter, of which PDFs are full."""
    if text[place] in "ℓℕℤℚℝℂ":
        return True
    is_styled = unicodedata.decomposition(text[place]).startswith("<font>")
    return is_styled and not _LONG_WORD.search(text, max(place - 5, 0), place + 6)


def _is_formula(word: str) -> bool:
    return all(_is_variable(word, letter.start()) for letter in _FOREIGN_LETTER.finditer(word))


def _look_alikes(text: str) -> Iterator[Edit]:
    words = list(_disguised_words(text))
    # In a disguised text every doubtful word is undone, and in any other it is a Greek variable.
    evidence = sum(certain and not _is_formula(text[start:end]) for start, end, certain in words)
    disguised = evidence >= _FEWEST_IN_A_DISGUISE
    for start, end, certain in words:
        if certain or disguised:
            for place in range(start, end):
                if _FOREIGN_LETTER.match(text, place):
                    yield Edit(place, place + 1, _twin(text[place]) or _NEAR_TWINS[text[place]])


def _disguised_words(text: str) -> Iterator[tuple[int, int, bool]]:
    """Each word that could be a Latin one in disguise, and whether it can be nothing else."""
    for match in _WORD_FROM_STRANGER.finditer(text):
        start, end = match.span()
        while start and _LATIN.match(text, start - 1):
            start -= 1
        word, strangers = text[start:end], _FOREIGN_LETTER.findall(match[0])
        if all(unicodedata.normalize("NFKC", letter) == _twin(letter) for letter in strangers):
            yield start, end, True  # Full-width, bold or circled.
            continue
        mixed = bool(_LATIN.search(word))
        if not all(_twin(letter) or (mixed and letter in _NEAR_TWINS) for letter in strangers):
            continue
        context = text[max(start - _CONTEXT, 0) : end + _CONTEXT]
        foreign = [
            c for c in _FOREIGN_LETTER.findall(context) if not (_twin(c) or c in _NEAR_TWINS)
        ]
        if len(foreign) >= 3 or not _LATIN.search(context):
            continue  # Real Russian or Greek.
        if all(map(_NOTATION.match, strangers)):
            inside = _NOTATION.search(word, 1, len(word) - 1) and word.islower() and len(word) > 4
            yield start, end, mixed and bool(inside)
        else:
            yield start, end, mixed or (word == "а" and not foreign)


@cache
def _twin(letter: str) -> str | None:
    """The Latin letter that this one is drawn like."""
    plain = unicodedata.normalize("NFKC", letter)
    if plain.isascii():
        return plain if _LATIN.fullmatch(plain) else None
    if small := re.fullmatch(r"LATIN LETTER SMALL CAPITAL (\w)", unicodedata.name(letter, "")):
        return small[1].lower()
    if letter in _NEAR_TWINS or unicodedata.decomposition(letter).startswith("<font>"):
        return None
    from confusable_homoglyphs.confusables import confusables_data

    for entry in confusables_data.get(letter, ()):
        if _LATIN.fullmatch(twin := str(entry["c"])):
            # Unicode files every upright stroke under "l".
            return "I" if twin == "l" and not letter.islower() else twin
    return None
