"""The `run` command."""

from dataclasses import replace
from functools import partial
from typing import Annotated

import typer

from lacpd_bench.cli import options, presenting
from lacpd_bench.cli.suite_runs import extended, run_suite
from lacpd_bench.environment import use_settings
from lacpd_bench.registry.loading import resolve
from lacpd_bench.report.compose import Report, View
from lacpd_bench.report.selection import is_implied, is_unwanted_oracle
from lacpd_bench.report.suites.loading import load_suite
from lacpd_bench.runner import api
from lacpd_bench.store import open_store

app = typer.Typer()


def _specs(kind: str, default: str) -> object:
    return typer.Option(f"--{kind}", metavar="SPEC", help=f"Repeatable. Default: {default}.")


@app.command()
def run(
    datasets: Annotated[
        list[str] | None, _specs("dataset", "demo. A file's path works too")
    ] = None,
    detectors: Annotated[
        list[str] | None, _specs("detector", "the dataset's own scores, else ngram")
    ] = None,
    segmenters: Annotated[list[str] | None, _specs("segmenter", "every built-in one")] = None,
    suite: presenting.SuiteName = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(
            "--sweep", metavar="OPTION=A,B", help="Vary one option at a time. Repeatable."
        ),
    ] = None,
    grid: Annotated[
        bool, typer.Option("--grid", help="Run all combinations of the sweeps.")
    ] = False,
    fit_on: options.FitOn = None,
    limit: options.Limit = None,
    seed: options.Seed = 0,
    no_oracle: presenting.NoOracle = False,
    metrics: presenting.Metrics = None,
    by: presenting.By = None,
    diagnostics: presenting.Diagnostics = False,
    published: presenting.Published = False,
    no_intervals: presenting.NoIntervals = False,
    format: presenting.Format = None,
    output: options.Output = None,
    figures: presenting.Figures = None,
    figure_format: presenting.FigureFormat = "pdf",
    db: options.Db = None,
    data_dir: options.DataDir = None,
    offline: options.Offline = False,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Run every combination of datasets, detectors and segmenters, and print the leaderboard."""
    target = presenting.Target.of(format, output, figures, figure_format)
    by_condition = presenting.wants_conditions(by)
    saved = extended(load_suite(suite), segmenters or (), sweep or (), grid) if suite else None
    columns = [resolve("metric", spec).spec for spec in metrics or (saved.metrics if saved else ())]
    compute = partial(api.run, db=db, baselines=True, jobs=jobs, scheduler=scheduler)
    with use_settings(data_dir=data_dir, offline=offline):
        if saved:
            saved = replace(
                saved,
                limit=limit or saved.limit,
                seed=seed or saved.seed,
                fit_on=fit_on or saved.fit_on,
                oracle=saved.oracle and not no_oracle,
                metrics=columns,
            )
            oracle = saved.oracle or (diagnostics and not no_oracle)
            results = run_suite(
                saved, datasets or (), detectors or (), partial(compute, oracle=oracle)
            )
        else:
            results = compute(
                datasets or (),
                detectors or (),
                segmenters or (),
                metrics=columns,
                limit=limit,
                seed=seed,
                oracle=not no_oracle,
                sweep=sweep or (),
                grid=grid,
                fit_on=fit_on,
            )
    asked = [row for row in results if not is_implied(row) and not is_unwanted_oracle(row, saved)]
    view = View(
        columns if metrics else (), by_condition, diagnostics, published, not no_intervals, saved
    )
    with open_store(db) as store:
        target.present(Report(asked, results, store, view))
