"""What a piece of text looks like, where no markup says what it is."""

import re
from collections.abc import Iterable, Iterator

from lacpd_bench.text.manuscript import Block, Kind

_LONGEST_HEADING = 100
_MOST_HEADING_WORDS = 12
_TRAILING = " \t\r\n\"'”’»)]*_`\xa0"
_FOOTNOTE_MARK = re.compile(r"[.!?][\"”’)]?(?:\[\^?[\w,–-]+|\d{1,3})$")
_OPEN_ENDED = re.compile(
    r"(?:[(–—-]|\b(?:a|an|and|as|at|but|by|for|from|in|is|of|on|or|that|the|to|was|with"
    r"|Mrs?\.|Ms\.|Dr\.|Prof\.|St\.))$"
)
_CODE = re.compile(r"[{}]|\w\(\)|\w\.\w+\(|[=!<>+-]=|\w ?= ?\S|^\s*(?:\$|>>>|#|//) ", re.MULTILINE)
_REFERENCES = re.compile(
    r"[\W\d]*(?:references|reference list|bibliography|works cited|literature cited)\W*",
    re.IGNORECASE,
)
_ITEM = r"[ \t]*(?:[-*+•]|\d{1,2}[.)])[ \t]"
_IN_A_LIST = re.compile(rf"^{_ITEM}.*\n{_ITEM}.*\Z", re.MULTILINE)
_SECTION = re.compile(r"\s*(?:#|appendix\b)", re.IGNORECASE)
_LONGEST_UNDATED_ENTRY = 300
_CITATION = re.compile(r"\b(?:1[5-9]|20)\d\d[a-z]?\b|https?://|\bn\.d\.")


def ends_like_a_sentence(text: str) -> bool:
    if text.rstrip().endswith(('—"', "—”")):
        return True  # Speech that is cut off.
    tail = text.rstrip(_TRAILING)[-20:]
    return tail.endswith((".", "!", "?", "…", ":")) or bool(_FOOTNOTE_MARK.search(tail))


def is_open_ended(line: str) -> bool:
    """Whether a line stops at a word or mark that no sentence or heading stops at."""
    return bool(_OPEN_ENDED.search(line.rstrip()[-6:]))


def looks_like_heading(line: str) -> bool:
    """Whether a line is a few words that are no sentence: a title, a date, a table's cell."""
    if len(line) > _LONGEST_HEADING or ends_like_a_sentence(line):
        return False
    line = line.strip()
    return (
        len(line.split()) <= _MOST_HEADING_WORDS
        and not line[:1].islower()
        and not line.endswith((",", ";"))
        and not is_open_ended(line)
    )


def looks_like_code(text: str) -> bool:
    """For indented text, which may as well be an indented paragraph or a quotation."""
    if _reads_as_prose(text):
        return False
    lines = text.count("\n") + 1
    if 2 * len(_CODE.findall(text)) >= max(lines, len(text) / 80):
        return True
    return not ends_like_a_sentence(text) and ". " not in text


def _reads_as_prose(text: str) -> bool:
    """From a capital to a sentence's end, and mostly words, whatever formulas it holds."""
    pieces = text.split()
    words = sum(piece.strip(".,;:!?\"'“”‘’—").isalpha() for piece in pieces)
    return (
        text.lstrip(" \t\"'“‘")[:1].isupper()
        and text.rstrip(_TRAILING).endswith((".", "!", "?", "…", "—"))
        and 2 * words > len(pieces)
    )


def without_references(text: str, blocks: Iterable[Block]) -> Iterator[Block]:
    """The blocks, with the entries of any list of references no longer counted as prose."""
    listing = False
    for block in blocks:
        start, end, kind = block
        if end - start < _LONGEST_HEADING and _REFERENCES.fullmatch(text, start, end):
            # In a table of contents the word opens nothing.
            before = text[max(0, start - 2 * _LONGEST_HEADING) : start + 8]
            listing, block = not _IN_A_LIST.search(before), Block(start, end, Kind.HEADING)
        elif listing and kind is Kind.HEADING and _SECTION.match(text, _line_start(text, start)):
            listing = False
        elif listing and _CITATION.search(text, start, end):
            block = Block(start, end, Kind.VERBATIM)
        elif kind is Kind.HEADING or end - start > _LONGEST_UNDATED_ENTRY:
            listing = False
        yield block


def _line_start(text: str, position: int) -> int:
    return text.rfind("\n", 0, position) + 1
