"""Finding the prose in plain text and Markdown.

One reading serves both: pasted text is often Markdown without saying so, and plain text has
headings and lists that a Markdown parser would run into the sentences beside them.
"""

import re
from collections.abc import Iterator

from lacpd_bench.text.manuscript import Block, Kind, Manuscript
from lacpd_bench.text.paragraphs import paragraph_blocks
from lacpd_bench.text.shapes import without_references

_FRONT_MATTER = re.compile(
    r"\s*(---|\+\+\+) *\n(?=(?:#.*\n)*[\w\"-]+ ?[:=])(?:.*\n)*?(?:\1|\.\.\.) *(?:\n|$)"
)
_OPENING = re.compile(
    r"\n[ \t>]*+(?:(?:[-*+]|\d{1,3}[.)]) +)?"
    r"(`{3,}+(?![^\n`]*`)|~{3,}+(?![^\n~]*~)|\$\$(?= *\n)|<!--|<(?:pre|script|style|table)\b)"
)
_QUOTE_MARKS = re.compile(r"\n(?: {0,3}>(?!>> ))+")
_PARAGRAPH = re.compile(r"\S.*(?:\n[^\S\n]*+\S.*)*")


def lay_out(text: str, warnings: tuple[str, ...] = ()) -> Manuscript:
    view = _plain_view(text)
    blocks = without_references(view, _blocks(view))
    return Manuscript(text, tuple(_trimmed(view, block) for block in blocks), warnings)


def _plain_view(text: str) -> str:
    """A copy of equal length with one kind of line break, and no quotation marks in the margin."""
    view = text.replace("\r\n", " \n")
    for line_break in "\r\v\f\x85\u2028\u2029":
        view = view.replace(line_break, "\n")
    view = "\n" + view.replace("\ufeff", " ")
    return _QUOTE_MARKS.sub(lambda marks: "\n".ljust(len(marks[0])), view)[1:]


def _blocks(view: str) -> Iterator[Block]:
    done = 0
    for start, end in _verbatim_ranges(view):
        yield from _blocks_between(view, done, start)
        yield Block(start, end, Kind.VERBATIM)
        done = end
    yield from _blocks_between(view, done, len(view))


def _verbatim_ranges(view: str) -> Iterator[tuple[int, int]]:
    """Front matter, fenced code, display mathematics and raw HTML. These may hold blank lines."""
    position = 0
    if front_matter := _FRONT_MATTER.match(view):
        yield front_matter.span()
        position = front_matter.end()
    lines = "\n" + view
    never_closed: set[str] = set()
    while opening := _OPENING.search(lines, position):
        mark, position = opening[1], opening.end()
        if mark in never_closed:
            continue
        if closing := re.compile(_closing_pattern(mark)).search(lines, position):
            position = closing.end()
            yield opening.start(), position - 1
        else:
            # A stray fence must not hide the rest of the document.
            never_closed.add(mark)


def _closing_pattern(mark: str) -> str:
    if mark == "<!--":
        return "-->"
    if mark.startswith("<"):
        return f"</{mark[1:]}>"
    return rf"\n[ \t]*+{re.escape(mark)}+[ \t]*(?=\n|$)"


def _blocks_between(view: str, start: int, end: int) -> Iterator[Block]:
    for paragraph in _PARAGRAPH.finditer(view, start, end):
        margin = max(start, view.rfind("\n", start, paragraph.start()) + 1)
        yield from paragraph_blocks(view[margin : paragraph.end()], margin)


def _trimmed(view: str, block: Block) -> Block:
    content = view[block.start : block.end]
    start = block.end - len(content.lstrip())
    return Block(start, block.start + len(content.rstrip()), block.kind)
