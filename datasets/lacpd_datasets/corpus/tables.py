from collections.abc import Iterable, Mapping, Sequence

from tabulate import tabulate


def count_table(
    title: str,
    rows: Mapping[str, Mapping[str, int]],
    conditions: Iterable[str],
    style: str = "pipe",
) -> str:
    """Counts with a column for each condition, and their total."""
    columns = list(conditions)
    body = [
        [name, *(f"{n:,}" for n in _with_total([counts.get(c, 0) for c in columns]))]
        for name, counts in rows.items()
    ]
    headers = [title, "Total", *columns]
    alignment = ["left", *["right"] * (len(columns) + 1)]
    return str(tabulate(body, headers, style, disable_numparse=True, colalign=alignment))


def _with_total(counts: Sequence[int]) -> list[int]:
    return [sum(counts), *counts]
