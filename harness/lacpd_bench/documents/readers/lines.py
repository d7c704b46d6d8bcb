"""Undoing what was done to a text's lines: numbering them, and spacing them out."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from lacpd_bench.documents.excerpt import Edit, Excerpt
from lacpd_bench.documents.readers.cues import WIDEST_WRAP, ends_like_a_sentence

_LEADING_NUMBER = re.compile(
    r"[ \t]*+[\[(L]?(?P<number>\d{1,5})(?P<mark>[.:)\]]| ?\|)?(?:[ \t]+|$)"
)
_TRAILING_NUMBER = re.compile(r"[ \t]+(?P<number>\d{1,5})(?P<mark>)[ \t]*$")
_STEPS = (1, 2, 5, 10)
_SHORTEST_SERIES = 3
# Blank lines, perhaps around the number of a page that ends in mid-sentence.
_GAP = re.compile(r"\n(?:[ \t]*\n)+(?P<page>[ \t]*\d{1,4}[ \t]*\n(?:[ \t]*\n)+)?(?=[ \t]*\S)")
_STOP_INSIDE = re.compile(r"[a-z]\S?[.!?]\S{0,6} +[A-Z]")
_SHORTEST_WRAP = 20
_DOUBLE_SPACED = 0.2


class _Number(NamedTuple):
    line: int
    match: re.Match[str]


def line_numbers(lines: Sequence[str]) -> Iterator[tuple[int, int, int]]:
    """The line, start and end of each number that counts lines, in either margin."""
    leading = (_Number(i, m) for i, line in enumerate(lines) if (m := _LEADING_NUMBER.match(line)))
    trailing = (
        _Number(index, match)
        for index, line in enumerate(lines)
        if line.rstrip()[-1:].isdigit()
        and (match := _TRAILING_NUMBER.search(line, max(len(line) - WIDEST_WRAP, 0)))
    )
    found: dict[int, re.Match[str]] = {}
    for numbers, is_leading in ((list(leading), True), (list(trailing), False)):
        for step in _STEPS:
            for series in _series(numbers, step):
                # "1." opens the items of a list too, and "Chapter 1" ends in a number.
                is_plain = is_leading and step == 1 and series[0].match[0].strip().isdigit()
                if is_plain or _runs_on(lines, series):
                    found.update(number for number in series if number.line not in found)
    return ((line, *found[line].span()) for line in sorted(found))


def _series(numbers: Sequence[_Number], step: int) -> list[list[_Number]]:
    """Numbers that rise by `step`, about that many lines apart."""
    series: list[list[_Number]] = []
    awaiting: dict[int, list[_Number]] = {}
    for number in numbers:
        value = int(number.match["number"])
        current = awaiting.pop(value, [])
        if not (current and step <= number.line - current[-1].line <= 3 * step + 3):
            series.append(current := [])
        current.append(number)
        awaiting[value + step] = current
    return [found for found in series if len(found) >= _SHORTEST_SERIES]


def _runs_on(lines: Sequence[str], series: Sequence[_Number]) -> bool:
    """Whether the numbers interrupt sentences."""

    numbers = {number.line: number.match[0] for number in series}
    bare = (
        lines[index].replace(numbers.get(index, ""), "", 1).strip()
        for index in range(series[0].line, series[-1].line + 1)
    )
    worded = list(filter(None, bare))
    goes_on = sum(
        line[0].islower() and len(above) >= _SHORTEST_WRAP for above, line in pairwise(worded)
    )
    return not worded or (4 * goes_on >= len(worded) and _mostly_unfinished(lines, series))


def _mostly_unfinished(lines: Sequence[str], series: Sequence[_Number]) -> bool:
    """False of a list, whose items follow finished sentences, or have no capitals at all."""
    stops = sum(ends_like_a_sentence(lines[number.line - 1]) for number in series[1:])
    stretch = lines[series[0].line : series[-1].line + 1]
    return stops < len(series) - 1 and any(map(_STOP_INSIDE.search, stretch))


def without_line_numbers(excerpt: Excerpt) -> Excerpt:
    lines = excerpt.text.split("\n")
    starts = [0, *accumulate(len(line) + 1 for line in lines)]
    numbers = list(line_numbers(lines))
    alone = {line for line, start, end in numbers if end - start == len(lines[line])}
    # Among numbers that share their lines with words, one alone stands for a blank line.
    on_own_lines = 2 * len(alone) > len(numbers)
    return excerpt.edited(
        Edit(starts[line] + start, starts[line] + end + (on_own_lines and line in alone), " ")
        for line, start, end in numbers
    )


def single_spaced(excerpt: Excerpt) -> Excerpt:
    """Closes the blank lines of a double-spaced text, and any that falls inside a sentence."""
    text = excerpt.text
    gaps = list(_GAP.finditer(text))
    inside = [gap for gap in gaps if _is_inside_a_sentence(gap)]
    closing = {gap.start() for gap in inside if text[gap.end() :][:20].lstrip()[:1].islower()}
    if len(inside) >= max(2, _DOUBLE_SPACED * text.count("\n") / 2):
        ((usual, _),) = Counter(gap[0].count("\n") for gap in inside).most_common(1)
        closing |= {gap.start() for gap in gaps if gap[0].count("\n") == usual}
    return excerpt.edited(Edit(*gap.span(), "\n") for gap in gaps if gap.start() in closing)


def _is_inside_a_sentence(gap: re.Match[str]) -> bool:
    text = gap.string
    above = text[max(gap.start() - WIDEST_WRAP - 1, 0) : gap.start()].rpartition("\n")[2]
    below = text[gap.end() : gap.end() + WIDEST_WRAP].lstrip()
    opening = above.lstrip()[:1]
    return (
        _SHORTEST_WRAP <= len(above) <= WIDEST_WRAP
        and opening not in "#|`-*+•"
        and not ends_like_a_sentence(above)
        and (below[:2].isalpha() or below.startswith(("a ", "A ")))
        and (below[0].islower() or (above.isupper() and below[:_SHORTEST_WRAP].isupper()))
        and not (text.startswith(("    ", "\t"), gap.end()) and not above[0].isspace())
    )
