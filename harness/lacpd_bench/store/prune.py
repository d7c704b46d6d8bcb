"""Removing runs, and the cached work that no other run rests on."""

from collections.abc import Collection, Sequence

from sqlalchemy import ColumnElement, Table, delete, func, select, tuple_

from lacpd_bench.domain.results import RunResult
from lacpd_bench.store import schema
from lacpd_bench.store.runs import Store, scoring_of


def doomed_runs(store: Store, named: Sequence[RunResult]) -> dict[str, RunResult]:
    """The superseded and the named runs, and null baselines that stood beside those alone."""
    doomed = {run.key: run for run in [*store.superseded_runs(), *named]}
    left = [run for run in store.runs() if run.key not in doomed]
    in_use = {scoring_of(run) for run in left if not run.provenance["implied"]}
    return doomed | {run.key: run for run in left if scoring_of(run) not in in_use}


def prunable(store: Store, run_keys: Collection[str], scores: bool) -> dict[str, int]:
    """How many rows of each table `prune` would remove."""
    with store.database.reading() as connection:
        return {
            table.name: connection.scalar(select(func.count()).select_from(table).where(unused))
            or 0
            for table, unused in _unused(run_keys, scores)
        }


def prune(store: Store, run_keys: Collection[str], scores: bool) -> None:
    """Scores are dear, so they go only if `scores` is set and no run is left that uses them."""
    with store.database.writing() as connection:
        for table, unused in _unused(run_keys, scores):
            connection.execute(delete(table).where(unused))
    store.database.command("VACUUM")
    store.database.command("PRAGMA wal_checkpoint(TRUNCATE)")


def _unused(run_keys: Collection[str], scores: bool) -> list[tuple[Table, ColumnElement[bool]]]:
    runs, trajectory, prediction = schema.runs.c, schema.trajectories.c, schema.predictions.c
    kept = (
        select(runs.key, runs.dataset, runs.detector, runs.segmenter)
        .where(runs.key.not_in(run_keys))
        .subquery()
        .c
    )
    kept_trajectories = select(trajectory.key).where(
        tuple_(trajectory.dataset, trajectory.detector).in_(select(kept.dataset, kept.detector))
    )
    unused: list[tuple[Table, ColumnElement[bool]]] = [
        (schema.runs, runs.key.in_(run_keys)),
        (schema.replicates, schema.replicates.c.run.not_in(select(kept.key))),
        (
            schema.predictions,
            prediction.segmenter.not_in(select(kept.segmenter))
            | prediction.trajectory.not_in(kept_trajectories),
        ),
        (schema.fits, schema.fits.c.segmenter.not_in(select(kept.segmenter))),
        (
            schema.trajectories,
            tuple_(trajectory.dataset, trajectory.detector).not_in(
                select(kept.dataset, kept.detector)
            ),
        ),
        (schema.documents, schema.documents.c.dataset.not_in(select(kept.dataset))),
    ]
    if scores:
        unused += [
            (schema.scores, schema.scores.c.detector.not_in(select(kept.detector))),
            (schema.detectors, schema.detectors.c.key.not_in(select(kept.detector))),
        ]
    return unused
