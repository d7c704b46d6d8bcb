"""Put a report together: boards, then sections that any format can print."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from lacpd_bench import defaults
from lacpd_bench.domain.results import Archive, RunResult
from lacpd_bench.feedback import plural
from lacpd_bench.reporting import advice, diagnostics, layouts
from lacpd_bench.reporting.board import Board, Published, board_of, by_documents, documents_digest
from lacpd_bench.reporting.filters import stored_metric
from lacpd_bench.reporting.overview import Overview, overview_of
from lacpd_bench.reporting.ranking import Ranking, column_titles
from lacpd_bench.reporting.table import Section, Table


@dataclass(frozen=True)
class View:
    """What the user wants to see."""

    metrics: Sequence[str] = ()
    by_condition: bool = False
    diagnostics: bool = False
    published: bool = False
    intervals: bool = True


@dataclass(frozen=True)
class Report:
    """Plain leaderboards. A suite's report overrides how they are split and laid out."""

    # The runs that were asked for.
    runs: Sequence[RunResult]
    # The runs among which their null baselines and oracle-K twins are found.
    everything: Sequence[RunResult]
    archive: Archive | None
    view: View = View()

    @property
    def title(self) -> str:
        return "Leaderboards"

    @property
    def columns(self) -> Sequence[str]:
        """The metrics to show, as they were typed. Empty means the default ones."""
        return self.view.metrics

    @property
    def has_conditions(self) -> bool:
        return self.view.by_condition

    @property
    def published(self) -> Sequence[Published]:
        return ()

    @cached_property
    def ranking(self) -> Ranking:
        directions: dict[str, bool | None] = {}
        for run in self.runs:
            directions.update(run.higher_is_better)
        columns = self._stored_metrics(self.columns) or defaults.TABLE_METRICS
        titles = column_titles(self.runs)
        return Ranking(self.archive, directions, columns, self.view.intervals, titles)

    @cached_property
    def boards(self) -> list[Board[RunResult]]:
        neighbours = by_documents(self.everything)
        return [
            self._ordered(board_of(part, neighbours.get(key, []), self.ranking.metrics))
            for key, runs in by_documents(self.runs).items()
            for part in self._split(runs)
        ]

    @cached_property
    def overview(self) -> Overview | None:
        return overview_of(self.boards, self.ranking)

    def sections(self) -> list[Section]:
        return [*self.openings(), *map(self.section, self.boards), *self.closings()]

    def openings(self) -> list[Section]:
        return [self.overview.section()] if self.overview else []

    def section(self, board: Board[RunResult]) -> Section:
        tables, metrics = self._tables(board), self.ranking.metrics
        if self.view.by_condition:
            tables += [layouts.by_condition(board, self.ranking, name) for name in metrics]
        if self.view.diagnostics and board.methods:
            tables.append(diagnostics.error_table(board, self.everything))
            tables.append(diagnostics.cut_count_table(board))
        warnings = advice.warnings([board], metrics)
        return Section(board.dataset, self._subtitle(board), tables, self._notes(board), warnings)

    def closings(self) -> list[Section]:
        return []

    def _split(self, runs: Sequence[RunResult]) -> list[Sequence[RunResult]]:
        """Runs on the same documents, as one board or several."""
        return [runs]

    def _ordered(self, board: Board[RunResult]) -> Board[RunResult]:
        return self.ranking.top(replace(board, baselines=self.ranking.best_first(board.baselines)))

    def _tables(self, board: Board[RunResult]) -> list[Table]:
        return [layouts.leaderboard(board, self.ranking)]

    def _notes(self, board: Board[RunResult]) -> list[str]:
        return advice.notes(board)

    def _subtitle(self, board: Board[RunResult]) -> str:
        run = board.results[0]
        parts = [plural(run.documents, "document") + " (a sample)" * bool(run.limit)]
        if len(board.detectors) == 1:
            parts.append(f"detector {board.detectors[0]}")
        if self._versions[board.dataset] > 1:
            parts.append(f"data digest {documents_digest(run)[:8]}")
        return ", ".join(parts)

    @cached_property
    def _versions(self) -> Counter[str]:
        """How many different sets of documents go by each dataset's name."""
        return Counter(name for name, _ in by_documents(self.runs))

    def _stored_metrics(self, typed: Sequence[str]) -> list[str]:
        if not typed or not self.runs:
            return []
        return list(dict.fromkeys(stored_metric(name, self._metric_options) for name in typed))

    @cached_property
    def _metric_options(self) -> dict[str, dict[str, str]]:
        """Every stored metric, with its options where a run recorded them."""
        found: dict[str, dict[str, str]] = {name: {} for run in self.runs for name in run.metrics}
        for run in self.runs:
            found.update(run.provenance.get("metric_options", {}))
        return found
