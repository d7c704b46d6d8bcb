"""Measure a workbook before calamine loads it, since running out of memory there ends Python.

calamine holds a sheet as one full rectangle, with a copy of a shared string in each cell that
uses it. So a tiny file can ask for gigabytes.
"""

import re
import zipfile
from collections import Counter
from pathlib import Path
from typing import IO, BinaryIO
from xml.parsers import expat

from lacpd_bench import InputError, Limits, check_unpacked_size

_BYTES_A_CELL = 32
_CELL_NAME = re.compile(r"([A-Za-z]+)([0-9]+)")


def check_workbook_size(stream: BinaryIO, path: Path) -> None:
    check_unpacked_size(stream, path)
    tally = _Tally()
    try:
        with zipfile.ZipFile(stream) as archive:
            parts = [name for name in archive.namelist() if name.lower().endswith(".xml")]
            if not any(name.lower().endswith("workbook.xml") for name in parts):
                raise InputError(path, None, "is an archive, but not xlsx. Save it as xlsx or CSV")
            for name in parts:
                with archive.open(name) as part:
                    tally.read(part)
    except (expat.ExpatError, zipfile.BadZipFile, ValueError, LookupError) as error:
        raise InputError(path, None, f"is a damaged workbook ({error})") from error
    if tally.bytes_in_memory() > Limits.UNPACKED.value:
        subject = "the unpacked size of its cells, empty ones up to the last included,"
        raise InputError(path, None, Limits.UNPACKED.refusal(subject))


class _Tally:
    def __init__(self) -> None:
        self._most_cells = 0
        self._string_sizes: list[int] = []
        self._string_uses: Counter[str] = Counter()
        self._row = self._column = self._rows = self._columns = 0
        self._in_string = self._in_shared_cell = False
        self._value = ""

    def bytes_in_memory(self) -> int:
        strings = sum(
            size * self._string_uses[str(number)] for number, size in enumerate(self._string_sizes)
        )
        return self._most_cells * _BYTES_A_CELL + strings

    def read(self, stream: IO[bytes]) -> None:
        self._row = self._column = self._rows = self._columns = 0
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        parser.StartDoctypeDeclHandler = self._refuse_entities
        while chunk := stream.read(2**20):
            parser.Parse(chunk)
        self._most_cells = max(self._most_cells, self._rows * self._columns)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        if name == "c":
            self._column += 1
            if place := _CELL_NAME.fullmatch(attributes.get("r", "")):
                self._row, self._column = int(place[2]), _column_number(place[1])
            self._in_shared_cell, self._value = attributes.get("t") == "s", ""
        elif name in ("v", "is"):  # A cell that has only a style takes no room.
            self._rows, self._columns = max(self._rows, self._row), max(self._columns, self._column)
        elif name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif name == "si":
            self._in_string = True
            self._string_sizes.append(0)
        elif name == "sst":  # calamine reserves room for the declared number of strings.
            self._most_cells = max(self._most_cells, int(attributes.get("uniqueCount", 0)))

    def _text(self, text: str) -> None:
        if self._in_string:
            self._string_sizes[-1] += len(text)
        elif self._in_shared_cell:
            self._value = (self._value + text.strip())[:20]

    def _end(self, tag: str) -> None:
        name = tag.rpartition(":")[2]
        if name == "si":
            self._in_string = False
        elif name == "c" and self._in_shared_cell:
            self._in_shared_cell = False
            self._string_uses[self._value.lstrip("0") or "0"] += 1

    def _refuse_entities(self, *_: object) -> None:
        raise ValueError("it declares XML entities")


def _column_number(letters: str) -> int:
    return sum((ord(c) - 64) * 26**i for i, c in enumerate(reversed(letters.upper()[:8])))
