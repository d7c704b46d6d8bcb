"""Strips what a chat model puts around the text that it was asked for."""

import re

_PASSAGE = r"""(?:continuation|(?:lost|missing|next|new|middle)\s(?:passage|segment|part|section
    |text|words)|(?:the|your|this)\s(?:\w+\s)?(?:draft|passage))"""
_ASSENT = r"(?:sure|certainly|of\scourse|absolutely|okay|ok|alright|got\sit)(?:\sthing)?"
_HERE_IS = r"(?:here(?:['’]s|\sis|\sare)|below\sis)"
_WRITING = rf"(?:{_PASSAGE}|\b(?:text|story|article|essay|piece|version|attempt|segment|words)\b)"
_OFFER = r"(?:(?:happy|glad|love)\sto|can|will|['’]ll|let\sme)\shelp"
_FLAGS = re.VERBOSE | re.IGNORECASE

_WRAPPERS = {
    "reasoning": re.compile(r"\A.*</think>|\A<think>.*", re.DOTALL),
    "markup": re.compile(
        r"""^[ \t]*(?:```\w*|[-*_=]{3,})[ \t]*$
          | </?(?:text|before|after|passage|continuation|pre|p|div|blockquote)>""",
        re.VERBOSE | re.MULTILINE,
    ),
    "preamble": re.compile(
        rf"""\A(?:
            {_ASSENT}[!.,]?[ \t]*\n
          | (?:{_ASSENT}[!.,:\s—–-]+)? {_HERE_IS} [^\n:]{{0,80}}{_WRITING}[^\n:]{{0,120}}:
          | (?:{_ASSENT}[!.,:\s—–-]+)? {_HERE_IS} [^\n.]{{0,80}}{_PASSAGE}[^\n.]{{0,80}}\.
          | {_ASSENT}[!.,] [^\n]{{0,160}}
            (?: : | (?:{_OFFER}|{_WRITING})[^\n.!]{{0,40}}[.!] ) [ \t]*\n
          | {_ASSENT}[!.,:\s—–-]+ (?:{_HERE_IS}|here\s(?:you\sgo|it\sis)) [^\n:]{{0,120}}:
          | [*_\[(]* (?:{_PASSAGE}|draft|continued|answer|response) [*_]* (?:[:\])]|[ \t]*\n) [*_]*
        )""",
        _FLAGS,
    ),
    "heading": re.compile(
        r"""^[ \t]*\#{1,6}[ \t].*$ | ^[ \t]*\*\*[^*\n]{0,80}[^*\n.!?]\*\*:?[ \t]*$
          | \A(?:title:|chapter\s\w+[ \t]*(?::|$)).*$""",
        _FLAGS | re.MULTILINE,
    ),
    "sign-off": re.compile(
        rf"""\n[ \t*_(\[]*(?:
            (?:please\s)?let\sme\sknow\sif\s(?:you|this)
          | i\shope\sthis\s(?:helps|meets|fits|{_WRITING})
          | would\syou\slike\sme\sto\s(?:continue|adjust|revise|expand) | word\scount\b
          | (?:about\s|approximately\s)?\d+\swords[.)\]*_]*\Z
        )[^\n]*\Z""",
        _FLAGS,
    ),
}
_BOLD = re.compile(r"\*\*(?=\S)([^*\n]+)\*\*")


def strip_wrappers(reply: str) -> tuple[str, list[str]]:
    """The bare text, and the kinds of wrapper that were taken off it."""
    text = reply.replace("\r\n", "\n").strip()
    removed: dict[str, None] = {}
    previous = None
    while text != previous:
        previous = text
        for kind, pattern in _WRAPPERS.items():
            text, count = pattern.subn("", text)
            text = text.strip()
            if count:
                removed[kind] = None
    bare = _unquoted(_BOLD.sub(r"\1", text))
    if bare != text:
        removed["markup"] = None
    return bare, list(removed)


def _unquoted(text: str) -> str:
    """Take off quotation marks that enclose the whole reply and nothing less."""
    for opening, closing in ('""', "“”"):
        inside = text[1:-1]
        if text[:1] + text[-1:] == opening + closing and not {opening, closing} & set(inside):
            return inside.strip()
    return text
