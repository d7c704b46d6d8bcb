"""Fitting a segmenter, on other documents than it is judged on."""

import copy
from dataclasses import replace

from lacpd_bench.domain.document import Document
from lacpd_bench.domain.families import family_of_sentences
from lacpd_bench.errors import BenchError
from lacpd_bench.feedback import progress
from lacpd_bench.registry.identity import digest
from lacpd_bench.registry.plugin import Plugin
from lacpd_bench.registry.state import changed_state, with_state
from lacpd_bench.runner.executor import InProcess
from lacpd_bench.runner.ingest import Corpus, content_digest, ingested, scores_digest
from lacpd_bench.runner.scored import ScoredCorpus
from lacpd_bench.runner.scoring import cannot_score
from lacpd_bench.store import scratch_store
from lacpd_bench.store.cache import Cache


def fitted_on_dataset(segmenter: Plugin, detector: Plugin, dataset: Plugin) -> Plugin:
    """Fit outside a run, and keep nothing."""
    with ingested(dataset) as corpus:
        if reason := cannot_score(corpus, detector):
            raise BenchError(f"Cannot fit '{segmenter.spec}': {reason}.")
        with scratch_store() as store:
            examples = ScoredCorpus(corpus, detector, store.cache, InProcess())
            return fitted(segmenter, examples, store.cache)


def fitted(segmenter: Plugin, examples: ScoredCorpus, cache: Cache) -> Plugin:
    """The segmenter with its state from the store, or from fitting it now."""
    key = digest(segmenter.key, examples.corpus.digest, examples.detector.key)
    stored = cache.fit(key)
    state = _fit(segmenter, examples) if stored is None else stored
    result = replace(
        segmenter,
        instance=with_state(segmenter.instance, state),
        state=digest(segmenter.state, state),
    )
    if stored is None:
        cache.add_fit(key, result.key, state)
    return result


def _fit(segmenter: Plugin, examples: ScoredCorpus) -> str:
    documents = list(examples.documents())
    trajectories = [document.trajectory for document in documents]
    labels = [document.truth.labels for document in documents]
    with (
        progress(f"Fitting {segmenter.spec}"),
        segmenter.blamed(f"to fit on {examples.corpus.label}"),
    ):
        # The copy serves a `fit` that changes itself, as scikit-learn's do.
        learner = copy.deepcopy(segmenter.instance)
        result = learner.fit(trajectories, labels)
        if result is not None and not isinstance(result, type(learner)):
            raise TypeError(f"it must return a fitted copy of itself, not {type(result).__name__}")
        return changed_state(segmenter.instance, learner if result is None else result)


def refuse_overlap(fit_set: Corpus, judged: Corpus) -> None:
    """A figure measured on what a segmenter was fitted on would flatter it."""
    if families := sorted(_named_by(fit_set, judged) | _named_by(judged, fit_set)):
        shared = f"{len(families):,} families, such as {families[0]!r}"
    else:
        by_scores = not (fit_set.has_text and judged.has_text)
        known = {mark for item in fit_set.documents() for mark in _marks(item, by_scores)}
        ids = [item.id for item in judged.documents() if known & _marks(item, by_scores)]
        if not ids:
            return
        shared = f"{len(ids):,} documents, such as {ids[0]!r}"
    raise BenchError(
        f"Refusing to fit on {fit_set.label} and evaluate on {judged.label}: they share {shared}. "
        "Give --fit-on other families, such as a training split."
    )


def _marks(document: Document, by_scores: bool) -> set[bytes]:
    """What tells a document: its content, and the scores that a copy without text would keep."""
    marks = {content_digest(document)}
    if by_scores and document.trajectory is not None:
        marks.add(scores_digest(document))
    return marks


def _named_by(naming: Corpus, other: Corpus) -> set[str]:
    """The families of `naming` in `other`. Splices name a source that has none after its text."""
    if not naming.families:
        return set()
    families = {
        document.family or family_of_sentences(document.sentences or (), document.labels)
        for document in other.documents()
        if document.family or document.sentences
    }
    return families & naming.families.keys()
