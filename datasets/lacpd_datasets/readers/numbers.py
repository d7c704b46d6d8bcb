"""Numbers in a table's cells, with a decimal point or a decimal comma."""

import math
import re
from dataclasses import dataclass, field

from lacpd_datasets.readers.values import shown

_WHOLE = re.compile(r"\+?([0-9]{1,9})(?:[.,]0+)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[+-]?[0-9]{1,3}(?:([.,' \xa0\u202f])[0-9]{3})(?:\1[0-9]{3})*(?!\1)[.,]\d+")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_LONGEST = 400


def whole_number(cell: str, column: str) -> int:
    if _MAYBE_THOUSANDS.fullmatch(cell):
        if not cell.endswith("000") and cell[0] != "-":  # As a decimal it would not be whole.
            return int(cell[:-4] + cell[-3:])
        raise ValueError(f"the {column} {shown(cell)} is ambiguous; write it without a separator")
    if not (match := _WHOLE.fullmatch(cell)):
        raise ValueError(f"the {column} {shown(cell)} is not a whole number, 0 or more")
    return int(match[1])


@dataclass
class DecimalColumn:
    """Reads one column, and refuses 1,234 where another of its cells makes that ambiguous."""

    name: str
    _first_with: dict[str, str] = field(default_factory=dict)
    _maybe_grouped: dict[str, str] = field(default_factory=dict)

    def read(self, cell: str) -> float:
        text = cell.replace("\N{MINUS SIGN}", "-")
        if len(text) <= _LONGEST and (grouped := _GROUPED.fullmatch(text)):
            text = text.replace(grouped[1], "")
        is_number = len(text) <= _LONGEST and _NUMBER.fullmatch(text)
        if not (is_number and math.isfinite(number := float(text.replace(",", ".")))):
            raise ValueError(f"the {self.name} {shown(cell)} is not a finite number")
        for mark, other in (".,", ",."):
            if mark in text:
                self._first_with.setdefault(mark, cell)
                if _MAYBE_THOUSANDS.fullmatch(text):
                    self._maybe_grouped.setdefault(mark, cell)
                self._check(mark, other)
                self._check(other, mark)
        return number

    def _check(self, mark: str, other: str) -> None:
        if mark in self._maybe_grouped and other in self._first_with:
            raise ValueError(
                f"the {self.name} {shown(self._maybe_grouped[mark])} is ambiguous beside "
                f"{shown(self._first_with[other])}; use one decimal mark, and none for thousands"
            )
