"""Opening a store without ever harming a file that is not fit for use."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from lacpd_bench.environment import user_path
from lacpd_bench.feedback import note
from lacpd_bench.store.connection import NO_STORE, READ_ONLY, Database, StoreError
from lacpd_bench.store.filesystem import is_writable, network_filesystem
from lacpd_bench.store.migrate import known_formats, migrate, stored_format
from lacpd_bench.store.runs import Store

PathLike = str | os.PathLike[str]

# Checking reads the whole file. Larger stores show their damage when it is met, or to `db info`.
_CHECKED_UP_TO_BYTES = 128 * 2**20
_PAGE_CACHE_KIB = 128 * 2**10
_SMALLEST_DATABASE_BYTES = 512


@contextmanager
def open_store(path: PathLike | None = None, *, write: bool = False) -> Iterator[Store]:
    """Open a store. For writing it is created or upgraded; for reading it is never changed."""
    file = user_path(path or os.environ.get("LACPD_DB") or "lacpd.db")
    if file.is_dir():
        raise StoreError(f"{file}: this is a folder. Name a file, such as {file / 'lacpd.db'}.")
    # SQLite takes a file of one byte for an empty database, and would write over it.
    if file.is_file() and 0 < file.stat().st_size < _SMALLEST_DATABASE_BYTES:
        raise StoreError(f"{file}: {NO_STORE}.")
    with ExitStack() as stack:
        yield Store(_for_writing(file, stack) if write else _for_reading(file, stack))


@contextmanager
def scratch_store() -> Iterator[Store]:
    """A store in memory, which leaves nothing behind."""
    with closing(Database(Path("memory"), "file::memory:")) as database:
        migrate(database, backup=False)
        yield Store(database)


def _for_writing(file: Path, stack: ExitStack) -> Database:
    if not is_writable(file):
        raise StoreError(f"{file}: {READ_ONLY}.")
    file.parent.mkdir(parents=True, exist_ok=True)
    database = stack.enter_context(closing(Database(file, _uri(file, "mode=rwc"))))
    found = stored_format(database)
    if found is not None and file.stat().st_size <= _CHECKED_UP_TO_BYTES:
        database.check_integrity()
    if kind := network_filesystem(file):
        note(
            f"{file} is on a network file system ({kind}), so it uses a rollback journal, not WAL. "
            "Write to it from one machine at a time; `db merge` joins several stores."
        )
        database.command("PRAGMA journal_mode = DELETE")
    elif database.command("PRAGMA journal_mode = WAL") == "wal":
        # Under WAL this may lose the last commits in a power cut, but cannot corrupt.
        database.command("PRAGMA synchronous = NORMAL")
    database.command(f"PRAGMA cache_size = -{_PAGE_CACHE_KIB}")
    if found != known_formats()[-1]:
        migrate(database, backup=True)
    return database


def _for_reading(file: Path, stack: ExitStack) -> Database:
    if not file.exists():
        raise StoreError(
            f"{file}: there is no store yet. Try `lacpd-bench run`, or name one with --db."
        )
    database = stack.enter_context(closing(Database(file, _uri(file, _reading_mode(file)))))
    if stored_format(database) != known_formats()[-1]:
        copy = Path(stack.enter_context(TemporaryDirectory())) / "upgraded.db"
        database.copy_to(copy)
        database = stack.enter_context(closing(Database(file, _uri(copy, "mode=rw"))))
        migrate(database, backup=False)
    database.command("PRAGMA query_only = ON")
    return database


def _reading_mode(file: Path) -> str:
    if is_writable(file):
        # A read-only connection would leave its WAL files lying about.
        return "mode=rw"
    real = file.resolve()
    return "mode=ro" if real.with_name(f"{real.name}-wal").exists() else "immutable=1"


def _uri(file: Path, query: str) -> str:
    return f"{file.resolve().as_uri()}?{query}"
