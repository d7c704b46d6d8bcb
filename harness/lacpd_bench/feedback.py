"""How library code tells the user something without knowing about the terminal."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Protocol

logger = logging.getLogger("lacpd_bench")


class Advance(Protocol):
    def __call__(self, amount: int = 1, status: str = "") -> None: ...


ProgressDisplay = Callable[[str, int | None], AbstractContextManager[Advance]]

_displays: list[ProgressDisplay] = []


def plural(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def note(message: str) -> None:
    """State a fact about the work. The command line prints it to standard error."""
    logger.info("%s", message)


def warn(message: str) -> None:
    """State something that may make a result wrong."""
    logger.warning("%s", message)


def progress(description: str, total: int | None = None) -> AbstractContextManager[Advance]:
    """Track long work: `with progress("Scoring", n) as advance: advance(1)`."""
    if _displays:
        return _displays[-1](description, total)
    return nullcontext(lambda amount=1, status="": None)


@contextmanager
def showing_progress(display: ProgressDisplay) -> Iterator[None]:
    _displays.append(display)
    try:
        yield
    finally:
        _displays.pop()
