"""One SQLite connection: its transactions, and its failures put into words.

SQLAlchemy is imported on first use. That takes longer than the rest of `report`, which reads
through `rows` alone.
"""

import json
import sqlite3
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lacpd_bench.errors import BenchError

if TYPE_CHECKING:
    from sqlalchemy import Connection

LOCK_WAIT_SECONDS = 300

READ_ONLY = "the store is read-only. Make it and its folder writable, or choose another with --db"
NO_STORE = "this is not a lacpd-bench store. Choose another file with --db"
DAMAGED = (
    "the store is damaged ({}). Restore a backup, salvage it with sqlite3's .recover, "
    "or start another with --db"
)
_CAUSES = {
    sqlite3.SQLITE_FULL: "the disk is full. Free some space and run again; finished work is kept",
    sqlite3.SQLITE_IOERR: "the disk failed, or it or your quota is full ({}). "
    "Free some space and run again; finished work is kept",
    sqlite3.SQLITE_READONLY: READ_ONLY,
    sqlite3.SQLITE_NOTADB: NO_STORE,
    sqlite3.SQLITE_CORRUPT: DAMAGED,
    sqlite3.SQLITE_CANTOPEN: "the store cannot be opened. Check its path and permissions",
    sqlite3.SQLITE_BUSY: "another program keeps the store locked. Close it and run again",
}


class StoreError(BenchError):
    """The store cannot be used."""


class Database:
    def __init__(self, path: Path, uri: str) -> None:
        self.path = path
        self.uri = uri
        with self._explaining():
            # With no isolation level, sqlite3 leaves BEGIN to `reading` and `writing`.
            self._driver = sqlite3.connect(
                uri, uri=True, timeout=LOCK_WAIT_SECONDS, isolation_level=None
            )

    @cached_property
    def _connection(self) -> "Connection":
        from sqlalchemy import NullPool, create_engine

        return create_engine(
            "sqlite://", creator=lambda: self._driver, poolclass=NullPool
        ).connect()

    def close(self) -> None:
        vars(self).get("_connection", self._driver).close()

    def rows(
        self, query: str, *parameters: object, build: Callable[..., Any] | None = None
    ) -> list[Any]:
        """The rows of one query, or what `build` makes of each row's values."""
        with self._explaining():
            found = self._driver.execute(query, parameters).fetchall()
            return [build(*row) for row in found] if build else found

    def failure(self, cause: str) -> StoreError:
        return StoreError(f"{self.path}: {cause}.")

    @contextmanager
    def reading(self) -> Iterator["Connection"]:
        with self._transaction("BEGIN") as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator["Connection"]:
        # Taking the write lock first lets SQLite wait for it; upgrading a read lock fails at once.
        with self._transaction("BEGIN IMMEDIATE") as connection:
            yield connection

    @contextmanager
    def _transaction(self, begin: str) -> Iterator["Connection"]:
        with self._explaining(), self._connection.begin():
            self._connection.exec_driver_sql(begin)
            yield self._connection

    def command(self, statement: str, *parameters: object) -> object:
        """Run a statement that cannot be in a transaction, and return its first value."""
        deadline = time.monotonic() + LOCK_WAIT_SECONDS
        with self._explaining():
            while True:
                try:
                    rows = self._driver.execute(statement, parameters).fetchall()
                    return rows[0][0] if rows else None
                except sqlite3.OperationalError as error:
                    # SQLite does not wait for the lock that a change of journal needs.
                    if _code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                        raise
                    time.sleep(0.02)

    def check_integrity(self) -> None:
        verdict = str(self.command("PRAGMA quick_check(1)"))
        if verdict != "ok":
            raise self.failure(DAMAGED.format(verdict.splitlines()[-1]))

    def copy_to(self, target: Path) -> None:
        """A consistent copy of what is committed, even while this connection holds a lock."""
        with (
            self._explaining(),
            closing(sqlite3.connect(self.uri, uri=True, timeout=LOCK_WAIT_SECONDS)) as source,
            closing(sqlite3.connect(target)) as copy,
        ):
            source.backup(copy)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (zlib.error, json.JSONDecodeError) as error:
            raise self.failure(DAMAGED.format(error)) from error
        except Exception as error:
            # SQLAlchemy wraps the driver's error.
            original = getattr(error, "orig", error)
            if not isinstance(original, sqlite3.Error):
                raise
            cause = _CAUSES.get(_code(original), "the store cannot be used: {}")
            raise self.failure(cause.format(original)) from error


def _code(error: BaseException | None) -> int:
    """SQLite's primary result code, without the extension in its high bytes."""
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF
