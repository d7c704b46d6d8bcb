"""Compile with numba, keep the result on disk, and say so when the user has to wait."""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from lacpd_bench import note, settings, warn

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Let compiled code call a function. It stays plain Python for every other caller."""
    return cast(Function, register_jitable(error_model="numpy")(function))


def sources_digest(borrowed: Callable[..., Any]) -> str:
    """A digest of this folder, and of the file of a function compiled in from outside it."""
    files = [*sorted(Path(__file__).parent.glob("*.py")), Path(inspect.getfile(borrowed))]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def compile_cached(function: Function) -> Function:
    """Cache in the first place that can be written: numba's own, then our cache folder."""
    usual = numba.config.CACHE_DIR
    try:
        for folder in (usual, str(settings().cache_dir / "numba")):
            numba.config.CACHE_DIR = folder
            with suppress(RuntimeError):  # numba's way to say that it found no such place
                return cast(Function, numba.njit(cache=True, nogil=True)(function))
    finally:
        numba.config.CACHE_DIR = usual
    warn("No folder can hold the compiled search. Set LACPD_CACHE_DIR to one that can be written.")
    return cast(Function, numba.njit(nogil=True)(function))


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, _: object) -> None:
        if not self.announced:
            self.announced = True
            note("Compiling the change-point search. This takes some seconds, once.")

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Tell the user if the block compiles anything. Loading from the cache is silent."""
    with event.install_listener("numba:compile", _Announcer()):
        yield
