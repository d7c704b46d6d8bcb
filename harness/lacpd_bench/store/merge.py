"""Joining another store into this one. Where the two disagree, this one's rows stay."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy import Connection, Table

from lacpd_bench.store import schema
from lacpd_bench.store.runs import Store
from lacpd_bench.store.summaries import conditions_json, run_result, summary_json

# Batching and devices move a language model's score by less than this.
_SCORE_TOLERANCE = 1e-3

# The same documents, scored otherwise by what should be the same detector. The other store's
# runs rest on its own trajectories, so they cannot come without them.
_CLASHING = """
    CREATE TEMP TABLE clashing AS
    SELECT DISTINCT dataset, detector
    FROM other.trajectories AS theirs JOIN main.trajectories AS ours
        USING (dataset, detector, position)
    WHERE theirs.key != ours.key
"""
_NO_CLASH = "(dataset, detector) NOT IN temp.clashing"
_WANTED = {
    "trajectories": _NO_CLASH,
    "runs": _NO_CLASH,
    "replicates": f"run IN (SELECT key FROM other.runs WHERE {_NO_CLASH})",
}
_DISAGREEMENTS = {
    "scores": f"abs(theirs.score - ours.score) > {_SCORE_TOLERANCE} "
    "OR theirs.length != ours.length",
    "predictions": "theirs.labels != ours.labels OR theirs.cuts != ours.cuts",
    "fits": "theirs.state != ours.state",
}
_DISAGREEING_RUNS = f"""
    SELECT lower(hex(theirs.key)) FROM other.runs AS theirs
    WHERE NOT ({_NO_CLASH}) OR EXISTS (
        SELECT 1 FROM main.runs AS ours, json_each(theirs.summary, '$.metrics') AS their,
            json_each(ours.summary, '$.metrics') AS our
        WHERE ours.key = theirs.key AND our.key = their.key
            AND abs(json_extract(our.value, '$[0]') - json_extract(their.value, '$[0]')) > 1e-9
    )
"""
_RUNS_WITH_MORE_METRICS = """
    SELECT lower(hex(ours.key)), ours.summary, ours.conditions, theirs.summary, theirs.conditions
    FROM other.runs AS theirs JOIN main.runs AS ours USING (key)
    WHERE EXISTS (
        SELECT key FROM json_each(theirs.summary, '$.metrics')
        EXCEPT SELECT key FROM json_each(ours.summary, '$.metrics')
    )
"""


@dataclass(frozen=True)
class Merged:
    """Rows by table, and the keys of the other store's runs that were left out."""

    added: Mapping[str, int]
    conflicts: Mapping[str, int]
    conflicting_runs: Sequence[str]


def merge(into: Store, other: Store) -> Merged:
    """Add all of `other` in one transaction."""
    database = into.database
    database.command("ATTACH DATABASE ? AS other", other.database.uri)
    try:
        with database.writing() as connection:
            connection.exec_driver_sql(_CLASHING)
            runs = list(connection.exec_driver_sql(_DISAGREEING_RUNS).scalars())
            tables = schema.metadata.tables
            conflicts = {name: _conflicts(connection, tables[name]) for name in _DISAGREEMENTS}
            added = {name: _copy(connection, table) for name, table in tables.items()}
            added["runs"] += _join_metrics(connection, conflicting=set(runs))
            connection.exec_driver_sql("DROP TABLE temp.clashing")
    finally:
        database.command("DETACH DATABASE other")
    return Merged(added, conflicts, runs)


def _conflicts(connection: Connection, table: Table) -> int:
    key = ", ".join(table.primary_key.columns.keys())
    query = (
        f"SELECT count(*) FROM other.{table} AS theirs JOIN main.{table} AS ours USING ({key}) "
        f"WHERE {_DISAGREEMENTS[table.name]}"
    )
    return int(connection.exec_driver_sql(query).scalar_one())


def _join_metrics(connection: Connection, conflicting: Container[str]) -> int:
    """Give each run that both stores have the metrics that only the other one measured."""
    rows = connection.exec_driver_sql(_RUNS_WITH_MORE_METRICS)
    shared = [row for row in rows if row[0] not in conflicting]
    for key, *texts in shared:
        ours, theirs = (run_result(key, "", False, *pair) for pair in (texts[:2], texts[2:]))
        both = ours.with_other_metrics_of(theirs)
        change = schema.runs.update().where(schema.runs.c.key == key)
        connection.execute(
            change.values(summary=summary_json(both), conditions=conditions_json(both))
        )
    return len(shared)


def _copy(connection: Connection, table: Table) -> int:
    columns = ", ".join(table.c.keys())
    return connection.exec_driver_sql(
        f"INSERT OR IGNORE INTO main.{table} ({columns}) "
        f"SELECT {columns} FROM other.{table} WHERE {_WANTED.get(table.name, 'true')}"
    ).rowcount
