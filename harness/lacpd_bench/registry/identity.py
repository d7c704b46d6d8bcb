"""The digests that decide when a cached result may be used again."""

import hashlib
import inspect
import json
import sys
from functools import cache
from pathlib import Path

# Delineation is part of what a segmenter does, though its code lives in the core.
_DOMAIN = Path(__file__).parents[1] / "domain"


def digest(*parts: object) -> str:
    """Sixteen hex digits for JSON values: ample for the few plugins, datasets and runs stored."""
    text = json.dumps(parts, sort_keys=True, separators=(",", ":"))
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()


def source_digest(cls: type) -> str:
    """A digest of the code and data behind a class: its whole package, and its bases'."""
    packages = {base.__module__.partition(".")[0] for base in cls.__mro__}
    sources = [
        _package_digest(name) or _live_digest(cls)
        for name in sorted(packages - sys.stdlib_module_names)
    ]
    return digest(cls.__qualname__, sources, _files_digest(_DOMAIN))


def _package_digest(name: str) -> str | None:
    module = sys.modules.get(name)
    places = getattr(module, "__path__", None) or [getattr(module, "__file__", None)]
    existing = [Path(place) for place in places if place and Path(place).exists()]
    return digest([_files_digest(place) for place in existing]) if existing else None


@cache
def _files_digest(place: Path) -> str:
    files = [place]
    if place.is_dir():
        files = sorted(path for path in place.rglob("*") if _is_content(path, place))
    hasher = hashlib.blake2b(digest_size=8)
    for file in files:
        with file.open("rb") as stream:
            # A checkout on Windows may have other line ends and still be the same code.
            for line in stream:
                hasher.update(line.replace(b"\r\n", b"\n"))
        hasher.update(b"\0")
    return hasher.hexdigest()


def _is_content(path: Path, package: Path) -> bool:
    """Code and data count. Compiled caches and editors' hidden files do not."""
    parts = path.relative_to(package).parts
    return not any(part.startswith((".", "__pycache__")) for part in parts) and path.is_file()


def _live_digest(cls: type) -> str:
    """For a class typed into a notebook, which has no file: its methods' compiled code."""
    methods = inspect.getmembers(cls, inspect.isfunction)
    codes = [method.__code__ for _, method in methods]
    return digest([(code.co_code.hex(), repr(code.co_consts), code.co_names) for code in codes])
