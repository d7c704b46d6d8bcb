"""The rows of an xlsx workbook."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING

from lacpd_bench import InputError, note
from lacpd_datasets.readers.headers import ROWS_SEARCHED, Layouts, is_header, missing_header
from lacpd_datasets.readers.workbook_size import check_workbook_size

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

Rows = Iterator[tuple[str, list[str]]]

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def is_workbook(head: bytes) -> bool:
    return head.startswith((_ZIP, _OLD_OFFICE))


def workbook_tables(path: Path, layouts: Layouts) -> Iterator[Rows]:
    """For each visible sheet that has the columns: its header, then each row after it."""
    found, tried, passed_over = False, list[list[str]](), list[str]()
    for sheet in _visible_sheets(path):
        rows = _rows(sheet)
        for place, cells in islice(rows, ROWS_SEARCHED):
            tried.append(cells)
            if is_header(cells, layouts):
                found = True
                yield chain([(place, cells)], rows)
                break
        else:
            passed_over += [sheet.name] if sheet.start else []
    if not found:
        raise InputError(path, None, missing_header(tried, layouts))
    for name in passed_over:
        note(f"{path}: the sheet {name!r} lacks the columns, and is not read.")


def _visible_sheets(path: Path) -> Iterator["CalamineSheet"]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with path.open("rb") as stream:
        if stream.read(len(_OLD_OFFICE)) == _OLD_OFFICE:
            cause = "is an old .xls file, or has a password. Save it as xlsx or CSV, without one"
            raise InputError(path, None, cause)
        check_workbook_size(stream, path)
        stream.seek(0)
        # Given a stream, calamine goes by the content and not by the file's suffix.
        with _reporting_damage(path), CalamineWorkbook.from_filelike(stream) as book:
            for sheet in book.sheets_metadata:
                if sheet.typ == SheetTypeEnum.WorkSheet:
                    if sheet.visible == SheetVisibleEnum.Visible:
                        yield book.get_sheet_by_name(sheet.name)
                    else:
                        note(f"{path}: the hidden sheet {sheet.name!r} is not read.")


@contextmanager
def _reporting_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in calamine's Rust is no Exception, and its class cannot be imported.
        if isinstance(error, Exception) or type(error).__name__ == "PanicException":
            raise InputError(path, None, f"is a damaged workbook ({error})") from error
        raise


def _rows(sheet: "CalamineSheet") -> Rows:
    """The rows that are not empty. A cell merged downwards fills each of its rows."""
    if sheet.start is None:
        return
    first_row, first_column = sheet.start
    merges: dict[int, list[tuple[int, int]]] = {}
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        merges.setdefault(top, []).append((left - first_column, bottom))
    filling: dict[int, tuple[str, int]] = {}
    for index, values in enumerate(sheet.to_python(), first_row):
        cells = list(map(_text, values))
        for column, bottom in merges.get(index, ()):
            if 0 <= column < len(cells):
                filling[column] = cells[column], bottom
        if any(cells):
            for column, (text, bottom) in filling.items():
                cells[column] = text if index <= bottom else cells[column]
            yield f"sheet {sheet.name!r}, row {index + 1}", cells


def _text(value: object) -> str:
    """A cell as a CSV file would hold it."""
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return str(value).replace("\r\n", "\n")
