"""The rows of a CSV or TSV file, whatever its separator."""

import csv
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from lacpd_bench import InputError, Limits, read_blocks
from lacpd_datasets.readers.headers import ROWS_SEARCHED, Layouts, is_header, missing_header

_SEPARATORS = ",;\t|"
_LONGEST_HEADER = 2**16


def delimited_rows(
    path: Path, layouts: Layouts, encoding: str | None
) -> Iterator[tuple[str, list[str]]]:
    """The header, then each row after it, with the line on which it starts."""
    csv.field_size_limit(max(csv.field_size_limit(), min(Limits.LINE.value, 2**31 - 1)))
    lines = _lines(path, encoding)
    number, header, separator = _find_header(path, lines, layouts)
    unquoted = separator == "\t" and _has_bare_quotes(islice(_lines(path, encoding), number, None))
    reader = csv.reader(
        chain([header], lines),
        delimiter=separator,
        quoting=csv.QUOTE_NONE if unquoted and '"' not in header else csv.QUOTE_MINIMAL,
        skipinitialspace=separator != "\t",
        strict=True,
    )
    start = number
    try:
        for cells in reader:
            yield f"line {start}", cells
            start = number + reader.line_num
    except csv.Error as error:
        cause = (
            Limits.LINE.refusal("a cell")
            if "limit" in str(error)
            else "a quotation mark is not closed, or text follows the closing one. "
            "Put such a cell in quotes, and double each quote inside it"
        )
        raise InputError(path, f"line {start}", cause) from None


def _lines(path: Path, encoding: str | None) -> Iterator[str]:
    for block in read_blocks(path, encoding):
        for line in block.removesuffix("\n").split("\n"):
            yield line + "\n"


def _find_header(path: Path, lines: Iterator[str], layouts: Layouts) -> tuple[int, str, str]:
    """The header's line number, its text, and the separator that makes it a header."""
    tried = []
    filled = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
    for number, line in islice(filled, ROWS_SEARCHED):
        for separator in _SEPARATORS:
            start = [line[:_LONGEST_HEADER]]
            tried.append(next(csv.reader(start, delimiter=separator, skipinitialspace=True)))
            if is_header(tried[-1], layouts):
                return number, line, separator
    raise InputError(path, None, missing_header(tried, layouts))


def _has_bare_quotes(lines: Iterable[str]) -> bool:
    """Spreadsheets quote the cells of a TSV file; scripts often just join them with tabs."""
    rows = csv.reader(lines, delimiter="\t", strict=True)
    try:
        return any("\t" in cell and "\n" in cell for cells in rows for cell in cells)
    except csv.Error:
        return True
