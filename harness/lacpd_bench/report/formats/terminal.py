"""Plain-text tables that fit the width. Colour only repeats what the marks already say.

They are laid out by hand, since rich takes seconds over a thousand rows.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from lacpd_bench.report.formats.wrapping import one_line, width_of, wrap
from lacpd_bench.report.table import TIED, Cell, Chapter, Number, Row, Table, legend

WIDTH = 100

_BOLD, _DIM, _UNDERLINE = "1", "2", "4"
_MARKS = {1: "*", 2: "+", None: ""}
_STYLES = {1: _BOLD, 2: _UNDERLINE, None: ""}
_GAP = 2
# Names wrap at this width before figures are moved to make room, and headings at the next.
_NAME_WIDTH = 26
_HEADING_WIDTH = 13

# A cell's line: pieces of text, each with its style.
Line = Sequence[tuple[str, str]]


def render(chapters: Sequence[Chapter], width: int = WIDTH, *, colour: bool = False) -> str:
    def paragraph(text: str, style: str = "") -> list[str]:
        return [_paint([(line, style)], colour) for line in wrap(text, width) if line]

    blocks = []
    for chapter in chapters:
        if width_of(one_line(f"{chapter.title}  {chapter.subtitle}")) <= width:
            pieces = [(one_line(chapter.title), _BOLD), (f"  {one_line(chapter.subtitle)}", "")]
            blocks.append([_paint(pieces, colour)])
        else:
            blocks.append(paragraph(chapter.title, _BOLD) + paragraph(chapter.subtitle))
        for table in chapter.tables:
            for number, panel in enumerate(_fitted(table, width, colour)):
                title = f"{table.title} (continued)".strip() if number else table.title
                blocks.append([*paragraph(title, _BOLD), *panel.lines()])
            blocks[-1] += paragraph(table.caption, _DIM)
        ending = paragraph(legend(chapter.tables, _MARKS[1], _MARKS[2]), _DIM)
        ending += [line for note in chapter.notes for line in paragraph(note)]
        if not chapter.tables:
            blocks[-1] += ending
        elif ending:
            blocks.append(ending)
    return "\n".join("".join(f"{line.rstrip()}\n" for line in block) for block in blocks)


def _paint(line: Line, colour: bool) -> str:
    return "".join(f"\x1b[{how}m{text}\x1b[0m" if colour and how else text for text, how in line)


@dataclass(frozen=True)
class _Shape:
    """How a column of numbers lines up: the widths of its values, marks and intervals."""

    value: int
    marks: int
    interval: int
    stacked: bool

    @property
    def width(self) -> int:
        if self.stacked or not self.interval:
            return max(self.value + self.marks, self.interval)
        return self.value + self.marks + self.interval + len(" ()")

    def lines(self, number: Number) -> list[Line]:
        marks = _marks(number).ljust(self.marks)
        lead = " " * (self.value - len(number.text))
        first = [(lead, ""), (number.text, _STYLES[number.place]), (marks, "")]
        if not number.interval:
            return [first]
        if self.stacked:
            return [first, [(number.interval, _DIM)]]
        return [[*first, (f" ({number.interval})", _DIM)]]


def _marks(number: Number) -> str:
    return _MARKS[number.place] + TIED * number.tied


def _shapes(table: Table, stacked: bool) -> list[_Shape]:
    rows = table.rows
    columns = ([row.cells[position] for row in rows] for position in range(len(table.columns)))
    return [_shape(cells, stacked) for cells in columns]


def _shape(cells: Sequence[Cell], stacked: bool) -> _Shape:
    numbers = [cell for cell in cells if isinstance(cell, Number)]
    texts = (cell.text if isinstance(cell, Number) else one_line(cell) for cell in cells)
    return _Shape(
        value=max(map(width_of, texts), default=0),
        marks=max((len(_marks(number)) for number in numbers), default=0),
        interval=max((len(number.interval) for number in numbers), default=0),
        stacked=stacked,
    )


def _widths(table: Table, shapes: Sequence[_Shape], name: int, heading: int) -> list[int]:
    """Of the rank, the label and each column, when names and headings wrap at these widths."""
    rank = max(len(str(row.rank or "")) for row in table.rows) if table.has_ranks else 0
    label = max(width_of(one_line(text)) for text in [table.stub, *(r.label for r in table.rows)])
    widths = [
        max(
            shape.width if column.numeric else min(shape.width, name),
            min(width_of(one_line(column.title)), heading),
            1,
        )
        for column, shape in zip(table.columns, shapes, strict=True)
    ]
    return [rank, max(1, min(label, name)), *widths]


def _span(widths: Sequence[int]) -> int:
    return sum(width + _GAP for width in widths if width) - _GAP


def _fitted(table: Table, width: int, colour: bool) -> list["_Panel"]:
    """Make room by wrapping names, then by putting intervals below, then by splitting columns."""
    name = min(_NAME_WIDTH, width // 3)
    for stacked in (False, True):
        widths = _widths(table, _shapes(table, stacked), name, _HEADING_WIDTH)
        if _span(widths) <= width:
            break
    room = width - _span(widths[:2])
    panels = []
    for panel in table.panels([one + _GAP for one in widths[2:]], room):
        shapes = _shapes(panel, stacked)
        least = _widths(panel, shapes, name, _HEADING_WIDTH)
        wanted = _widths(panel, shapes, width, 2 * _HEADING_WIDTH)
        panels.append(_Panel(panel, shapes, _widened(least, wanted, width), width, colour))
    return panels


def _widened(widths: list[int], wanted: Sequence[int], room: int) -> list[int]:
    """Share out the spare room, a cell at a time, among the columns that wrap."""
    while short := [position for position, one in enumerate(widths) if one < wanted[position]]:
        for position in short:
            if _span(widths) >= room:
                return widths
            widths[position] += 1
    return widths


@dataclass(frozen=True)
class _Panel:
    table: Table
    shapes: Sequence[_Shape]
    widths: Sequence[int]
    room: int
    colour: bool

    def lines(self) -> Iterator[str]:
        rule = _paint([("─" * _span(self.widths), _DIM)], self.colour)
        yield from self._group_headings()
        titles = ["#", self.table.stub, *(column.title for column in self.table.columns)]
        yield from self._joined([*map(self._wrapped, titles, self.widths)], self.widths)
        for number, section in enumerate(self.table.sections):
            yield rule if not number or not section.title else ""
            for line in wrap(section.title, self.room) if section.title else ():
                yield _paint([(line, _BOLD)], self.colour)
            for row in section.rows:
                yield from self._row(row)
        yield rule

    def _group_headings(self) -> Iterator[str]:
        if not any(column.group for column in self.table.columns):
            return
        groups = self.table.groups
        spans = [_span(self.widths[2:][span.start : span.stop]) for _, span in groups]
        titles = [
            self._wrapped(title, span) for (title, _), span in zip(groups, spans, strict=True)
        ]
        height = max(map(len, titles))
        cells: list[list[Line]] = [
            [*[[]] * (height - len(lines)), *lines, [("─" * span * bool(title), _DIM)]]
            for (title, _), span, lines in zip(groups, spans, titles, strict=True)
        ]
        yield from self._joined([[], *cells], [_span(self.widths[:2]), *spans])

    def _row(self, row: Row) -> Iterator[str]:
        rank: list[Line] = [[(str(row.rank or "").rjust(self.widths[0]), "")]]
        cells = map(self._cell, row.cells, self.shapes, self.widths[2:])
        return self._joined([rank, self._wrapped(row.label, self.widths[1]), *cells], self.widths)

    def _cell(self, cell: Cell, shape: _Shape, width: int) -> list[Line]:
        return shape.lines(cell) if isinstance(cell, Number) else self._wrapped(cell, width)

    @staticmethod
    def _wrapped(text: str, width: int) -> list[Line]:
        return [[(line, "")] for line in wrap(text, width)] if width else []

    def _joined(self, cells: Sequence[list[Line]], widths: Sequence[int]) -> Iterator[str]:
        for lines in zip_longest(*cells, fillvalue=()):
            yield (" " * _GAP).join(
                _paint(line, self.colour) + " " * (width - width_of(_paint(line, False)))
                for line, width in zip(lines, widths, strict=True)
                if width
            )
