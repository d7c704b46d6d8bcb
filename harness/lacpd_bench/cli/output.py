"""Where a command's result goes."""

import os
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TextIO

from lacpd_bench.environment import user_path
from lacpd_bench.errors import UsageError
from lacpd_bench.files import replacing

_SQLITE_HEADER = b"SQLite format 3\0"


def destination(output: Path | None) -> AbstractContextManager[TextIO]:
    """The file given with `--output`, written atomically, or else standard output."""
    if output is None or str(output) == "-":
        return nullcontext(sys.stdout)
    output = user_path(output)
    if output.is_file():
        with output.open("rb") as existing:
            if existing.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER:
                raise UsageError(f"{output} is a database; --output would overwrite it.")
    return replacing(output)


def refuse_to_overwrite(output: Path | None, inputs: Iterable[Path]) -> None:
    target = output and user_path(output)
    if target and target.is_file() and any(_same_file(target, path) for path in inputs):
        raise UsageError(f"{output} is an input of this command; --output would overwrite it.")


def _same_file(output: Path, path: Path) -> bool:
    try:
        return output.samefile(path)
    except (OSError, ValueError):
        return False


def colour_allowed() -> bool:
    return not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
