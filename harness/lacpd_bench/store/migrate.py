"""Telling a store's format, and bringing it up to date."""

from pathlib import Path

from lacpd_bench.feedback import note
from lacpd_bench.store.connection import NO_STORE, Database

APPLICATION_ID = int.from_bytes(b"LCPD")
MIGRATIONS = Path(__file__).with_name("migrations")


def known_formats() -> list[str]:
    """Oldest first. Read from the file names, because importing Alembic is slow."""
    return sorted(path.name[1:5] for path in (MIGRATIONS / "versions").glob("v[0-9]*.py"))


def stored_format(database: Database) -> str | None:
    """The store's format, or None for an empty file. Refuses anything that we must not touch."""
    if not database.command("SELECT count(*) FROM sqlite_master"):
        return None
    if database.command("PRAGMA application_id") != APPLICATION_ID:
        raise database.failure(NO_STORE)
    found = str(database.command("SELECT version_num FROM alembic_version"))
    if found not in known_formats():
        raise database.failure(
            f"a newer release wrote this store (format {found}; this release reads up to "
            f"{known_formats()[-1]}). Upgrade lacpd-bench, or choose another store with --db"
        )
    return found


def migrate(database: Database, *, backup: bool) -> None:
    """Create or upgrade the tables in one transaction."""
    from alembic import command
    from alembic.config import Config

    with database.writing() as connection:
        # Another process may have done it while we waited for the lock.
        found = stored_format(database)
        if found == known_formats()[-1]:
            return
        if found is not None and backup:
            _back_up(database, found)
        connection.exec_driver_sql(f"PRAGMA application_id = {APPLICATION_ID}")
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        command.upgrade(config, "head")


def _back_up(database: Database, found: str) -> None:
    name = f"{database.path.name}.format-{found}"
    target, number = database.path.with_name(f"{name}.bak"), 1
    while target.exists():
        number += 1
        target = database.path.with_name(f"{name}.{number}.bak")
    draft = target.with_suffix(".part")
    try:
        database.copy_to(draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    note(f"Upgrading {database.path} to a new format. The old store is kept as {target}.")
