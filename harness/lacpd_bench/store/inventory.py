"""What a store holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy import func, select

from lacpd_bench.store import schema
from lacpd_bench.store.migrate import stored_format
from lacpd_bench.store.runs import Store


@dataclass(frozen=True)
class DetectorScores:
    spec: str
    key: str
    scores: int


@dataclass(frozen=True)
class Inventory:
    path: str
    format: str | None
    journal: str
    bytes: int
    rows: Mapping[str, int]
    superseded_runs: int
    detectors: Sequence[DetectorScores]


def inventory(store: Store) -> Inventory:
    """Count everything, after checking the whole file."""
    database, detector = store.database, schema.detectors.c
    database.check_integrity()
    scores = select(func.count()).where(schema.scores.c.detector == detector.key).scalar_subquery()
    with database.reading() as connection:
        rows = {
            name: connection.scalar(select(func.count()).select_from(table)) or 0
            for name, table in schema.metadata.tables.items()
        }
        found = connection.execute(select(detector.spec, detector.key, scores).order_by("spec"))
        detectors = [DetectorScores(*row) for row in found]
    return Inventory(
        path=str(store.path),
        format=stored_format(database),
        journal=str(database.command("PRAGMA journal_mode")),
        bytes=store.path.stat().st_size,
        rows=rows,
        superseded_runs=len(store.superseded_runs()),
        detectors=detectors,
    )
