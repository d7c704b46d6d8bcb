"""Figures for a paper, as PDF, SVG or PNG."""

import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lacpd_bench.domain.results import DocumentResult, RunResult
from lacpd_bench.report import diagnostics
from lacpd_bench.report.board import Board, estimate
from lacpd_bench.report.compose import Report
from lacpd_bench.report.curves import Curve, curves
from lacpd_bench.report.formats.wrapping import one_line
from lacpd_bench.report.judge import Judge

# Okabe and Ito's colours, which colour-blind readers tell apart.
_BLUE, _ORANGE, _GREY = "#0072b2", "#e69f00", "#8a919c"
_MOST_ROWS = 24
_MOST_PANELS = 8


@contextmanager
def _style() -> Iterator[None]:
    settings = {
        "font.size": 9,
        "axes.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "figure.constrained_layout.use": True,
        # A $ in a name is not mathematics, and publishers refuse Type 3 fonts.
        "text.parse_math": False,
        "pdf.fonttype": 42,
        "savefig.dpi": 200,
    }
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def save_figures(report: Report, folder: Path, suffix: str) -> list[Path]:
    """For each board: its leaderboard, its error split, and any sensitivity curves."""
    folder.mkdir(parents=True, exist_ok=True)
    paths: list[Path] = []
    stems: list[str] = []
    with _style():
        for board in report.boards:
            stems.append(
                re.sub(r"[^a-z0-9]+", "-", board.dataset.lower())[-60:].strip("-") or "data"
            )
            stem = stems[-1] + f"_{stems.count(stems[-1])}" * (stems.count(stems[-1]) > 1)
            for name, figure in _figures(report, board):
                figure.suptitle(_short(", ".join([board.dataset, *board.detectors]), 90))
                paths.append(folder / f"{stem}-{name}.{suffix}")
                figure.savefig(paths[-1])
    return paths


def _figures(report: Report, board: Board[RunResult]) -> Iterator[tuple[str, Figure]]:
    order = report.judge.best_first
    top = replace(
        board, methods=order(board.methods)[:_MOST_ROWS], oracles=order(board.oracles)[:_MOST_ROWS]
    )
    yield "leaderboard", _leaderboard(top, report.judge)
    if top.methods:
        yield "errors", _errors(top, report.everything)
    if lines := curves(board)[:_MOST_PANELS]:
        yield "sensitivity", _sensitivity(lines, report.judge)


def _short(text: str, width: int = 36) -> str:
    return "\n".join(textwrap.wrap(one_line(text), width, max_lines=2, placeholder="…"))


def _series(runs: Sequence[RunResult], metric: str) -> np.ndarray:
    """Three rows, of values, lows and highs, with NaN for undefined."""
    found = [estimate(run, metric) for run in runs]
    return np.array([(one.value, one.low, one.high) for one in found], dtype=float).reshape(-1, 3).T


def _name_rows(axes: Axes, names: Sequence[str]) -> None:
    axes.set_yticks(range(len(names)), [_short(name) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)


def _leaderboard(board: Board[RunResult], judge: Judge) -> Figure:
    figure = Figure((2 + 2 * len(judge.metrics), 1.3 + 0.27 * len(board.results)))
    panels = figure.subplots(1, len(judge.metrics), sharey=True, squeeze=False)[0]
    kinds = (
        ("method, with 95% interval", board.methods, _BLUE, "o"),
        ("null baseline", board.baselines, _GREY, "s"),
        ("oracle-K (diagnostic)", board.oracles, _ORANGE, "D"),
    )
    for axes, metric in zip(panels, judge.metrics, strict=True):
        start = 0
        for name, runs, colour, marker in kinds:
            if runs:
                values, lows, highs = _series(runs, metric)
                rows = np.arange(start, start := start + len(runs))
                axes.hlines(rows, lows, highs, colors=colour)
                axes.plot(values, rows, marker, color=colour, markersize=4.5, label=name)
        axes.set_xlabel(_short(judge.title(metric)))
        axes.grid(alpha=0.25)
        _name_rows(axes, [board.label(run) for run in board.results])
    handles, names = panels[0].get_legend_handles_labels()
    figure.legend(handles, names, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _errors(board: Board[RunResult], everything: Sequence[RunResult]) -> Figure:
    splits = diagnostics.error_splits(board.methods, everything)
    runs = [run for run in board.methods if run.key in splits]
    figure = Figure((6.5, 1.4 + 0.27 * len(runs)))
    axes = figure.subplots()
    found = [splits[run.key] for run in runs]
    parts = np.array([(one.count or 0, one.cuts, one.remains) for one in found]).reshape(-1, 3).T
    right, left = np.zeros(len(runs)), np.zeros(len(runs))
    looks = ((_BLUE, ""), (_ORANGE, "////"), (_GREY, ""))
    for name, part, (colour, hatch) in zip(diagnostics.PARTS, parts, looks, strict=True):
        start = np.where(part < 0, left, right)
        axes.barh(
            range(len(runs)), part, 0.7, start, color=colour, hatch=hatch, ec="white", label=name
        )
        right, left = right + part.clip(min=0), left + part.clip(max=0)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_xlabel("Error (1 − Acc)")
    _name_rows(axes, [board.label(run) for run in runs])
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def _sensitivity(lines: Sequence[Curve], judge: Judge) -> Figure:
    figure = Figure((1.2 + 1.9 * len(lines), 0.8 + 1.5 * len(judge.metrics)))
    grid = figure.subplots(
        len(judge.metrics), len(lines), sharex="col", sharey="row", squeeze=False
    )
    for panels, metric in zip(grid, judge.metrics, strict=True):
        panels[0].set_ylabel(_short(judge.title(metric)))
        for axes, curve in zip(panels, lines, strict=True):
            values, lows, highs = _series(curve.runs, metric)
            axes.fill_between(curve.values, lows, highs, color=_BLUE, alpha=0.16, linewidth=0)
            axes.plot(curve.values, values, "o-", color=_BLUE, markersize=4)
            axes.grid(alpha=0.25)
    for axes, curve in zip(grid[-1], lines, strict=True):
        axes.set_xlabel(f"{curve.option}\n{_short(curve.method, 26)}")
    return figure


def save_document(run: RunResult, document: DocumentResult, path: Path) -> None:
    """The scores and cuts, above the true and predicted spans."""
    with _style():
        figure = Figure((7, 3))
        scores, spans = figure.subplots(2, sharex=True, height_ratios=[4, 1])
        places = np.arange(1, len(document.truth) + 1)
        scores.plot(
            places, document.trajectory.scores, "o-", color=_GREY, mfc="k", mew=0, ms=4, lw=1
        )
        cuts = np.array(document.prediction.cuts) + 0.5
        scores.vlines(cuts, 0, 1, colors="k", ls="--", lw=1, transform=scores.get_xaxis_transform())
        for row, (side, colour) in enumerate(
            ((document.truth, _ORANGE), (document.prediction, _BLUE))
        ):
            bars = [(start + 0.5, end - start) for start, end in side.spans]
            spans.broken_barh(bars, (row - 0.35, 0.7), color=colour)
        _name_rows(spans, ["true LLM", "predicted LLM"])
        spans.xaxis.get_major_locator().set_params(integer=True)
        spans.set_xlabel("Sentence (dashed lines are cuts)")
        scores.set_ylabel("Score")
        figure.suptitle(_short(f"{document.id}: {run.segmenter} on {run.dataset}", 90))
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path)
