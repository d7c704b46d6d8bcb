"""The one step from sentences as they were saved to the prose that a detector sees.

The prose is the same however the text was wrapped, marked up, cited or capitalised.
"""

import html
import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lacpd_bench.documents.characters import plain_characters
from lacpd_bench.documents.citations import Citations
from lacpd_bench.documents.excerpt import Excerpt
from lacpd_bench.documents.hyphenation import Hyphenation
from lacpd_bench.text.sentences import split_sentences

_LINK_TARGET = r"\]\((?:[^()\n]|\([^()\n]*\)){0,2000}+\)"
_CODE_SPAN = r"`[^`\s][^`]{0,200}+`"
_UNSEEN = re.compile(
    rf"!\[[^\[\]]*+(?:{_LINK_TARGET}|\]\[[\w -]*\])|<!--[^<>]{{0,2000}}+(?<=--)>|<img\b[^<>]*+>"
)
# Full stops inside these end nothing.
_OPAQUE = re.compile(rf"{_LINK_TARGET}|{_CODE_SPAN}|https?://\S*[\w/]")
# `split_sentences` cuts after these, and datasets that it cut must keep their sentences.
_TITLES = ("Ms.", "Mx.", "Profs.")
_TITLE = re.compile(rf"\b(?:{'|'.join(map(re.escape, _TITLES))})(?=\s+[A-Z])")
_STOPS = str.maketrans(".!?", "___")

_INLINE_MARKUP = re.compile(
    r"(?=[\[<\\`~*_])(?:"
    rf"\[(?P<label>[^\[\]]*+)(?:{_LINK_TARGET}|\]\[\w[\w -]*\])"
    r"|\\(?P<escaped>[\\`*_\[\]()#+.!<>$-])|\\\s*$"
    r"|</?(?:a|b|br|code|div|em|i|kbd|mark|p|span|strong|sub|sup|u)\b[^<>]*+>"
    r"|`+|~~|(?<![\w*])[*_]++(?=\S)|(?<=[^\s*_])[*_]++(?!\w))",
    re.MULTILINE,
)
_ENTITY = re.compile(r"&#?\w{2,8};")
# Few sentences hold any of these, and the rest need no search for markup.
_SIGNS = "*_`[<\\~"
_LETTER = re.compile(r"[^\W\d_]")
_LOWER_CASE_WORD = re.compile(r"(?<!\S)[a-z]")
_STILL_CAPITAL = re.compile(r"^\W*\w|\bi\b(?!\.e)|(?<=[,:] [\"“])\w|\b(?:mrs?|ms|dr)\.? \w")
# In capitals, nothing but the words shows that "WHY?" SHE ASKED is one sentence.
_GOES_ON = re.compile(r"(?<=[?!][\"”’']\s)(?:S?HE|THEY|WE|I)(?=\s(?:\w+ED|SAID|ASKS?|SAYS?)\b)")
_LONGEST_SHOUT = 8


class Sentence(NamedTuple):
    """`start` and `end` count characters of the user's text."""

    start: int
    end: int
    prose: str


def sentences_of(text: str, blocks: Sequence[Excerpt]) -> Iterator[Sentence]:
    """The sentences that have a letter in them, in these blocks of `text`."""
    whole = "\n\n".join(block.text for block in blocks)
    citations, hyphenation = Citations(whole), Hyphenation(whole)
    # A few words in capitals are a shout, unless they are the rule.
    in_capitals = not _LOWER_CASE_WORD.search(whole)
    done = 0
    for block in blocks:
        block = citations.removed_from(hyphenation.undone_in(_as_shown(block)))
        for start, end, prose in _split(block.text):
            if (in_capitals or prose.count(" ") >= _LONGEST_SHOUT) and _is_capitalised(prose):
                prose = _STILL_CAPITAL.sub(lambda first: first[0].title(), prose.lower())
            start, end = block.origin(start, end)
            saved = text[(start := max(start, done)) : end]
            done = start + len(saved.rstrip())
            yield Sentence(done - len(saved.strip()), done, prose)


def _as_shown(block: Excerpt) -> Excerpt:
    if "![" in block.text or "<" in block.text:
        block = block.sub(_UNSEEN, " ")
    if "&" in block.text:
        block = plain_characters(block.sub(_ENTITY, lambda entity: html.unescape(entity[0])))
    return block


def _split(block: str) -> Iterator[tuple[int, int, str]]:
    signs = [sign for sign in _SIGNS if sign in block]
    view = _OPAQUE.sub(_without_stops, block) if "://" in block or {*signs} & {*"[`"} else block
    if any(title in view for title in _TITLES):
        view = _TITLE.sub(_without_stops, view)
    if view.isupper():
        view = _GOES_ON.sub(lambda word: word[0].lower(), view)
    for start, end in split_sentences(view):
        prose = block[start:end]
        if signs and any(map(prose.__contains__, signs)):
            prose = _INLINE_MARKUP.sub(_what_a_reader_sees, prose).strip()
        if "  " in prose or not prose.isprintable():
            prose = " ".join(prose.split())
        if prose[:1].isalpha() or _LETTER.search(prose):
            yield start, end, prose if prose.isascii() else unicodedata.normalize("NFC", prose)


def _is_capitalised(sentence: str) -> bool:
    """IN CAPITALS, Or With One On Every Word."""
    return not _LOWER_CASE_WORD.search(sentence)


def _without_stops(opaque: re.Match[str]) -> str:
    return opaque[0].translate(_STOPS)


def _what_a_reader_sees(markup: re.Match[str]) -> str:
    if markup[0].startswith("<br"):
        return " "
    return markup["escaped"] or _INLINE_MARKUP.sub("", markup["label"] or "")
