"""The sentences of a manuscript's prose: where they are, and their wording without the markup."""

import html
import re
from collections.abc import Iterator

from lacpd_bench.text.sentences import split_sentences

_LINK_TARGET = r"\]\((?:[^()\n]|\([^()\n]*\)){0,2000}+\)"
_CODE_SPAN = r"`[^`\s][^`]{0,200}+`"
_COMMENT = r"<!--[^<>]{0,2000}+(?<=--)>"
# Full stops inside these end nothing.
_OPAQUE = re.compile(rf"{_LINK_TARGET}|{_CODE_SPAN}|{_COMMENT}|https?://\S*[\w/]")
_STOPS = str.maketrans(".!?", "___")

_INLINE_MARKUP = re.compile(
    r"(?=[!\[<\\`~*_])(?:"
    rf"!\[[^\[\]]*+{_LINK_TARGET}|\[\^\w+\]|{_COMMENT}"
    rf"|\[(?P<label>[^\[\]]*+)(?:{_LINK_TARGET}|\]\[[a-zA-Z][\w -]*\])"
    r"|\\(?P<escaped>[\\`*_\[\]()#+.!<>$-])|\\\s*$"
    r"|</?(?:a|b|br|code|div|em|i|img|kbd|mark|p|span|strong|sub|sup|u)\b[^<>]*+>"
    r"|`+|~~|(?<![\w*])[*_]++(?=\S)|(?<=[^\s*_])[*_]++(?!\w))",
    re.MULTILINE,
)
_QUOTE_MARKS = re.compile(r"([\r\n])(?: {0,3}>)+")
_WRAPPED_AT_HYPHEN = re.compile(r"-(?<=[^\s-]-)[ \t]*+(?:\r\n?|\n)\s*+(?!(?:and|or) )")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_ENTITY = re.compile(r"&#?\w{2,8};")
_INVISIBLE = "\u00ad\u200b\u200c\u2060\ufeff"
# Few sentences hold any of these, and the rest need no search for markup.
_SIGNS = f"*_`[<>\\~&\x1b{_INVISIBLE}"
_LETTER = re.compile(r"[^\W\d_]")


def sentences_in(block: str) -> Iterator[tuple[int, int, str]]:
    """The start, end and wording of each sentence that has a letter in it.

    The wording is what a detector sees. It is the same however the text was wrapped or marked up.
    """
    signs = [sign for sign in _SIGNS if sign in block]
    view = _OPAQUE.sub(_without_stops, block) if "://" in block or {*signs} & {*"[`<"} else block
    if ">" in signs:
        view = _QUOTE_MARKS.sub(lambda marks: marks[1].ljust(len(marks[0])), view)
    wrapped = "\n" in block or "\r" in block
    for start, end in split_sentences(view):
        wording = block[start:end]
        if signs and any(map(wording.__contains__, signs)):
            wording = _without_markup(wording)
        if wrapped:
            wording = _WRAPPED_AT_HYPHEN.sub("-", wording).replace("\n", " ")
        if "  " in wording or not wording.isprintable():
            wording = " ".join(wording.split())
        if wording[:1].isalpha() or _LETTER.search(wording):
            yield start, end, wording


def _without_stops(opaque: re.Match[str]) -> str:
    return opaque[0].translate(_STOPS)


def _without_markup(sentence: str) -> str:
    if ">" in sentence:
        sentence = _QUOTE_MARKS.sub(r"\1", sentence)
    sentence = _INLINE_MARKUP.sub(_what_a_reader_sees, _COLOUR_CODE.sub("", sentence))
    for mark in _INVISIBLE:
        sentence = sentence.replace(mark, "")
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), sentence).strip()


def _what_a_reader_sees(markup: re.Match[str]) -> str:
    if markup[0].startswith("<br"):
        return " "
    return markup["escaped"] or _INLINE_MARKUP.sub("", markup["label"] or "")
