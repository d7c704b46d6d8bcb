"""The sentences of a manuscript's prose: where they are, and their wording without the markup."""

import html
import re
from collections.abc import Iterator

from lacpd_bench.text.sentences import split_sentences

_LINK_TARGET = r"\]\((?:[^()\n]|\([^()\n]*\)){0,2000}+\)"
_CODE_SPAN = r"`[^`\s][^`]{0,200}+`"
_COMMENT = r"<!--(?s:.{0,2000}?)-->"
# Full stops inside these end nothing.
_OPAQUE = re.compile(rf"{_LINK_TARGET}|{_CODE_SPAN}|{_COMMENT}|https?://\S*[\w/]")
_STOPS = str.maketrans(".!?", "___")

_INLINE_MARKUP = re.compile(
    rf"!\[[^\[\]]*+{_LINK_TARGET}|\[\^\w+\]|{_COMMENT}"
    rf"|\[(?P<label>[^\[\]]*+)(?:{_LINK_TARGET}|\]\[[a-zA-Z][\w -]*\])"
    r"|\\(?P<escaped>[\\`*_\[\]()#+.!<>$-])|\\\s*$"
    r"|</?(?:a|b|br|code|div|em|i|img|kbd|mark|p|span|strong|sub|sup|u)\b[^<>]*+>"
    r"|`+|~~|(?<![\w*])[*_]++(?=\S)|(?<=[^\s*_])[*_]++(?!\w)",
    re.MULTILINE,
)
_MARKUP_SIGNS = ("*", "_", "`", "[", "<", "\\", "~")
_QUOTE_MARKS = re.compile(r"([\r\n])(?: {0,3}>)+")
_WRAPPED_AT_HYPHEN = re.compile(r"-(?<=\S-)[ \t]*+(?:\r\n?|\n)\s*+(?!(?:and|or) )")
_ENTITY = re.compile(r"&#?\w{2,8};")
_INVISIBLE = "\u00ad\u200b\u200c\u2060\ufeff"
_LETTER = re.compile(r"[^\W\d_]")


def sentences_in(block: str) -> Iterator[tuple[int, int, str]]:
    """The start, end and wording of each sentence that has a letter in it.

    The wording is what a detector sees. It is the same however the text was wrapped or marked up.
    """
    marked_up = any(sign in block for sign in _MARKUP_SIGNS)
    view = _without_false_stops(block) if marked_up or "://" in block else block
    if quoted := ">" in block:
        view = _QUOTE_MARKS.sub(lambda marks: marks[1].ljust(len(marks[0])), view)
    untidy = marked_up or quoted or _needs_tidying(block)
    for start, end in split_sentences(view):
        raw = block[start:end]
        wording = " ".join((_tidied(raw) if untidy else raw).split())
        if _LETTER.search(wording):
            yield start, end, wording


def _without_false_stops(block: str) -> str:
    return _OPAQUE.sub(lambda opaque: opaque[0].translate(_STOPS), block)


def _needs_tidying(block: str) -> bool:
    return (
        "&" in block
        or any(mark in block for mark in _INVISIBLE)
        or bool(_WRAPPED_AT_HYPHEN.search(block))
    )


def _tidied(sentence: str) -> str:
    if ">" in sentence:
        sentence = _QUOTE_MARKS.sub(r"\1", sentence)
    if any(sign in sentence for sign in _MARKUP_SIGNS):
        sentence = _INLINE_MARKUP.sub(_what_a_reader_sees, sentence)
    for mark in _INVISIBLE:
        sentence = sentence.replace(mark, "")
    sentence = _ENTITY.sub(lambda entity: html.unescape(entity[0]), sentence)
    return _WRAPPED_AT_HYPHEN.sub("-", sentence)


def _what_a_reader_sees(markup: re.Match[str]) -> str:
    if markup[0].startswith("<br"):
        return " "
    return markup["escaped"] or _INLINE_MARKUP.sub("", markup["label"] or "")
