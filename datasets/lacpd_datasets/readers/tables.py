"""A table's rows by column name, from CSV, TSV or xlsx."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from lacpd_bench import InputError
from lacpd_datasets.readers.delimited import delimited_rows
from lacpd_datasets.readers.headers import Layouts, column_names
from lacpd_datasets.readers.values import shown
from lacpd_datasets.readers.workbook import Rows, is_workbook, workbook_tables

Row = dict[str, str]


def first_bytes(path: Path) -> bytes:
    """Enough to tell the format. Empty where the file cannot be read: its reader says why."""
    try:
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(4096)
    except OSError:
        pass
    return b""


def table_rows(path: Path, layouts: Layouts, encoding: str | None) -> Iterator[tuple[str, Row]]:
    """Each row that is not empty, with its place and with its cells trimmed."""
    if is_workbook(first_bytes(path)):
        for table in workbook_tables(path, layouts):
            yield from _named(path, table)
    else:
        yield from _named(path, delimited_rows(path, layouts, encoding))


def _named(path: Path, rows: Rows) -> Iterator[tuple[str, Row]]:
    place, header = next(rows)
    names = column_names(header)
    if twice := [name for name, count in Counter(names).items() if name and count > 1]:
        raise InputError(path, place, f"the column {shown(twice[0])} occurs twice")
    header = [cell.strip() for cell in header]
    for place, raw in rows:
        cells = [cell.strip() for cell in raw]
        if not any(cells) or cells == header:  # Files that were joined repeat the header.
            continue
        if any(cells[len(names) :]):
            cause = (
                f"the row has {len(cells)} cells but the header {len(names)}. "
                "Put a cell that holds the separator in quotes"
            )
            raise InputError(path, place, cause)
        yield place, dict(zip(names, cells + [""] * (len(names) - len(cells)), strict=False))
