"""Digests of weight files, remembered so that gigabytes are read only once."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from lacpd_bench import settings

_LARGE = 16 * 2**20


def digest_of(parts: Iterable[object]) -> str:
    return hashlib.sha256(ascii([str(part) for part in parts]).encode()).hexdigest()


def file_digest(path: Path) -> str:
    status = path.stat()
    if status.st_size < _LARGE:
        return _read_digest(path)
    # A copy can keep the size and mtime of the file that it replaces, but not its ctime.
    key = digest_of([path.resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns])
    return recall(key) or remember(key, _read_digest(path))


def recall(key: str) -> str | None:
    with suppress(OSError):
        return _note_path(key).read_text(encoding="ascii")
    return None


def remember(key: str, value: str) -> str:
    """Keep a value between runs, where the cache folder can be written."""
    path = _note_path(key)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(uuid4().hex)
        draft.write_text(value, encoding="ascii")
        draft.replace(path)
    return value


def _note_path(key: str) -> Path:
    return settings().cache_dir / "models" / "digests" / key


def _read_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
