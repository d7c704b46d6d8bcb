"""The plugins that a request names, resolved and checked before any work starts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from lacpd_bench import defaults
from lacpd_bench.environment import Limits
from lacpd_bench.errors import BenchError, UsageError, suggest
from lacpd_bench.feedback import warn
from lacpd_bench.registry.discovery import Kind, catalog
from lacpd_bench.registry.loading import SpecLike, resolve
from lacpd_bench.registry.plugin import Plugin
from lacpd_bench.registry.sweeps import Sweeps, parse_sweeps, variant_count, variants


@dataclass(frozen=True)
class Selection:
    datasets: Sequence[Plugin]
    # Empty when each dataset gets its default.
    detectors: Sequence[Plugin]
    segmenters: Sequence[Plugin]
    # Null baselines that run unasked, to stand beside the leaderboard.
    implied: Sequence[Plugin]
    metrics: Sequence[Plugin]
    # Whether the user named the segmenters, and so expects each to run.
    named: bool


def select(
    datasets: Sequence[SpecLike],
    detectors: Sequence[SpecLike],
    segmenters: Sequence[SpecLike],
    metrics: Sequence[SpecLike],
    sweep: Sequence[str],
    grid: bool,
    baselines: bool,
) -> Selection:
    sweeps = parse_sweeps(sweep)
    if grid and not sweeps:
        raise UsageError("--grid combines the options of --sweep; give at least one --sweep.")
    data = _distinct(resolve("dataset", spec) for spec in datasets or [defaults.DATASET])
    scorers = [resolve("detector", spec) for spec in detectors]
    methods = [resolve("segmenter", spec) for spec in segmenters] or _swept_builtins(sweeps)
    _check_sweeps(sweeps, grid, len(data), scorers, methods)
    chosen = _swept("segmenter", methods, sweeps, grid)
    asked = {method.spec for method in chosen}
    return Selection(
        datasets=data,
        detectors=_swept("detector", scorers, sweeps, grid),
        segmenters=chosen,
        implied=[item for item in _null_baselines() if item.spec not in asked] if baselines else [],
        metrics=_distinct([*_installed_metrics(), *(resolve("metric", spec) for spec in metrics)]),
        named=bool(segmenters),
    )


def _swept(kind: Kind, plugins: Sequence[Plugin], sweeps: Sweeps, grid: bool) -> list[Plugin]:
    return _distinct(
        resolve(kind, spec)
        for plugin in plugins
        for spec in variants(plugin.given, plugin.options, sweeps, grid)
    )


def _builtin_segmenters() -> list[str]:
    return [entry.name for entry in catalog().entries("segmenter") if entry.builtin]


def _swept_builtins(sweeps: Sweeps) -> list[Plugin]:
    builtins = [resolve("segmenter", name) for name in _builtin_segmenters()]
    return [method for method in builtins if sweeps.keys() & method.options.keys()] or builtins


def _null_baselines() -> list[Plugin]:
    entries = [entry for entry in catalog().entries("segmenter") if entry.builtin]
    names = [entry.name for entry in entries if getattr(entry.load(), "null_baseline", False)]
    return [resolve("segmenter", name) for name in names]


def _installed_metrics() -> list[Plugin]:
    """Every metric that can run with its defaults. A broken one must not stop the others."""
    usable = []
    for name in catalog().names("metric"):
        try:
            metric = resolve("metric", name)
            if reason := metric.ask("unavailable"):
                raise BenchError(reason)
        except BenchError as error:
            warn(f"The metric '{name}' is left out. {error}")
        else:
            usable.append(metric)
    return usable


def _check_sweeps(
    sweeps: Sweeps,
    grid: bool,
    datasets: int,
    detectors: Sequence[Plugin],
    segmenters: Sequence[Plugin],
) -> None:
    known = {name for plugin in (*detectors, *segmenters) for name in plugin.options}
    for name in sweeps.keys() - known:
        raise UsageError(
            f"--sweep: no chosen segmenter or detector has an option '{name}'. "
            f"{suggest(name, known)}"
        )
    runs = datasets
    for plugins in (detectors, segmenters):
        runs *= max(1, sum(variant_count(plugin.options, sweeps, grid) for plugin in plugins))
    if runs > Limits.SWEEP.value:
        raise UsageError(f"{Limits.SWEEP.refusal(f'A sweep of {runs:,} runs')}.")


def _distinct(plugins: Iterable[Plugin]) -> list[Plugin]:
    first: dict[str, Plugin] = {}
    for plugin in plugins:
        first.setdefault(plugin.spec, plugin)
    return list(first.values())
