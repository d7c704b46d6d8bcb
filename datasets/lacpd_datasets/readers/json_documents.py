"""The documents of a JSON or JSON Lines file, in whichever layout each record has."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lacpd_bench import Document
from lacpd_datasets.readers import published
from lacpd_datasets.readers.json_values import json_records
from lacpd_datasets.readers.native import Record, native_document
from lacpd_datasets.readers.values import located, shown


def json_documents(path: Path, encoding: str | None) -> Iterator[tuple[str, Document]]:
    """Each document with its place in the file."""
    for value, number, place in json_records(path, encoding):
        with located(path, place):
            record = _with_plain_keys(value)
            if not published.holds_many_documents(record):
                yield place, _document(record, str(number))
                continue
            parts = published.paper_records(record)
        for position, part in enumerate(parts, 1):
            inner = f"{place}, document {position}"
            with located(path, inner):
                yield inner, published.paper_document(part, str(position))


def _with_plain_keys(value: Any) -> Record:
    if not isinstance(value, dict):
        raise ValueError(f"a document must be a JSON object, not {shown(value)}")
    record = {key.strip().lower(): item for key, item in value.items()}
    if len(record) < len(value):
        raise ValueError("two keys differ only in letter case or spacing")
    return record


def _document(record: Record, default_id: str) -> Document:
    if "sent_and_label" in record:
        return published.alta_document(record, default_id)
    if "sampled_sentence" in record:
        return published.paper_document(record, default_id)
    if "original" in record and "labels" not in record and "spans" not in record:
        raise ValueError("this looks like a file of text pairs; read it with pairs:path=FILE")
    return native_document(record, default_id)
