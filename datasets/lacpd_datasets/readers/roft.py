"""RoFT's table: one row an annotation, so that a passage recurs."""

from dataclasses import dataclass
from pathlib import Path

from lacpd_bench import InputError, family_of_text, warn
from lacpd_datasets.readers.numbers import whole_number
from lacpd_datasets.readers.tables import Row, table_rows
from lacpd_datasets.readers.values import located

_SEPARATOR = "_SEP_"
_BOUNDARY_COLUMNS = ("true_boundary_index", "label")


@dataclass(frozen=True)
class Passage:
    id: str
    place: str
    sentences: tuple[str, ...]
    labels: str
    family: str
    domain: str
    generator: str


def roft_passages(path: Path, encoding: str | None, chatgpt: bool) -> list[Passage]:
    """The distinct passages, numbered in the order in which they first occur."""
    columns = _BOUNDARY_COLUMNS[::-1] if chatgpt else _BOUNDARY_COLUMNS
    layouts = [("prompt_body", "gen_body", name) for name in columns[: 1 if chatgpt else 2]]
    passages: dict[tuple[tuple[str, ...], str], Passage] = {}
    families: dict[object, str] = {}
    doubtful = []
    for place, row in table_rows(path, layouts, encoding):
        with located(path, place):
            column = next(name for name in columns if name in row)
            sentences, labels, agrees = _labelled(row, column)
        if (sentences, labels) in passages:
            continue
        # A prompt is cut at a different length for each continuation, but keeps its opening.
        family = family_of_text(sentences[0])
        if row.get("prompt"):
            family = families.setdefault((row.get("dataset"), row["prompt"]), family)
        domain, generator = (row.get(name, "").lower() for name in ("dataset", "model"))
        number = str(len(passages) + 1)
        passage = Passage(number, place, sentences, labels, family, domain, generator)
        passages[sentences, labels] = passage
        doubtful += [] if agrees else [place]
    if not passages:
        raise InputError(path, None, "holds no documents")
    if doubtful:
        warn(
            f"{path}: in {len(doubtful):,} document(s), first at {doubtful[0]}, the boundary index "
            "is not the end of prompt_body. The index was followed where there is a continuation."
        )
    return list(passages.values())


def _labelled(row: Row, column: str) -> tuple[tuple[str, ...], str, bool]:
    """The sentences, their labels, and whether the index agrees with the two bodies."""
    if not row["prompt_body"].replace(_SEPARATOR, "").strip():
        raise ValueError("prompt_body is empty")
    prompt = row["prompt_body"].split(_SEPARATOR)
    continuation = row["gen_body"].split(_SEPARATOR) if row["gen_body"] else []
    human = whole_number(row[column], column) + 1
    labelled = [
        (text.strip(), "L" if continuation and position >= human else "H")
        for position, text in enumerate(prompt + continuation)
        if text.strip()
    ]
    sentences, labels = zip(*labelled, strict=True)
    return sentences, "".join(labels), human == len(prompt)
