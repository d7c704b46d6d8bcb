"""Turning printed pages back into running text."""

import re
import unicodedata
from collections import Counter
from itertools import pairwise

from lacpd_bench.text.shapes import ends_like_a_sentence, is_open_ended, looks_like_heading

_MARGIN_LINES = 2
_SHORT = 0.75  # Of the usual width of a line.
_PAGE_NUMBER = re.compile(
    r"[-–—\[( ]*(?:page )?(?:\d{1,4}|x{0,3}(?:ix|iv|v?i{0,3}))(?: ?(?:of|/) ?\d+)?[-–—\]) ]*",
    re.IGNORECASE,
)
_DIGITS = re.compile(r"\d+")
_LIGATURE = re.compile("[\ufb00-\ufb06]")
_LINE_END_HYPHEN = re.compile(r"\b([^\W\d_]++) ?[-\u2010\u00ad]\n([^\W\d_]+)")
_WORD = re.compile(r"[^\W\d_]+(?:-[^\W\d_]+)?")
_FIRST_IN_COMPOUNDS = re.compile("cross|ever|half|high|long|low|non|self|well")
_LAST_IN_COMPOUNDS = re.compile("based|cente?red|driven|making|old|oriented|related|specific")


def running_text(pages: list[str]) -> str:
    """The pages' text without running heads, page numbers, ligatures or hyphenation."""
    lined = [[line.strip() for line in page.splitlines() if line.strip()] for page in pages]
    text = _with_paragraphs([line for page in _without_furniture(lined) for line in page])
    text = _LIGATURE.sub(lambda ligature: unicodedata.normalize("NFKC", ligature[0]), text)
    return _without_hyphenation(text)


def _without_furniture(pages: list[list[str]]) -> list[list[str]]:
    at_margins = Counter(
        shape
        for page in pages
        for shape in {_shape(line) for line in page[:_MARGIN_LINES] + page[-_MARGIN_LINES:]}
    )
    anywhere = Counter(_shape(line) for page in pages for line in page)
    # Three pages suffice, because the head may change with each chapter.
    enough = 2 if len(pages) <= 4 else 3

    full = _SHORT * _usual_width([line for page in pages for line in page])

    def is_furniture(line: str) -> bool:
        if _PAGE_NUMBER.fullmatch(line):
            return True
        shape = _shape(line)
        count = at_margins[shape]
        if count < enough or anywhere[shape] >= 2 * count or _is_body_text(line):
            return False
        # What could pass for a line of the text must also be numbered, and be on many pages.
        doubtful = len(line) >= full or ends_like_a_sentence(line)
        return not doubtful or (shape != line and count >= max(3, len(pages) / 3))

    bodies = []
    for page in pages:
        first, last = 0, len(page)
        while first < min(last, _MARGIN_LINES + 1) and is_furniture(page[first]):
            first += 1
        while last > max(first, len(page) - _MARGIN_LINES - 1) and is_furniture(page[last - 1]):
            last -= 1
        bodies.append(page[first:last])
    return bodies


def _usual_width(lines: list[str]) -> int:
    return sorted(map(len, lines))[len(lines) * 3 // 4] if lines else 0


def _shape(line: str) -> str:
    return _DIGITS.sub("#", line)


def _is_body_text(line: str) -> bool:
    return (line[0].islower() and " " in line) or is_open_ended(line)


def _with_paragraphs(lines: list[str]) -> str:
    """Put a blank line after each line that closes a paragraph or is a heading."""
    if not lines:
        return ""
    # A PDF keeps no paragraphs, but the last line of one tends to fall short of the usual width.
    short = _SHORT * _usual_width(lines)
    parts: list[str] = []
    closed = True
    for line, following in pairwise(lines):
        closed = (
            len(line) + len(following.split()[0]) < short
            and not following[0].islower()
            and not is_open_ended(line)
            and (ends_like_a_sentence(line) or (closed and looks_like_heading(line)))
        )
        parts += (line, "\n\n" if closed else "\n")
    return "".join(parts) + lines[-1]


def _without_hyphenation(text: str) -> str:
    """Join the words that were broken at a line's end. The rest of the text is the dictionary."""
    known = set(_WORD.findall(_LINE_END_HYPHEN.sub(" ", text).lower()))

    def mend(broken: re.Match[str]) -> str:
        head, tail = broken.groups()
        if tail in {"and", "or"} and (head + tail).lower() not in known:
            return broken[0]
        if " " in broken[0] and (head + tail).lower() not in known and head.lower() in known:
            return broken[0]
        return f"{head}-{tail}" if _is_compound(head, tail, known) else head + tail

    return _LINE_END_HYPHEN.sub(mend, text)


def _is_compound(head: str, tail: str, known: set[str]) -> bool:
    if tail[0].isupper() != head[-1].isupper():
        return True
    head, tail = head.lower(), tail.lower()
    if head + tail in known:
        return False
    return (
        f"{head}-{tail}" in known
        or (min(len(head), len(tail)) > 3 and head in known and tail in known)
        or (len(tail) > 4 and bool(_FIRST_IN_COMPOUNDS.fullmatch(head)))
        or (len(head) > 3 and bool(_LAST_IN_COMPOUNDS.fullmatch(tail)))
    )
