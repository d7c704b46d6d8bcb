"""JSON, CSV and DataFrames: one record for each run that was asked for, at full precision."""

import csv
import io
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from lacpd_bench.domain.results import DocumentResult, Estimate, RunResult
from lacpd_bench.reporting import diagnostics
from lacpd_bench.reporting.board import Result, estimate, is_reference
from lacpd_bench.reporting.inspection import Inspection, accuracy
from lacpd_bench.reporting.overview import Overview
from lacpd_bench.reporting.report import Report
from lacpd_bench.reporting.significance import LEVEL
from lacpd_bench.text.safety import printable

if TYPE_CHECKING:
    from pandas import DataFrame

Record = dict[str, Any]

_FORMULA_STARTS = ("=", "+", "-", "@")
_IDENTITY = ("run", "dataset", "detector", "segmenter", "oracle", "documents")
_MARKS = ("imported", "leaked_sentences", "reference")


def as_json(report: Report) -> str:
    return dumped(records(report))


def dumped(value: object) -> str:
    """JSON with one list item a line, which is quick to write and easy to search."""
    if not isinstance(value, list) or not value:
        return json.dumps(value, allow_nan=False) + "\n"
    return "[\n" + ",\n".join(json.dumps(item, allow_nan=False) for item in value) + "\n]\n"


def records(report: Report) -> list[Record]:
    by_condition = report.has_conditions
    extras = _diagnostics(report) if report.view.diagnostics else {}
    for key, summary in _summaries(report.overview) if report.overview else ():
        extras.setdefault(key, {})["overview"] = summary
    # A program that reads the first rows finds there the default detector's.
    runs = sorted(report.runs, key=lambda run: bool(run.provenance.get("suggested")))
    found = [_record(run, by_condition) | extras.get(run.key, {}) for run in runs]
    for one in report.published:
        identity = {"dataset": one.dataset, "segmenter": one.segmenter, "oracle": one.oracle}
        results = _results(one, by_condition)
        found.append(dict.fromkeys(_IDENTITY) | identity | results | {"published": one.source})
    return found


def _record(run: RunResult, by_condition: bool) -> Record:
    where_set = {
        "fit_on": run.fit_on,
        "computed": run.computed and asdict(run.computed),
        "imported": run.imported,
        "leaked_sentences": run.leaked_sentences,
        "reference": is_reference(run),
    }
    found = {name: getattr(run, name) for name in _IDENTITY} | _results(run, by_condition)
    return found | {name: value for name, value in where_set.items() if value}


def _summaries(overview: Overview) -> Iterator[tuple[str, Record]]:
    """The overview's cells, each as a part of its run's record, so that a row is still a run."""
    for column in overview.columns:
        best = column.best_baseline
        baseline = {
            "best_null_baseline": best and best.segmenter,
            "best_null_value": best and estimate(best, overview.ranking.metric).value,
            "best_null_mean": overview.baseline_mean,
        }
        for method, run in column.runs.items():
            standing = asdict(overview.standings[method])
            yield run.key, {"metric": overview.ranking.metric, **standing, **baseline}


def inspection_record(inspection: Inspection) -> Record:
    """What `show` knows of a run, or of one document."""
    run, documents = inspection.run, inspection.documents
    if inspection.of_one_document:
        return _document_record(documents[0])
    return _record(run, by_condition=True) | {
        "options": dict(run.options),
        "limit": run.limit,
        "data_digest": run.data_digest,
        "superseded": bool(inspection.why_superseded),
        "provenance": dict(run.provenance),
        "diagnostics": asdict(run.diagnostics),
        "worst": [{"id": document.id, "accuracy": accuracy(document)} for document in documents],
    }


def _document_record(document: DocumentResult) -> Record:
    sides = {"truth": document.truth, "prediction": document.prediction}
    return {
        "id": document.id,
        "condition": document.condition,
        "family": document.family,
        "accuracy": accuracy(document),
        "sentences": document.trajectory.sentences,
        "scores": document.trajectory.scores.tolist(),
        "lengths": document.trajectory.lengths.tolist(),
        **{
            name: {"labels": side.labels.tolist(), "cuts": side.cuts, "spans": side.spans}
            for name, side in sides.items()
        },
    }


def _results(result: Result, by_condition: bool) -> Record:
    found: Record = {"metrics": _metrics(result.metrics)}
    if by_condition:
        found["conditions"] = {
            name: {"documents": part.documents or None, "metrics": _metrics(part.metrics)}
            for name, part in result.conditions.items()
        }
    return found


def _metrics(metrics: Mapping[str, Estimate]) -> Record:
    return {
        name: {"value": one.value, "low": one.low, "high": one.high}
        for name, one in metrics.items()
    }


def _diagnostics(report: Report) -> dict[str, Record]:
    splits = diagnostics.error_splits(report.runs, report.everything)
    found: dict[str, Record] = {}
    for run in report.runs:
        split = asdict(splits[run.key]) if run.key in splits else None
        found[run.key] = {
            "standing": None,
            "diagnostics": asdict(run.diagnostics) | {"split": split},
        }
    for board in report.boards:
        p_values = report.ranking.p_values(board.methods)
        for run, rank in zip(board.methods, report.ranking.ranks(board.methods), strict=True):
            p_value = p_values.get(run.key)
            tied = None if p_value is None else p_value > LEVEL
            found[run.key]["standing"] = {"rank": rank, "p": p_value, "tied": tied}
    return found


def as_csv(report: Report) -> str:
    chosen = report.ranking.metrics if report.view.metrics else None
    rows = [row for one in records(report) for row in _flat_rows(one, chosen)]
    text = io.StringIO()
    names = list(dict.fromkeys([*_IDENTITY, *(name for row in rows for name in row)]))
    # These go last, where they move no other column.
    names.sort(key=lambda name: name in _MARKS or name.startswith("overview_"))
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(inert, names))
    writer.writerows([inert(row.get(name)) for name in names] for row in rows)
    return text.getvalue()


def as_frame(runs: Sequence[RunResult], by_condition: bool) -> "DataFrame":
    import pandas

    described = ("fit_on", "null_baseline", "imported", "leaked_sentences")
    rows = [
        row | {name: getattr(run, name) for name in described}
        for run in runs
        for row in _flat_rows(_record(run, by_condition), None)
    ]
    ends = ("", "_low", "_high")
    values = {f"{name}{end}": float for run in runs for name in run.metrics for end in ends}
    columns = [*_IDENTITY, *["condition"] * by_condition, *values, *described]
    return pandas.DataFrame(rows, columns=columns).astype(values)


def _flat_rows(one: Record, chosen: Sequence[str] | None) -> Iterator[Record]:
    """The overall row, whose condition is empty, and then one for each condition."""
    names = (*_IDENTITY, "fit_on", "published", *_MARKS)
    shared = {name: one[name] for name in names if name in one}
    if "conditions" in one:
        shared["condition"] = None
    details = dict(one.get("diagnostics", {}))
    details.pop("cut_counts", None)
    for name, value in (details.pop("split", None) or {}).items():
        details[f"split_{name}"] = value
    details |= {f"overview_{name}": value for name, value in one.get("overview", {}).items()}
    yield shared | _flat_metrics(one, chosen) | (one.get("standing") or {}) | details
    for name, part in one.get("conditions", {}).items():
        yield (
            shared
            | {"condition": name, "documents": part["documents"]}
            | _flat_metrics(part, chosen)
        )


def _flat_metrics(part: Record, chosen: Sequence[str] | None) -> Record:
    return {
        name if end == "value" else f"{name}_{end}": value
        for name in chosen or part["metrics"]
        for end, value in part["metrics"].get(name, {}).items()
    }


def inert(value: object) -> object:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return value
    return "'" * value.lstrip().startswith(_FORMULA_STARTS) + printable(value)
