"""Scores and predictions as JSON Lines."""

import json
import os
from collections.abc import Iterator

from lacpd_bench.domain.labels import letters
from lacpd_bench.errors import BenchError
from lacpd_bench.feedback import note
from lacpd_bench.registry.loading import SpecLike, resolve
from lacpd_bench.runner.executor import executor_for
from lacpd_bench.runner.ingest import ingested
from lacpd_bench.runner.planning import default_detector
from lacpd_bench.runner.scored import ScoredCorpus
from lacpd_bench.runner.scoring import cannot_score, scorer_tag
from lacpd_bench.store import open_store


def score_lines(
    dataset: SpecLike,
    detector: SpecLike | None = None,
    *,
    text: bool = True,
    db: str | os.PathLike[str] | None = None,
    limit: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Iterator[str]:
    """A scored dataset as native documents."""
    chosen = None if detector is None else resolve("detector", detector)
    with ingested(resolve("dataset", dataset), limit, seed) as corpus:
        scorer = chosen or default_detector(corpus)
        if reason := cannot_score(corpus, scorer):
            raise BenchError(f"{reason}.")
        if corpus.skipped:
            note(f"Skipped {corpus.skipped:,} documents of at most one sentence.")
        tag = scorer_tag(corpus, scorer)
        with (
            executor_for(jobs, scheduler, [scorer]) as executor,
            open_store(db, write=True) as store,
        ):
            for document in ScoredCorpus(corpus, scorer, store.cache, executor).documents():
                yield _line(
                    id=document.id,
                    condition=document.condition,
                    family=document.family,
                    labels=letters(document.truth.labels),
                    sentences=document.trajectory.sentences if text else None,
                    scores=document.trajectory.scores.tolist(),
                    lengths=document.trajectory.lengths.tolist(),
                    scored_by=tag,
                )


def prediction_lines(run: str, db: str | os.PathLike[str] | None = None) -> Iterator[str]:
    with open_store(db) as store:
        for document in store.document_results(store.find_run(run)):
            prediction = document.prediction
            yield _line(
                id=document.id,
                labels=prediction.labels.tolist(),
                cuts=prediction.cuts,
                spans=prediction.spans,
            )


def _line(**fields: object) -> str:
    return json.dumps({name: value for name, value in fields.items() if value is not None}) + "\n"
