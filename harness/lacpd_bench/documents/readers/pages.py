"""Turning printed pages back into running text."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median
from string import digits
from typing import NamedTuple

from lacpd_bench.documents.excerpt import Excerpt
from lacpd_bench.documents.hyphenation import Hyphenation
from lacpd_bench.documents.readers.cues import CAPTION, ends_like_a_sentence, is_open_ended
from lacpd_bench.documents.readers.lines import line_numbers
from lacpd_bench.documents.readers.references import is_references_heading

_MARGIN_LINES = 2
_SHORT = 0.75  # Of the usual width of a line.
_SMALL_PRINT = 0.92  # Of the usual height of a line.
_PAGE_NUMBER = re.compile(
    r"[-–—\[( ]*(?:page )?(?:\d{1,4}|x{0,3}(?:ix|iv|v?i{0,3}))(?: ?(?:of|/) ?\d+)?[-–—\]) ]*",
    re.IGNORECASE,
)
_NUMBERED_HEAD = re.compile(r"\d{1,4} .*|.* \d{1,4}")
_DIGITS = re.compile(r"[0-9][0-9]*")
_BULLET = re.compile(r"[•◦▪▫‣●○■\uf0b7\uf0a7]")
_ITEM = re.compile(r"(?:\[\d+\]|\(?\d{1,2}[.)]|[-–]) ")
_FOOTNOTE = re.compile(r"(?:\d{1,3}|[¹²³⁴-⁹*∗†‡]+) ?(?:[A-Z\"“]|http|$)")
_WRAP = re.compile(r"(?<!\n)\n(?!\n)")
_FEWEST_IN_A_COLUMN = 3
_SHORTEST_BODY_LINE = 25


class Line(NamedTuple):
    """Places are in points, from the page's lower left corner."""

    text: str
    left: float
    right: float
    bottom: float
    height: float
    is_level: bool = True
    # Where its words start and end, if a number may stand apart before or after them.
    words: tuple[float, float] | None = None


def running_text(pages: Sequence[list[Line]]) -> str:
    """One paragraph a line, without running heads, line numbers, footnotes or hyphenation."""
    pages = [_whole_lines(_without_margin_numbers(_upright(page))) for page in pages]
    pages = [_without_line_numbers(page) for page in pages]
    pages = [_in_reading_order(page) for page in _without_furniture(pages)]
    lines = [line for page in pages for line in page]
    if not lines:
        return ""
    long = _usual_length(lines) // 2
    height = median(line.height for line in lines if len(line.text) >= long)
    lines = [line for page in pages for line in _without_footnotes(page, height)]
    text = "\n\n".join(_past_captions(list(_paragraphs(lines, height))))
    return _WRAP.sub(" ", Hyphenation(text, typeset=True).undone_in(Excerpt(text)).text)


def _upright(page: list[Line]) -> list[Line]:
    """Drops a stamp that runs up the margin. A page that is all turned keeps only its text."""
    level = [line for line in page if line.is_level]
    if 2 * sum(len(line.text) for line in level) >= sum(len(line.text) for line in page):
        return level
    return [Line(line.text, 0, len(line.text), -2 * row, 2) for row, line in enumerate(page)]


def _without_margin_numbers(page: list[Line]) -> list[Line]:
    """Line numbers that are told by their place, since a page may have too few to form a series."""
    worded = [line.words or (line.left, line.right) for line in page if not line.text.isdigit()]
    if len(worded) < _FEWEST_IN_A_COLUMN:
        return page
    lefts, rights = map(sorted, zip(*worded, strict=True))

    def is_in_margin(x: float, slack: float) -> bool:
        covering = bisect_right(lefts, x + slack) - bisect_right(rights, x - slack)
        return 10 * covering <= len(worded)  # A title may span the gap between two columns.

    bare: dict[int, Line] = {}
    for index, line in enumerate(page):
        left, right = line.words or (line.left, line.right)
        if line.text.isdigit() and is_in_margin((left + right) / 2, line.height):
            bare[index] = line._replace(text="")
        elif left > line.left and is_in_margin(line.left, line.height):
            bare[index] = line._replace(text=line.text.lstrip(digits).lstrip(), left=left)
        elif right < line.right and is_in_margin(line.right, line.height):
            bare[index] = line._replace(text=line.text.rstrip(digits).rstrip(), right=right)
    if not any(_MARGIN_LINES <= index < len(page) - 1 for index in bare):
        return page  # They are the numbers of pages, by which a running head is known.
    return [kept for index, line in enumerate(page) if (kept := bare.get(index, line)).text]


def _whole_lines(page: list[Line]) -> list[Line]:
    """Joins what a raised or lowered character cut apart, and drops what was drawn twice."""
    lines: list[Line] = []
    drawn: dict[str, Line] = {}
    for line in page:
        twin = drawn.get(line.text)
        if twin and abs(twin.left - line.left) + abs(twin.bottom - line.bottom) < line.height / 2:
            continue
        drawn[line.text] = line
        last = lines[-1] if lines else line
        gap, height = line.left - last.right, max(line.height, last.height)
        if lines and abs(line.bottom - last.bottom) < 0.7 * height and abs(gap) < height:
            longer = max(last, line, key=lambda part: len(part.text))
            text = last.text + " " * (gap > 0.15 * height) + line.text
            lines[-1] = longer._replace(text=text, left=last.left, right=line.right)
        else:
            lines.append(line)
    return lines


def _without_line_numbers(page: list[Line]) -> list[Line]:
    for index, start, end in line_numbers([line.text for line in page]):
        text = page[index].text
        page[index] = page[index]._replace(text=(text[:start] + text[end:]).strip())
    return [line for line in page if line.text]


def _in_reading_order(page: list[Line]) -> list[Line]:
    """Most programs draw a column at a time. This sorts the lines of those that draw by rows."""
    beside = sorted(
        right.left
        for left, right in pairwise(page)
        if right.left > left.right
        and abs(right.bottom - left.bottom) < 2 * left.height
        and min(len(left.text), len(right.text)) >= _SHORTEST_BODY_LINE
    )
    if len(beside) < _FEWEST_IN_A_COLUMN:
        return page
    slack = 3 * median(line.height for line in page)
    edges = [beside[0] - 1, *(b - 1 for a, b in pairwise(beside) if b - a > slack)]
    band, keys = 0, []
    for line in page:
        column = bisect_right(edges, line.left)
        spans = column != bisect_right(edges, line.right)
        keys.append((band + spans, column))
        band += 2 * spans
    return [page[index] for index in sorted(range(len(page)), key=keys.__getitem__)]


def _without_furniture(pages: Sequence[list[Line]]) -> Iterator[list[Line]]:
    shapes = [_shape("\n".join(line.text for line in page)).split("\n") for page in pages]
    at_margins = Counter(
        shape for page in shapes for shape in {*page[:_MARGIN_LINES], *page[-_MARGIN_LINES:]}
    )
    anywhere = Counter(shape for page in shapes for shape in page)
    # Three pages suffice, because the head may change with each chapter.
    enough = 2 if len(pages) <= 4 else 3
    full = _SHORT * _usual_length([line for page in pages for line in page])

    def is_furniture(page: list[Line], index: int) -> bool:
        text = page[index].text
        if _PAGE_NUMBER.fullmatch(text):
            return True
        shape = _shape(text)
        count = at_margins[shape]
        is_common = shape != text and count >= max(3, len(pages) / 3)
        if _is_body_text(text):
            return is_common and _stands_apart(page, page[index])
        if count < enough or anywhere[shape] >= 2 * count:
            return _is_lone_head(page, page[index]) and not is_references_heading(text)
        # What could pass for a line of the text must also be numbered, and be on many pages.
        doubtful = len(text) >= full or ends_like_a_sentence(text)
        return not doubtful or is_common or _stands_apart(page, page[index])

    for page in pages:
        first, last = 0, len(page)
        while first < min(last, _MARGIN_LINES + 1) and is_furniture(page, first):
            first += 1
        while last > max(first, len(page) - _MARGIN_LINES - 1) and is_furniture(page, last - 1):
            last -= 1
        yield page[first:last]


def _is_lone_head(page: list[Line], line: Line) -> bool:
    """A head or foot that is seen once, but has a page's number and is no larger than the text."""
    return (
        bool(_NUMBERED_HEAD.fullmatch(line.text))
        and not ends_like_a_sentence(line.text)
        and line.height <= 1.05 * median(other.height for other in page)
        and _stands_apart(page, line)
    )


def _stands_apart(page: list[Line], line: Line) -> bool:
    """Whether a line is well above all the others, or well below."""
    rises = [rise for other in page if abs(rise := line.bottom - other.bottom) > 1]
    drops = [above.bottom - below.bottom for above, below in pairwise(page)]
    clear = 1.6 * max(median(drops), line.height) if drops else 0
    return bool(rises) and (min(rises) > clear or max(rises) < -clear)


def _usual_length(lines: Sequence[Line]) -> int:
    return sorted(len(line.text) for line in lines)[len(lines) * 3 // 4] if lines else 0


def _shape(line: str) -> str:
    return _DIGITS.sub("#", line)


def _is_body_text(line: str) -> bool:
    return (line[0].islower() and " " in line) or is_open_ended(line)


def _without_footnotes(page: list[Line], height: float) -> Iterator[Line]:
    """A footnote is small print that opens with a mark, at the foot of a column of larger text."""
    tops = [
        0,
        *(i + 1 for i, (a, b) in enumerate(pairwise(page)) if b.bottom > a.bottom + 3 * height),
    ]
    for top, foot in pairwise([*tops, len(page)]):
        start = end = foot
        while start > top and page[start - 1].height < _SMALL_PRINT * height:
            start -= 1
            if _FOOTNOTE.match(page[start].text):
                end = start
        yield from page[top : end if start > top else foot]


def _paragraphs(lines: Sequence[Line], height: float) -> Iterator[str]:
    """A PDF keeps no paragraphs, but the last line of one is short, or has space below it."""
    drops = [a.bottom - b.bottom for a, b in pairwise(lines) if a.bottom > b.bottom]
    spacing = median(drops) if drops else height
    first = 0
    for index, (line, following) in enumerate(pairwise(lines)):
        if _ends_paragraph(line, following, lines[max(index - 3, 0) : index + 4], spacing):
            yield "\n".join(line.text for line in lines[first : index + 1])
            first = index + 1
    yield "\n".join(line.text for line in lines[first:])


def _ends_paragraph(line: Line, following: Line, near: Sequence[Line], spacing: float) -> bool:
    drop = line.bottom - following.bottom
    if following.text[0].islower():
        return drop > 1.6 * spacing and ends_like_a_sentence(line.text)
    if _BULLET.match(following.text) or CAPTION.match(following.text):
        return not is_open_ended(line.text) or bool(_BULLET.match(following.text))
    if is_open_ended(line.text):
        return False
    is_finished = ends_like_a_sentence(line.text)
    is_resized = not 0.85 < line.height / (following.height or 1) < 1 / 0.85
    if drop > 1.3 * spacing or is_resized or (is_finished and _ITEM.match(following.text)):
        return True
    column = [other for other in near if other.left < line.right and other.right > line.left]
    left = min((other.left for other in column), default=line.left)
    right = max((other.right for other in column), default=line.right)
    letter = (following.right - following.left) / len(following.text)
    room = right - line.right - letter * len(following.text.partition(" ")[0])
    return room > (right - left) * (0.15 if is_finished else 0.3)


def _past_captions(paragraphs: list[str]) -> Iterator[str]:
    """Rejoins a paragraph that a figure or a table interrupted, which then follows it."""
    for index, paragraph in enumerate(paragraphs):
        if "\n" in paragraph and not ends_like_a_sentence(paragraph):
            interrupted = False
            for later, rest in enumerate(paragraphs[index + 1 : index + 40], index + 1):
                if interrupted and rest[:1].islower() and len(rest) > _SHORTEST_BODY_LINE:
                    paragraph, paragraphs[later] = f"{paragraph}\n{rest}", ""
                    break
                if CAPTION.match(rest):
                    interrupted = True
                elif "\n" in rest and ends_like_a_sentence(rest):
                    break
        if paragraph:
            yield paragraph
