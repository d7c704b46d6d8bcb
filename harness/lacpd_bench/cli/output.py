"""Where a command's result goes."""

import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TextIO

from lacpd_bench.errors import UsageError
from lacpd_bench.files import replacing

_SQLITE_HEADER = b"SQLite format 3\0"


def destination(output: Path | None) -> AbstractContextManager[TextIO]:
    """The file given with `--output`, written atomically, or else standard output."""
    if output is None or str(output) == "-":
        return nullcontext(sys.stdout)
    if output.is_file():
        with output.open("rb") as existing:
            if existing.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER:
                raise UsageError(f"{output} is a database; --output would overwrite it.")
    return replacing(output)
