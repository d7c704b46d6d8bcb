"""The documents of a table with one sentence a row, or with ALTA's column of pairs."""

from collections.abc import Iterable, Iterator
from itertools import chain, groupby
from pathlib import Path

from lacpd_bench import Document, InputError, Limits, Trajectory
from lacpd_datasets.readers.numbers import DecimalColumn, whole_number
from lacpd_datasets.readers.published import alta_document
from lacpd_datasets.readers.tables import Row, table_rows
from lacpd_datasets.readers.values import letter_of, located, shown

_LAYOUTS = (
    ("document", "sentence", "label"),
    ("document", "score", "label"),
    ("id", "sentence", "label"),
    ("sent_and_label",),
)
_ONE_A_DOCUMENT = ("condition", "family", "scored_by")


def table_documents(path: Path, encoding: str | None) -> Iterator[tuple[str, Document]]:
    """Each document with the place of its first row."""
    scores = DecimalColumn("score")
    rows = table_rows(path, _LAYOUTS, encoding)
    for name, group in groupby(rows, key=lambda placed: _document_name(placed[1])):
        if name is None:
            for number, (place, row) in enumerate(group, 1):
                with located(path, place):
                    yield place, alta_document(row, str(number))
            continue
        place, row = next(group)
        if not name:
            raise InputError(path, place, "the row names no document; fill in every row")
        draft = _Draft(row, scores)
        draft.extend(path, chain([(place, row)], group))  # noqa: B031 (the rest of the group)
        with located(path, place):
            yield place, draft.document(name)


def _document_name(row: Row) -> str | None:
    """None where the row is a whole document."""
    return None if "sent_and_label" in row else row.get("document", row.get("id"))


class _Draft:
    """A document whose rows are being read."""

    def __init__(self, first: Row, scores: DecimalColumn) -> None:
        self._score_column = scores
        self._has_text = "sentence" in first
        self._has_scores = bool(first.get("score")) or not self._has_text
        self._has_lengths = bool(first.get("length"))
        self._details: dict[str, str] = {}
        self._labels: list[str] = []
        self._sentences: list[str] = []
        self._scores: list[float] = []
        self._lengths: list[int] = []

    def extend(self, path: Path, rows: Iterable[tuple[str, Row]]) -> None:
        most_sentences, most_characters = Limits.DOCUMENT.value, Limits.SENTENCE.value
        for place, row in rows:
            try:
                if len(self._labels) == most_sentences:
                    raise ValueError(Limits.DOCUMENT.refusal("the document"))
                if len(row.get("sentence", "")) > most_characters:
                    raise ValueError(Limits.SENTENCE.refusal("the sentence"))
                self._add(row)
            except ValueError as error:
                raise InputError(path, place, str(error)) from None

    def _add(self, row: Row) -> None:
        self._labels.append(letter_of(row["label"]))
        if self._has_text:
            if not row["sentence"]:
                raise ValueError("the sentence is empty")
            if row.get("text") and row["sentence"].isdigit():
                raise ValueError(
                    "the column 'sentence' holds a number. If the sentences are in 'text', "
                    "give 'sentence' another name"
                )
            self._sentences.append(row["sentence"])
        if self._has_scores:
            self._scores.append(self._score_column.read(row["score"]))
            if bool(row.get("length")) != self._has_lengths:
                raise ValueError("only some of the document's rows have a length")
            self._lengths.append(whole_number(row["length"], "length") if self._has_lengths else 1)
        elif row.get("score"):
            raise ValueError("the row has a score, but the document's first row has none")
        for key in _ONE_A_DOCUMENT:
            if (value := row.get(key)) and self._details.setdefault(key, value) != value:
                earlier = shown(self._details[key])
                raise ValueError(f"the document's {key} changes from {earlier} to {shown(value)}")

    def document(self, name: str) -> Document:
        return Document(
            id=name,
            labels="".join(self._labels),
            sentences=self._sentences if self._has_text else None,
            trajectory=Trajectory(self._scores, self._lengths) if self._has_scores else None,
            **self._details,
        )
