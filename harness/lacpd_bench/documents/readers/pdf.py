"""The text layer of a PDF, as lines with their places on the page."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import pairwise
from statistics import median
from typing import Any

import pypdfium2
from pypdfium2 import raw

from lacpd_bench.documents.manuscript import Manuscript
from lacpd_bench.documents.readers.glyphs import plain_glyphs, with_tex_ligatures
from lacpd_bench.documents.readers.pages import Line, running_text
from lacpd_bench.documents.readers.plain import read_plain
from lacpd_bench.documents.readers.structured import raised
from lacpd_bench.errors import InputError

_FEWEST_WORDS_BESIDE_A_PICTURE = 12
# A scanner or a library may stamp a few lines on a picture that fills the page.
_MOST_STAMPED_LINES = 3
_MOST_STAMPED_WORDS = 60
_OCR = "run it through OCR first"
# PDFium writes U+FFFE or U+0002 for a hyphen and the line break after it.
_LINE = re.compile(
    r"[^\s\ufffe\x02](?:[^\r\n\ufffe\x02]*[^\s\ufffe\x02])?(?P<hyphen> ?[\ufffe\x02])?"
)
_WORD = re.compile(r"\S+")
_DIGITS_ON_A_WORD = re.compile(r"\d(?:(?<=[a-z.,;”’)]\d)|(?<=[a-z.,;”’)] \d))\d*(?:[,;–-]\d+)*")
_NUMBER_AT_START = re.compile(r"(\d{1,5}) +(?=\S)")
_NUMBER_AT_END = re.compile(r"(?<=\S) +(\d{1,5})\Z")
_RAISED = 0.85  # Of the height of the letter before, at most.
_DETACHED = 0.7  # Of a letter's height: a wider gap than that between two words.
_PROBES = 4


def read_pdf(content: bytes, name: str) -> Manuscript:
    pages: list[list[Line]] = []
    scanned: list[int] = []
    empty: list[int] = []
    most_words = 0
    with closing(_open(content, name)) as document:
        for number in range(1, len(document) + 1):
            try:
                with closing(document[number - 1]) as page, closing(page.get_textpage()) as layer:
                    lines = _TextLayer(layer).lines()
                    is_scan = _is_scan(page, lines)
            except pypdfium2.PdfiumError:
                lines, is_scan = [], False
            most_words = max(most_words, _words(lines))
            if is_scan or not lines:
                (scanned if is_scan else empty).append(number)
            else:
                pages.append(lines)
    if not pages and most_words < _FEWEST_WORDS_BESIDE_A_PICTURE:
        raise InputError(name, None, f"the PDF has no text: it is scanned, or blank; {_OCR}")
    warnings = []
    if scanned:
        warnings.append(f"Scanned or only a picture, so not judged: {_listed(scanned)}.")
    if empty:
        warnings.append(f"Blank or damaged, so not judged: {_listed(empty)}.")
    return read_plain(running_text(pages), tuple(warnings))


def _open(content: bytes, name: str) -> Any:
    try:
        # This tries the empty password, which opens a PDF that only restricts editing.
        return pypdfium2.PdfDocument(content)
    except pypdfium2.PdfiumError as error:
        if error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY):
            cause = "the PDF is encrypted; save a copy without the password"
            raise InputError(name, None, cause) from error
        raise InputError(name, None, "the PDF is damaged or cut short") from error


def _words(lines: Sequence[Line]) -> int:
    return sum(line.text.count(" ") + 1 for line in lines)


def _is_scan(page: Any, lines: Sequence[Line]) -> bool:
    words = _words(lines)
    if words >= _MOST_STAMPED_WORDS:
        return False
    boxes = [image.get_bounds() for image in page.get_objects([raw.FPDF_PAGEOBJ_IMAGE])]
    covered = sum((right - left) * (top - bottom) for left, bottom, right, top in boxes)
    fills_page = 2 * covered > page.get_width() * page.get_height()
    return bool(boxes) and (
        words < _FEWEST_WORDS_BESIDE_A_PICTURE or (fills_page and len(lines) <= _MOST_STAMPED_LINES)
    )


class _TextLayer:
    """Asks for the places of few characters, since each question is a call into the library.

    The caller keeps `layer` open.
    """

    def __init__(self, layer: Any) -> None:
        self._layer, self._box = layer.raw, raw.FS_RECTF()
        self._text: str = layer.get_text_range()
        if len(self._text) != (count := layer.count_chars()):
            # Some characters were left out or paired, so the places would not match.
            codes = (raw.FPDFText_GetUnicode(layer, index) for index in range(count))
            self._text = "".join(chr(code) if 0 < code < 0x110000 else "\ufffd" for code in codes)
        self._text = _DIGITS_ON_A_WORD.sub(self._as_printed, with_tex_ligatures(self._text))

    def _as_printed(self, digits: re.Match[str]) -> str:
        before = digits.start() - 1
        _, right, baseline, height = self._at(before - self._text[before].isspace())
        left, _, bottom, size = self._at(digits.start())
        is_raised = size < _RAISED * height and bottom > baseline + (1 - _RAISED) * height
        is_mark = is_raised and left - right < _DETACHED * height
        return raised(digits[0].replace(";", ",")) if is_mark else digits[0]

    def lines(self) -> list[Line]:
        found = list(_LINE.finditer(self._text))
        # Columns that were drawn row by row come as single lines, with a wide gap in each.
        probes = found[len(found) // (2 * _PROBES) :: max(len(found) // _PROBES, 1)]
        in_rows = sum(len(list(self._pieces(line))) > 1 for line in probes) > 1
        return [piece for line in found for piece in self._printed(line, in_rows) if piece.text]

    def _printed(self, line: re.Match[str], in_rows: bool) -> list[Line]:
        start, end = _bare(line)
        hyphen = "-" if line["hyphen"] else ""
        if not in_rows:
            whole = self._line(start, end, hyphen)
            # Beside a slanted watermark, PDFium can run a level line into one far below it.
            if whole.is_level or not self._line(start, (start + end) // 2 + 1, "").is_level:
                return [whole]
        return [self._line(a, b, hyphen * (b == end)) for a, b in self._pieces(line)]

    def _pieces(self, line: re.Match[str]) -> Iterator[tuple[int, int]]:
        start, end = _bare(line)
        if raw.FPDFText_CountRects(self._layer, start, end - start) < 2:
            yield start, end  # It was drawn in one go.
            return
        words = list(pairwise(_WORD.finditer(self._text, start, end)))
        gaps = [self._at(b.start())[0] - self._at(a.end() - 1)[1] for a, b in words]
        wide = max(3 * median(gaps), self._at(start)[3]) if gaps else 0
        for (before, after), gap in zip(words, gaps, strict=True):
            if abs(gap) > wide:
                yield start, before.end()
                start = after.start()
        yield start, end

    def _line(self, start: int, end: int, hyphen: str) -> Line:
        first, last = self._at(start), self._at(end - 1)
        _, _, bottom, height = first
        if abs(last[3] - height) > 0.01:
            middle = (start + end) // 2
            inner = self._at(middle - self._text[middle].isspace())
            _, _, bottom, height = sorted((first, inner, last), key=lambda box: box[3])[1]

        text = self._text[start:end] + hyphen
        is_level = abs(last[2] - first[2]) <= max(last[1] - first[0], height)
        line = Line(plain_glyphs(text), first[0], last[1], bottom, height, is_level)
        if line.text[:1].isdigit() or line.text[-1:].isdigit():
            return line._replace(words=self._words_between_numbers(line, start, end))
        return line

    def _words_between_numbers(self, line: Line, start: int, end: int) -> tuple[float, float]:
        left, right, wide = line.left, line.right, _DETACHED * line.height
        if number := _NUMBER_AT_START.match(self._text, start, end):
            word = self._at(number.end())[0]
            left = word if word - self._at(number.end(1) - 1)[1] > wide else left
        if number := _NUMBER_AT_END.search(self._text, max(start, end - 20), end):
            word = self._at(number.start() - 1)[1]
            right = word if self._at(number.start(1))[0] - word > wide else right
        return left, right

    def _at(self, index: int) -> tuple[float, float, float, float]:
        """A character's left, right, bottom and height."""
        box = self._box
        raw.FPDFText_GetLooseCharBox(self._layer, index, box)
        return box.left, box.right, box.bottom, box.top - box.bottom


def _bare(line: re.Match[str]) -> tuple[int, int]:
    return line.start(), line.start("hyphen") if line["hyphen"] else line.end()


def _listed(pages: list[int]) -> str:
    more = f" and {len(pages) - 10} more" if len(pages) > 10 else ""
    return f"page{'s' * (len(pages) > 1)} {', '.join(map(str, pages[:10]))}{more}"
