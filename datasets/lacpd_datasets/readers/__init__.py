"""Readers of labelled documents. Each fault names the file, the place and the cause."""

from collections.abc import Iterator
from pathlib import Path

from lacpd_bench import Document
from lacpd_datasets.readers.json_documents import json_documents
from lacpd_datasets.readers.unique import with_unique_ids


def read_documents(path: Path, encoding: str | None = None) -> Iterator[Document]:
    """Stream the documents of a file."""
    return with_unique_ids(path, json_documents(path, encoding))
