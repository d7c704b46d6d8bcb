"""Files pinned to a commit on GitHub: found in the data folder, or else downloaded into it."""

import hashlib
import logging
import os
import threading
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote

from lacpd_bench.environment import settings
from lacpd_bench.errors import BenchError, InputError
from lacpd_bench.feedback import note, progress

_ORIGIN = "https://raw.githubusercontent.com"
_SECONDS_TO_ANSWER = 8.0
_SECONDS_OF_SILENCE = 20.0
_CHUNK_BYTES = 2**16


@dataclass(frozen=True)
class PinnedFile:
    """A file at one commit. `name` is its place in the data folder; one checksum is needed."""

    name: str
    repository: str
    commit: str
    path: str
    sha256: str | None = None
    blob_id: str | None = None

    def __post_init__(self) -> None:
        if not (self.sha256 or self.blob_id):
            raise ValueError("a pinned file needs a sha256 or a blob_id")

    @property
    def url(self) -> str:
        origin = os.environ.get("LACPD_MIRROR") or _ORIGIN
        return f"{origin.rstrip('/')}/{self.repository}/{self.commit}/{quote(self.path)}"

    def matches(self, file: Path) -> bool:
        git_header = b"blob %d\0" % file.stat().st_size
        start = hashlib.sha256 if self.sha256 else partial(hashlib.sha1, git_header)
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, start).hexdigest() == (self.sha256 or self.blob_id)


def fetch(file: PinnedFile, offline_command: str = "lacpd-bench run --dataset demo") -> Path:
    """The path of the checked file. A failure suggests `offline_command`."""
    target = settings().data_dir.absolute() / file.name
    try:
        if target.exists():
            return _checked(file, target)
        if settings().offline:
            raise _DownloadError("downloads are off (--offline or LACPD_OFFLINE)")
        _retrieve(file, target)
    except (_DownloadError, OSError) as error:
        raise BenchError(
            f"Could not get {file.name}: {_reason(error)}.\n"
            f"  Download   {file.url}\n"
            f"  Save it as {target}\n"
            "  or give --data-dir a folder that holds it.\n"
            f"  This works offline: {offline_command}"
        ) from error
    return target


class _DownloadError(Exception):
    pass


def _checked(file: PinnedFile, target: Path) -> Path:
    if file.matches(target):
        return target
    cause = f"its checksum is not that of {file.url}. Move or delete it to download it again"
    raise InputError(target, None, cause)


def _retrieve(file: PinnedFile, target: Path) -> None:
    import pooch

    def download(url: str, temporary: str, _: object) -> None:
        Path(temporary).unlink()  # Made anew, so that it has the user's usual permissions.
        with Path(temporary).open("xb") as output:
            _Transfer().run(url, output, f"Downloading {target.name}")
        # pooch checks no blob ids, and moves the file into place only if this returns.
        if not file.matches(Path(temporary)):
            raise _DownloadError("the download has the wrong checksum, and was discarded")

    note(f"Downloading {file.url} to {target}")
    pooch.get_logger().setLevel(logging.WARNING)
    target.parent.mkdir(parents=True, exist_ok=True)
    pooch.retrieve(file.url, None, fname=target.name, path=target.parent, downloader=download)


@dataclass
class _Transfer:
    """One download, in a thread: no socket timeout bounds a name lookup or a list of addresses.

    `total`, `update`, `reset` and `close` are the progress bar that pooch expects.
    """

    total: int = 0
    answered: threading.Event = field(default_factory=threading.Event)
    outcome: Future[None] = field(default_factory=Future)

    def run(self, url: str, output: BinaryIO, description: str) -> None:
        threading.Thread(target=self._download, args=(url, output), daemon=True).start()
        if not self.answered.wait(_SECONDS_TO_ANSWER):
            raise _DownloadError(f"no answer in {_SECONDS_TO_ANSWER:g} seconds")
        shown, finished = 0, False
        with progress(description, self.total or None) as advance:
            while not finished:
                finished = bool(wait([self.outcome], timeout=0.1).done)
                received = output.tell()
                advance(received - shown)
                shown = received
        self.outcome.result()

    def _download(self, url: str, output: BinaryIO) -> None:
        from pooch import HTTPDownloader

        try:
            HTTPDownloader(
                progressbar=self,
                chunk_size=_CHUNK_BYTES,
                timeout=_SECONDS_OF_SILENCE,
                headers={"Accept-Encoding": "identity"},  # So that `total` is the file's size.
            )(url, output, None)
            self.outcome.set_result(None)
        except Exception as error:
            self.outcome.set_exception(_DownloadError(_reason(error)))
        self.answered.set()

    def update(self, amount: int) -> None:
        self.answered.set()

    def reset(self) -> None: ...

    def close(self) -> None: ...


def _reason(error: Exception) -> str:
    """A few words for a failure, in place of the nested messages of requests and urllib3."""
    if (response := getattr(error, "response", None)) is not None:
        return f"the server answered {response.status_code}"
    return {
        "ChunkedEncodingError": "the connection was cut",
        "ConnectionError": "the connection failed",
        "ProxyError": "the connection to the proxy failed",
        "SSLError": "the secure connection failed",
    }.get(type(error).__name__, str(error))
