"""Refuse a repeated id, with both of its places."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

from lacpd_bench import Document, InputError
from lacpd_datasets.readers.values import shown


def with_unique_ids(path: Path, placed: Iterable[tuple[str, Document]]) -> Iterator[Document]:
    """The documents of a file, which must hold at least one."""
    # A nameless database moves to a temporary file past its cache, so memory stays bounded.
    with closing(sqlite3.connect("", check_same_thread=False)) as seen:
        seen.execute("PRAGMA cache_size = -32768")
        seen.execute("CREATE TABLE ids (id TEXT PRIMARY KEY, place TEXT) WITHOUT ROWID")
        for place, document in placed:
            try:
                seen.execute("INSERT INTO ids VALUES (?, ?)", (document.id, place))
            except sqlite3.IntegrityError:
                found = seen.execute("SELECT place FROM ids WHERE id = ?", (document.id,))
                cause = f"the id {shown(document.id)} is repeated from {found.fetchone()[0]}"
                raise InputError(path, place, cause) from None
            yield document
        if not seen.total_changes:
            raise InputError(path, None, "holds no documents")
