"""Which detector and segmenters each dataset gets, and why the others are skipped."""

from collections.abc import Sequence
from dataclasses import dataclass

from lacpd_bench import defaults
from lacpd_bench.errors import BenchError
from lacpd_bench.feedback import note, warn
from lacpd_bench.registry.loading import resolve
from lacpd_bench.registry.plugin import Plugin
from lacpd_bench.runner.ingest import Corpus
from lacpd_bench.runner.scoring import cannot_score, scorer_tag
from lacpd_bench.runner.selection import Selection


@dataclass(frozen=True)
class Step:
    corpus: Corpus
    detector: Plugin
    segmenters: Sequence[Plugin]


def default_detector(*corpora: Corpus) -> Plugin:
    recorded = all(corpus.has_scores for corpus in corpora)
    return resolve("detector", defaults.RECORDED_DETECTOR if recorded else defaults.DETECTOR)


def plan(selection: Selection, corpora: Sequence[Corpus], fit_set: Corpus | None) -> list[Step]:
    steps, skips = [], []
    for corpus in corpora:
        scored = [corpus] if fit_set is None else [corpus, fit_set]
        for detector in selection.detectors or [default_detector(*scored)]:
            if reasons := [reason for item in scored if (reason := cannot_score(item, detector))]:
                skips.append(f"'{detector.spec}' on {corpus.label}: {reasons[0]}")
                continue
            _check_same_scorer(corpus, fit_set, detector)
            suitable = []
            for chosen in selection.segmenters:
                segmenter = chosen.for_detector(scorer_tag(corpus, detector))
                if reason := _unsuitable(segmenter, corpus, will_fit=fit_set is not None):
                    skips.append(f"'{segmenter.spec}' on {corpus.label}: {reason}")
                else:
                    suitable.append(segmenter)
            if suitable:
                steps.append(Step(corpus, detector, suitable))
    if not steps:
        raise BenchError("\n".join(f"Cannot run {_sentence(skip)}" for skip in skips))
    for skip in skips:
        (warn if selection.named else note)(f"Skipped {_sentence(skip)}")
    return steps


def _unsuitable(segmenter: Plugin, corpus: Corpus, will_fit: bool) -> str | None:
    if segmenter.member("needs_text") and not corpus.has_text:
        return "it needs text, and the dataset has none"
    reason: str | None = segmenter.ask("unavailable")
    if reason is None and not (will_fit and segmenter.trainable):
        reason = segmenter.ask("not_ready")
    return reason


def _check_same_scorer(corpus: Corpus, fit_set: Corpus | None, detector: Plugin) -> None:
    if fit_set is None:
        return
    judged, fitted = scorer_tag(corpus, detector), scorer_tag(fit_set, detector)
    if judged and fitted and judged != fitted:
        raise BenchError(
            f"{corpus.label} was scored by {judged}, but {fit_set.label} by {fitted}. "
            "A fit holds for one detector only."
        )


def _sentence(text: str) -> str:
    """A full stop after a reason would be copied along with a command that ends it."""
    return text if "lacpd-bench " in text or text.endswith(".") else f"{text}."
