"""The options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

Db = Annotated[
    Path | None,
    typer.Option("--db", metavar="FILE", help="The store. Default: LACPD_DB, else lacpd.db."),
]
DataDir = Annotated[
    Path | None,
    typer.Option(
        "--data-dir",
        metavar="DIR",
        help="Where dataset files are found and downloaded to. "
        "Default: LACPD_DATA_DIR, else your cache folder.",
    ),
]
Offline = Annotated[bool, typer.Option("--offline", help="Open no connection.")]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write here, not to standard output."),
]
Limit = Annotated[
    int | None,
    typer.Option("--limit", metavar="N", min=1, help="Take a seeded sample of N documents."),
]
Seed = Annotated[int, typer.Option("--seed", metavar="N", min=0, help="The seed of --limit.")]
FitOn = Annotated[
    str | None,
    typer.Option("--fit-on", metavar="DATASET", help="Fit trainable segmenters on this dataset."),
]
Jobs = Annotated[
    int, typer.Option("--jobs", "-j", metavar="N", min=1, help="Local worker processes.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="A Dask cluster to work on.")
]


class Plain(StrEnum):
    TABLE = "table"
    JSON = "json"


PlainFormat = Annotated[Plain, typer.Option("--format", help="For people, or for programs.")]
