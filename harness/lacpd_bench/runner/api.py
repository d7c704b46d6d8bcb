"""`lacpd_bench.run`: every combination of datasets, detectors and segmenters."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from lacpd_bench.domain.results import Computed, RunResult
from lacpd_bench.environment import use_settings
from lacpd_bench.errors import BenchError, UsageError
from lacpd_bench.feedback import note, progress
from lacpd_bench.registry.loading import SpecLike, resolve
from lacpd_bench.registry.plugin import Plugin
from lacpd_bench.registry.specs import Spec
from lacpd_bench.runner.evaluation import Evaluator, Method
from lacpd_bench.runner.executor import executor_for
from lacpd_bench.runner.fitting import fitted, refuse_overlap
from lacpd_bench.runner.ingest import ingested
from lacpd_bench.runner.planning import plan
from lacpd_bench.runner.scored import ScoredCorpus
from lacpd_bench.runner.selection import select
from lacpd_bench.store import open_store
from lacpd_bench.store.cache import Cache

Specs = SpecLike | Sequence[SpecLike]


def run(
    datasets: Specs = (),
    detectors: Specs = (),
    segmenters: Specs = (),
    *,
    db: str | os.PathLike[str] | None = None,
    metrics: Specs = (),
    limit: int | None = None,
    seed: int = 0,
    oracle: bool = True,
    sweep: str | Sequence[str] = (),
    grid: bool = False,
    fit_on: SpecLike | None = None,
    baselines: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    data_dir: str | os.PathLike[str] | None = None,
    offline: bool = False,
) -> list[RunResult]:
    """Do what `lacpd-bench run` does, and return the leaderboard's rows.

    Each of the first three takes a spec or a list of specs, and has the command's default.
    `metrics` adds to the installed ones, and `baselines` adds the null baselines' rows.
    """
    if limit is not None and limit < 1:
        raise UsageError("--limit must be 1 or more.")
    with ExitStack() as stack:
        stack.enter_context(use_settings(data_dir=data_dir, offline=offline))
        specs = (_listed(datasets), _listed(detectors), _listed(segmenters), _listed(metrics))
        chosen = select(*specs, [sweep] if isinstance(sweep, str) else sweep, grid, baselines)
        if fit_on is not None and not any(item.trainable for item in chosen.segmenters):
            raise UsageError("--fit-on needs a segmenter that can be fitted, and none chosen can.")

        # All that can be wrong with the input shows here, before the store is touched.
        corpora = [stack.enter_context(ingested(data, limit, seed)) for data in chosen.datasets]
        fit_set = None
        if fit_on is not None:
            fit_set = stack.enter_context(ingested(resolve("dataset", fit_on)))
            for corpus in corpora:
                refuse_overlap(fit_set, corpus)
        steps = plan(chosen, corpora, fit_set)
        needed = [plugin for step in steps for plugin in (step.detector, *step.segmenters)]
        executor = stack.enter_context(executor_for(jobs, scheduler, [*needed, *chosen.implied]))

        store = stack.enter_context(open_store(db, write=True))
        stack.enter_context(reassuring_on_interrupt())
        results = []
        for step in steps:
            examples = None
            if fit_set is not None:
                examples = ScoredCorpus(fit_set, step.detector, store.cache, executor)
            methods = [
                *_methods(step.segmenters, examples, store.cache, oracle, implied=False),
                *_methods(chosen.implied, None, store.cache, oracle=False, implied=True),
            ]
            scored = ScoredCorpus(step.corpus, step.detector, store.cache, executor)
            results += _rows(Evaluator(scored, chosen.metrics, seed, store, executor), methods)
        return results


@contextmanager
def reassuring_on_interrupt() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        note("Interrupted. Finished work is in the store, and the same command goes on from there.")
        raise


def _listed(specs: Specs) -> Sequence[SpecLike]:
    return [specs] if isinstance(specs, str | Spec | os.PathLike) else list(specs)


def _methods(
    segmenters: Sequence[Plugin],
    examples: ScoredCorpus | None,
    cache: Cache,
    oracle: bool,
    implied: bool,
) -> Iterator[Method]:
    for segmenter in segmenters:
        fit_on = None
        if examples is not None and segmenter.trainable:
            segmenter, fit_on = fitted(segmenter, examples, cache), examples.corpus.label
            if reason := segmenter.ask("not_ready"):
                raise BenchError(f"Cannot run '{segmenter.spec}' fitted on {fit_on}: {reason}")
        yield Method(segmenter, False, fit_on, implied)
        if oracle and segmenter.member("segment_with_count"):
            yield Method(segmenter, True, fit_on, implied)


def _rows(evaluator: Evaluator, methods: Sequence[Method]) -> list[RunResult]:
    corpus = evaluator.scored.corpus
    with progress(f"Segmenting {corpus.label}", len(corpus) * len(methods)) as advance:
        first, *others = (evaluator.evaluate(method, advance) for method in methods)
    # Later rows found in the store the scores that the first one needed.
    scores = evaluator.scored.scoring.sentences
    return [replace(first, computed=replace(first.computed or Computed(), scores=scores)), *others]
