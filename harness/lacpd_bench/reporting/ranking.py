"""Order results by a metric, and mark the best, the second best and those tied with the best."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lacpd_bench.domain.results import Archive, RunResult
from lacpd_bench.reporting.board import Board, Result, estimate, family_count, is_leaked
from lacpd_bench.reporting.significance import LEVEL, p_values_against_best
from lacpd_bench.reporting.table import Number

# The paper's abbreviations. Any metric can give its own, as `column_title`.
_TITLES = {"acc": "Acc", "wd": "WD", "ai-f1": "AI-F1", "auroc": "AUROC", "ce": "CE"}
_ARROWS = {True: " ↑", False: " ↓", None: " →0"}


@dataclass(frozen=True)
class Measure:
    """A metric, overall or in one condition."""

    metric: str
    condition: str | None = None


@dataclass(frozen=True)
class Ranking:
    # Without the stored resamples, no ties are marked.
    archive: Archive | None
    higher_is_better: Mapping[str, bool | None]
    # The columns. The first one ranks the rows.
    metrics: Sequence[str]
    intervals: bool = True
    titles: Mapping[str, str] = field(default_factory=dict)

    @property
    def metric(self) -> str:
        return self.metrics[0]

    def name(self, metric: str) -> str:
        return self.titles.get(metric) or _TITLES.get(metric, metric)

    def title(self, metric: str) -> str:
        known = metric in self.higher_is_better
        return self.name(metric) + (_ARROWS[self.higher_is_better[metric]] if known else "")

    def sort_key(self, value: float | None, metric: str | None = None) -> float:
        return oriented(value, self.higher_is_better.get(metric or self.metric, True))

    def sort_keys(self, results: Sequence[Result], measure: Measure | None = None) -> list[float]:
        measure = measure or Measure(self.metric)
        values = (estimate(one, measure.metric, measure.condition).value for one in results)
        return [self.sort_key(value, measure.metric) for value in values]

    def ranks(self, results: Sequence[Result]) -> list[int | None]:
        return ranks(self.sort_keys(results))

    def best_first(self, runs: Sequence[RunResult]) -> list[RunResult]:
        pairs = zip(self.sort_keys(runs), runs, strict=True)
        return [run for _, run in sorted(pairs, key=lambda pair: (-pair[0], pair[1].segmenter))]

    def top(self, board: Board[RunResult], most: int | None = None) -> Board[RunResult]:
        """The board with its best rows first, and at most this many methods and oracle-K rows."""
        methods, oracles = (self.best_first(runs)[:most] for runs in (board.methods, board.oracles))
        return replace(board, methods=methods, oracles=oracles)

    def p_values(self, runs: Sequence[RunResult]) -> dict[str, float]:
        """By run key, the adjusted p-value against the best run of each of the others."""
        runs = [run for run in runs if estimate(run, self.metric).value is not None]
        if len(runs) < 2 or self.archive is None:
            return {}
        stored = self.archive.replicates(runs, self.metric)
        resamples = np.array([stored[run.key] for run in runs])
        # A t statistic ignores the sign of the resamples, so only "near zero" needs turning.
        if self.higher_is_better.get(self.metric, True) is None:
            resamples = np.abs(resamples)
        keys = np.array(self.sort_keys(runs))
        p_values = p_values_against_best(keys, resamples, family_count(runs[0]))
        found = dict(zip((run.key for run in runs), p_values.tolist(), strict=True))
        del found[runs[keys.argmax()].key]
        return found

    def numbers(self, results: Sequence[Result], measure: Measure, *, ranked: bool) -> list[Number]:
        """One column of a table. Published results get no mark, whatever `ranked` says."""
        runs = [one for one in results if isinstance(one, RunResult)]
        podium: Sequence[int | None] = [None] * len(results)
        tied = [False] * len(results)
        if ranked and len(runs) == len(results):
            podium = places(self.sort_keys(runs, measure))
            p_values = self.p_values(runs) if measure == Measure(self.metric) else {}
            tied = [p_values.get(run.key, 0.0) > LEVEL for run in runs]
        numbers = []
        for result, place, is_tied in zip(results, podium, tied, strict=True):
            found = estimate(result, measure.metric, measure.condition)
            ends = (found.low, found.high) if self.intervals else (None, None)
            leaked = is_leaked(result) and found.value is not None
            numbers.append(Number(found.value, *ends, place, is_tied, leaked))
        return numbers


def column_titles(runs: Sequence[RunResult]) -> dict[str, str]:
    """The titles that metrics gave themselves, but for any that would head two columns."""
    titles = {
        metric: title
        for run in runs
        for metric, title in run.provenance.get("metric_titles", {}).items()
    }
    metrics = {metric for run in runs for metric in run.metrics}
    wanted = _TITLES | titles
    uses = Counter(wanted.get(metric, metric) for metric in metrics)
    return {metric: title for metric, title in titles.items() if uses[title] == 1}


def oriented(value: float | None, higher_is_better: bool | None) -> float:
    """A value turned so that higher is better. Rounding error decides nothing."""
    if value is None:
        return -math.inf
    if higher_is_better is None:
        return -round(abs(value), 12)
    return round(value if higher_is_better else -value, 12)


def ranks(keys: Sequence[float]) -> list[int | None]:
    """Equal values share the better rank: 1, 2, 2, 4. An undefined value has none."""
    rising = sorted(keys)
    return [len(keys) - bisect_right(rising, one) + 1 if one > -math.inf else None for one in keys]


def midranks(keys: Sequence[float]) -> list[float]:
    """Equal values share the mean of their ranks: 1, 2.5, 2.5, 4."""
    rising = sorted(keys)
    return [
        len(keys) - (bisect_left(rising, one) + bisect_right(rising, one) - 1) / 2 for one in keys
    ]


def places(keys: Sequence[float]) -> list[int | None]:
    """1 for the best values and 2 for the next, as printed. If all are equal, none has a place."""
    keys = [round(one, 3) for one in keys]
    levels = sorted({one for one in keys if one > -math.inf}, reverse=True)
    podium = {levels[0]: 1, levels[1]: 2} if len(levels) > 1 else {}
    return [podium.get(one) for one in keys]
