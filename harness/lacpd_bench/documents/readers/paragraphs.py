"""Telling the line breaks that a writer meant from those that merely wrap a paragraph."""

import re
from collections.abc import Iterator
from itertools import accumulate

from lacpd_bench.documents.manuscript import Kind
from lacpd_bench.documents.readers.cues import (
    CAPTION,
    WIDEST_WRAP,
    ends_like_a_sentence,
    is_open_ended,
    looks_like_code,
    looks_like_heading,
)
from lacpd_bench.documents.readers.references import is_references_heading, opens_an_entry

_ITEM = re.compile(
    r"\s*+(?:[-*+–]\s+(?:\[[ xX]\]\s+)?|[•◦▪▫‣●○■·\uf0b7\uf0a7]\s*|\[\^[\w.:-]+\]:\s+"
    r"|\(?(?:\d{1,3}|[a-h]|[ivx]{1,4})[.)]\s+)(?=\S)"
)
_ATX_HEADING = re.compile(r"\s*+#{1,6}(?:\s|$)")
# A rule, or any of the ornaments that part two scenes.
_RULE = re.compile(r"\s*+(?:[-=*_~#•·⁂§◆◇❖+]\s*+|[xXoO0](?=[-=*~xXoO0\s]|$)){3,}+$")
_TABLE_RULE = re.compile(r"(?=.*\|)(?=.*-)[-:|+\s]+$")
_NO_WORDS = re.compile(
    r"\s*+(?:\[[^\]^]+\]:\s*\S+(?:\s+[\"'(].*)?|(?:\[?!\[[^\]]*\]\([^)]*\)(?:\]\([^)]*\))?\s*)+"
    r"|(?:</?[a-zA-Z][^<>]*>\s*)+|`{3,}\w*|\$\$.*\$\$)\s*$"
)
_MARKUP_STARTS = frozenset("#-=*_~[!<`$•·⁂§◆◇❖+xXoO")
_CELL = re.compile(r"(?:\\.|[^|\s])(?:\\.|[^|])*")
_DATE = re.compile(r"[(,.] ?(?:1[5-9]|20)\d\d")
_NOTE = re.compile(r"\s*+\[\^[\w.:-]+\]:")
_LONGEST_CAPTION = 300

Span = tuple[int, int, Kind]


def spans_of_paragraph(paragraph: str, offset: int) -> Iterator[Span]:
    """The blocks in a run of lines with no blank line among them."""
    lines = paragraph.split("\n")
    if _is_indented_code(paragraph, lines):
        yield offset, offset + len(paragraph), Kind.CODE
        return
    if _is_title(lines) or (len(paragraph) <= _LONGEST_CAPTION and CAPTION.match(paragraph)):
        yield offset, offset + len(paragraph), Kind.HEADING
        return
    starts = list(accumulate((len(line) + 1 for line in lines), initial=offset))
    for first, last, kind in _runs(lines):
        start, end = starts[first], starts[last] - 1
        if kind is None:
            yield from _cells(lines[first], start)
        elif _NOTE.match(lines[first]):
            yield start, end, Kind.APPARATUS
        elif kind is Kind.PROSE and (marker := _ITEM.match(lines[first])):
            yield start + marker.end(), end, kind
        else:
            yield start, end, kind


def _is_title(lines: list[str]) -> bool:
    """Whether the lines are a title, or a name and date."""
    return all(looks_like_heading(line) and not _is_marked(line) for line in lines) and not (
        len(lines) > 1 and is_references_heading(lines[0])
    )


def _is_marked(line: str) -> bool:
    return bool(_ITEM.match(line) or "|" in line or _marked_kind(line))


def _is_indented_code(paragraph: str, lines: list[str]) -> bool:
    return (
        all(line.startswith(("    ", "\t")) for line in lines)
        and not _ITEM.match(paragraph)
        and looks_like_code(paragraph)
    )


def _runs(lines: list[str]) -> Iterator[tuple[int, int, Kind | None]]:
    """Ranges of lines that belong together. The kind None is a table's row."""
    # Measured to the last space, so that one long address does not make the other lines short.
    width = max(line.rstrip().rfind(" ") for line in lines)
    index, in_table = 0, False
    while index < len(lines):
        line, following = lines[index], "".join(lines[index + 1 : index + 2])
        in_table = "|" in line and (in_table or bool(_TABLE_RULE.match(following)))
        end = index + 1
        if in_table:
            yield index, end, None
        elif kind := _marked_kind(line) or _heading_kind(line, following, width):
            yield index, end, kind
        else:
            in_item = bool(_ITEM.match(line))
            while end < len(lines) and _wraps_onto(lines, end, width, in_item):
                end += 1
            yield index, end, Kind.PROSE
        index = end


def _marked_kind(line: str) -> Kind | None:
    if line.lstrip()[:1] not in _MARKUP_STARTS:
        return None
    if _ATX_HEADING.match(line) and len(line) <= WIDEST_WRAP:
        return Kind.HEADING
    return Kind.APPARATUS if _RULE.match(line) or _NO_WORDS.match(line) else None


def _heading_kind(line: str, following: str, width: int) -> Kind | None:
    if is_references_heading(line) and not line.lstrip()[:1].islower() and "." not in line[-2:]:
        return Kind.HEADING
    if not looks_like_heading(line) or _NOTE.match(line):
        return None
    if marker := _ITEM.match(line):
        # "2. Methods" above a paragraph is a heading, but among other items it is one of them.
        above_prose = following[:1].isupper() and _stops_early(line, following, width)
        return Kind.HEADING if above_prose and marker[0].strip()[0].isdigit() else None
    if not following or _marked_kind(following) or _ITEM.match(following):
        return Kind.HEADING
    return Kind.HEADING if _breaks_on_purpose(line, following, width) else None


def _wraps_onto(lines: list[str], index: int, width: int, in_item: bool) -> bool:
    """Whether line `index` carries on the line above it."""
    above, line = lines[index - 1], lines[index]
    if len(above) > WIDEST_WRAP and not line[:1].islower():
        return False
    if line[:1].islower() and line[1:2].isalpha() and not (in_item or _RULE.match(line)):
        return True
    below = "".join(lines[index + 1 : index + 2])
    if _marked_kind(line) or ("|" in line and _TABLE_RULE.match(below)):
        return False
    if marker := _ITEM.match(line):
        # A dash or a number may also fall at the start of a wrapped line.
        could_be_first = not marker[0].strip(" \t(1.)").isdigit()
        return not (
            in_item
            or _ITEM.match(below)
            or _stops_early(above, line, width)
            or (could_be_first and ends_like_a_sentence(above))
        )
    if ends_like_a_sentence(above) and below and _heading_kind(line, below, width):
        return False
    if above.rstrip().endswith(".") and opens_an_entry(line) and _DATE.search(line + below):
        return False
    return not _breaks_on_purpose(above, line, width)


def _breaks_on_purpose(line: str, following: str, width: int) -> bool:
    return (
        _stops_early(line, following, width)
        and not following.lstrip(" \t(")[:1].islower()
        and not is_open_ended(line)
    )


def _stops_early(line: str, following: str, width: int) -> bool:
    """Whether the next word would easily have fitted, so that no wrapping ended the line."""
    if width > WIDEST_WRAP:
        return True
    return len(line) + len(following.split(maxsplit=1)[0] if following else "") < 0.75 * width


def _cells(row: str, offset: int) -> Iterator[Span]:
    for cell in _CELL.finditer(row):
        kind = Kind.PROSE if ends_like_a_sentence(cell[0]) and " " in cell[0].strip() else None
        yield offset + cell.start(), offset + cell.end(), kind or Kind.CODE
