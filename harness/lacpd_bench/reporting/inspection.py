"""A close look at one run, or at one of its documents."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, pairwise

import numpy as np

from lacpd_bench.domain.labels import letters
from lacpd_bench.domain.results import Archive, DocumentResult, RunResult
from lacpd_bench.errors import UsageError, suggest
from lacpd_bench.reporting import advice
from lacpd_bench.reporting.board import Board, detector_name
from lacpd_bench.reporting.ranking import Measure, Ranking
from lacpd_bench.reporting.table import (
    Cell,
    Column,
    Number,
    Row,
    RowGroup,
    Section,
    Table,
    count,
)

_AUTHORS = ("human", "LLM")
_BAR = 10


@dataclass(frozen=True)
class Inspection:
    archive: Archive
    run: RunResult
    # The run's worst documents, or the one that was asked for.
    documents: Sequence[DocumentResult]
    of_one_document: bool

    @cached_property
    def why_superseded(self) -> str | None:
        return self.archive.why_superseded(self.run)

    def section(self) -> Section:
        if self.of_one_document:
            return _document_section(self.run, self.documents[0])
        section = _run_section(self.run, self.documents)
        if not self.why_superseded:
            return section
        superseded = (
            f"Run {self.run.run} is superseded, and reports leave it out: "
            f"{self.why_superseded} changed."
        )
        return replace(section, warnings=[superseded, *section.warnings])


def inspect(archive: Archive, run: RunResult, document: str | None, worst: int) -> Inspection:
    if document is None:
        return Inspection(archive, run, worst_of(archive.document_results(run), worst), False)
    return Inspection(archive, run, [_find_document(archive, run, document)], True)


def accuracy(document: DocumentResult) -> float:
    return float(np.mean(document.truth.labels == document.prediction.labels))


def worst_of(documents: Iterable[DocumentResult], number: int) -> list[DocumentResult]:
    return heapq.nsmallest(number, documents, key=accuracy)


def _find_document(archive: Archive, run: RunResult, name: str) -> DocumentResult:
    for document in archive.document_results(run, [name]):
        return document
    ids = [document.id for document in islice(archive.document_results(run), 2000)]
    hint = suggest(name, ids)
    if not hint.startswith("Did"):
        hint = f"Its ids are such as {', '.join(ids[:3])}."
    raise UsageError(f"Run {run.run} has no document '{name}'. {hint}")


def _run_section(run: RunResult, worst: Sequence[DocumentResult]) -> Section:
    ranking = Ranking(None, run.higher_is_better, list(run.metrics))
    settings = [Row(name, [value]) for name, value in _settings(run) if value]
    metrics = [
        Row(name, ranking.numbers([run], Measure(name), ranked=False)) for name in run.metrics
    ]
    texts = [Column(title, numeric=False) for title in ("Condition", "Truth", "Prediction")]
    documents = [Row(document.id, _summary(document)) for document in worst]
    board = Board(run.dataset, [run])
    return Section(
        f"Run {run.run}",
        f"{board.name(run)}{' (oracle-K)' * run.oracle} on {run.dataset}",
        [
            Table("", "Setting", [Column("Value", numeric=False)], [RowGroup("", settings)]),
            Table("", "Metric", [Column("Value")], [RowGroup("", metrics)]),
            Table(
                "Worst documents",
                "Document",
                [Column("Acc"), *texts],
                [RowGroup("", documents)],
                "H3 L2 is three human sentences, then two by an LLM. "
                f"To see one: lacpd-bench show {run.run} DOCUMENT",
            ),
        ],
        advice.notes(board),
        advice.warnings([board]),
    )


def _settings(run: RunResult) -> Iterator[tuple[str, str]]:
    yield from (("dataset", run.dataset), ("detector", detector_name(run)))
    yield from (("segmenter", run.segmenter), ("options", _text(dict(run.options))))
    yield "mode", "oracle-K (diagnostic)" if run.oracle else "normal"
    yield "imported", "yes" * run.imported
    yield "leaked sentences", f"{run.leaked_sentences:,}" * bool(run.leaked_sentences)
    yield "scored by", run.scored_by or ""
    yield "fitted on", run.fit_on or ""
    yield "documents", f"{run.documents:,}" + f" (--limit {run.limit})" * bool(run.limit)
    yield "data digest", run.data_digest
    for name, value in run.provenance.items():
        # What it says of the metrics is for the cache; --format json has it.
        if value not in (None, {}) and value is not False and not name.startswith("metric"):
            yield name.replace("_", " "), _text(value)


def _text(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name}={_text(one)}" for name, one in value.items())
    return f"{value:g}" if isinstance(value, float) else str(value)


def _summary(document: DocumentResult) -> list[Cell]:
    def runs(labels: str, boundaries: Sequence[int], most: int = 8) -> str:
        edges = pairwise((0, *boundaries, len(labels)))
        parts = [f"{labels[start]}{end - start}" for start, end in islice(edges, most)]
        return " ".join(parts) + " …" * (len(boundaries) >= most)

    sides = (document.truth, document.prediction)
    patterns = [runs(letters(side.labels), side.boundaries) for side in sides]
    return [Number(accuracy(document)), document.condition, *patterns]


def _document_section(run: RunResult, document: DocumentResult) -> Section:
    """A row for each sentence, and a group of rows for each predicted segment."""
    rows = list(_sentence_rows(document))
    scores = document.trajectory.scores
    row_groups = [
        RowGroup(
            f"Segment {number}: sentences {start + 1} to {end}, "
            f"mean score {scores[start:end].mean():z.3f}",
            rows[start:end],
        )
        for number, (start, end) in enumerate(
            pairwise((0, *document.prediction.cuts, len(rows))), 1
        )
    ]
    titles = ["", "Truth", "Predicted"] + ["Text"] * bool(document.trajectory.sentences)
    columns = [Column("Tokens"), Column("Score"), *(Column(one, numeric=False) for one in titles)]
    true, cuts = (
        ", ".join(map(str, one)) or "none"
        for one in (document.truth.boundaries, document.prediction.cuts)
    )
    return Section(
        f"Document {document.id}",
        f"condition {document.condition}, in run {run.run} "
        f"({Board(run.dataset, [run]).name(run)} on {run.dataset})",
        [Table("", "#", columns, row_groups, "× marks a wrong label.")],
        [f"Accuracy {accuracy(document):.3f}. True boundaries after: {true}. Cuts after: {cuts}."],
    )


def _sentence_rows(document: DocumentResult) -> Iterator[Row]:
    trajectory = document.trajectory
    low, spread = trajectory.scores.min(), float(np.ptp(trajectory.scores))
    for position, score in enumerate(trajectory.scores.tolist()):
        true, said = document.truth.labels[position], document.prediction.labels[position]
        bar = "▪" * (1 + round((_BAR - 1) * (score - low) / spread) if 0 < spread < np.inf else 1)
        cells: list[Cell] = [count(int(trajectory.lengths[position])), Number(score), bar]
        cells += [_AUTHORS[true], _AUTHORS[said] + " ×" * bool(true != said)]
        if trajectory.sentences:
            cells.append(trajectory.sentences[position])
        yield Row(str(position + 1), cells)
