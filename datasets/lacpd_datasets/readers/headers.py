"""Finding a table's header, under any title and in any letter case."""

import re
from collections.abc import Iterable, Sequence

from lacpd_datasets.readers.values import shown

Layouts = Sequence[Sequence[str]]
"""Alternative sets of the columns that a table must have."""

ROWS_SEARCHED = 50

# Another name counts only where the table lacks the usual one. The earliest in a list wins.
_OTHER_NAMES = {
    "document": ("document_id", "doc", "doc_id", "documents"),
    "sentence": ("sentences", "text"),
    "label": ("labels",),
    "score": ("scores",),
    "length": ("lengths",),
}
_GAPS = re.compile(r"[\s_-]+")


def column_names(cells: Iterable[str]) -> list[str]:
    names = [_GAPS.sub("_", cell.lower().strip("\ufeff \t\n\xa0")) for cell in cells]
    for usual, others in _OTHER_NAMES.items():
        other = next((name for name in others if name in names), None)
        if other and usual not in names:
            names[names.index(other)] = usual
    return names


def is_header(cells: Sequence[str], layouts: Layouts) -> bool:
    names = set(column_names(cells))
    return any(names.issuperset(layout) for layout in layouts)


def missing_header(rows: Iterable[Sequence[str]], layouts: Layouts) -> str:
    """Why none of the first rows is the header."""
    wanted = layouts[0]
    candidates = [[name for name in column_names(row) if name] for row in rows]
    nearest = max(candidates, key=lambda row: (len({*row} & {*wanted}), len(row)), default=[])
    if not nearest:
        return "holds no documents"
    cause = f"has no header with the columns {', '.join(wanted)}"
    if "prompt_body" in nearest and "prompt_body" not in wanted:
        return f"{cause}. It looks like RoFT's table: read it with roft:path=FILE"
    lacking = ", ".join(name for name in wanted if name not in nearest)
    return f"{cause}. The nearest row, {shown(nearest)}, lacks {lacking}"
