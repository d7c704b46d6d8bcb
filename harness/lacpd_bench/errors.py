"""The failures that a user can mend. The command line prints them without a traceback."""

import difflib
from collections.abc import Iterable
from importlib.util import find_spec
from os import PathLike


class BenchError(Exception):
    """A failure whose message says what went wrong and what to do."""


class UsageError(BenchError):
    """A wrong call: a bad spec, option or combination of flags."""


class InputError(BenchError):
    """A fault in a user's file. `place` is such as "line 3", or None for the whole file."""

    def __init__(self, file: str | PathLike[str], place: str | None, cause: str) -> None:
        super().__init__(file, place, cause)
        self.file, self.place, self.cause = file, place, cause

    def __str__(self) -> str:
        where = f"{self.file}, {self.place}" if self.place else self.file
        return f"{where}: {self.cause}"


class PluginError(BenchError):
    """A plugin raised, or broke its contract."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice to a misspelt word, or else all the choices."""
    known = sorted(choices)
    if nearest := difflib.get_close_matches(word.lower(), known, n=1, cutoff=0.55):
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(known)}." if known else "There are none."


def missing_extra(extra: str, *modules: str) -> str | None:
    """The install advice when one of an extra's modules is absent. Imports none of them."""
    if all(find_spec(module) for module in modules):
        return None
    return f"needs the '{extra}' extra: run pip install '.[{extra}]' in the lacpd-bench folder"
