"""Readers of labelled documents. Each fault names the file, the place and the cause."""

from collections.abc import Iterator
from pathlib import Path

from lacpd_bench import Document
from lacpd_datasets.readers.json_documents import json_documents
from lacpd_datasets.readers.table_documents import table_documents
from lacpd_datasets.readers.tables import first_bytes
from lacpd_datasets.readers.unique import with_unique_ids
from lacpd_datasets.readers.workbook import is_workbook

_BEFORE_ANY_TEXT = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"


def read_documents(path: Path, encoding: str | None = None) -> Iterator[Document]:
    """Stream the documents of a JSON Lines, JSON, CSV, TSV or xlsx file."""
    reader = json_documents if _is_json(path) else table_documents
    return with_unique_ids(path, reader(path, encoding))


def _is_json(path: Path) -> bool:
    head, suffix = first_bytes(path), path.suffix.lower()
    if is_workbook(head) or suffix in (".csv", ".tsv"):
        return False
    starts_as_json = head.lstrip(_BEFORE_ANY_TEXT).startswith((b"{", b"["))
    return starts_as_json or suffix in (".json", ".jsonl", ".ndjson")
