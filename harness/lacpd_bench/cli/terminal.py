"""Notes, warnings, errors and progress, all on standard error."""

import io
import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

from lacpd_bench.feedback import Advance, logger, showing_progress
from lacpd_bench.text.safety import printable

if TYPE_CHECKING:
    from rich.progress import Progress


@contextmanager
def reporting_to_terminal() -> Iterator[None]:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A console's code page may lack characters, and files are expected to be UTF-8.
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    handler = _OnceEach()
    with ExitStack() as stack:
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.INFO)
        logger.addHandler(handler)
        stack.callback(logger.removeHandler, handler)
        if sys.stderr.isatty():
            stack.enter_context(showing_progress(_Bars().track))
        yield


def print_error(error: Exception) -> None:
    message = str(error)
    if isinstance(error, MemoryError):
        message = "The machine ran out of memory."
    elif isinstance(error, OSError) and error.strerror:
        message = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    print(f"error: {printable(message)}", file=sys.stderr)


class _OnceEach(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if message not in self._said:
            self._said.add(message)
            prefix = "warning" if record.levelno >= logging.WARNING else "note"
            print(f"{prefix}: {printable(message)}", file=sys.stderr, flush=True)


class _Bars:
    """One live display for all open tasks, which vanishes with the last of them."""

    @cached_property
    def _display(self) -> "Progress":
        from rich import progress
        from rich.console import Console

        return progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(bar_width=24),
            progress.MofNCompleteColumn(),
            progress.TimeRemainingColumn(),
            progress.TextColumn("{task.fields[status]}", markup=False),
            console=Console(file=sys.stderr, markup=False, highlight=False, emoji=False),
            transient=True,
            redirect_stdout=False,
        )

    @contextmanager
    def track(self, description: str, total: int | None) -> Iterator[Advance]:
        display = self._display
        display.start()
        task = display.add_task(printable(description), total=total, status="")

        def advance(amount: int = 1, status: str = "") -> None:
            display.update(task, advance=amount, status=printable(status))

        try:
            yield advance
        finally:
            display.remove_task(task)
            if not display.tasks:
                display.stop()
