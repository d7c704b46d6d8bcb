"""Where weights come from, and what identifies them. Nothing here loads a model."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from lacpd_bench import BenchError, InputError, user_path
from lacpd_plugins.detectors.lm.digests import digest_of, file_digest
from lacpd_plugins.detectors.lm.hub import MODEL_FILES, HubSource

ADAPTER_CONFIG = "adapter_config.json"
ADAPTER_WEIGHTS = "adapter_model.safetensors"
TRAINING_RECORD = "training.json"
_ADAPTER_FILES = (ADAPTER_CONFIG, ADAPTER_WEIGHTS)
_HUB_NAME = re.compile(r"(?P<repository>\w[\w.-]*(/\w[\w.-]*)?)", re.ASCII)
_HUB_GGUF = re.compile(r"(?P<repository>\w[\w.-]*/\w[\w.-]*)/(?P<file>\w[\w./-]*\.gguf)", re.ASCII)


class Source(Protocol):
    @property
    def name(self) -> str: ...

    def fingerprint(self) -> str:
        """Changes when the weights do. Downloads nothing."""

    def fetch(self) -> Path:
        """The folder or GGUF file on this machine, downloaded if need be."""


@dataclass(frozen=True)
class Sources:
    model: Source
    adapter: Source | None = None
    reference: Source | None = None

    def fingerprint(self) -> str:
        parts = (self.model, self.adapter, self.reference)
        return digest_of(part and part.fingerprint() for part in parts)

    def fetch(self) -> None:
        for part in filter(None, (self.model, self.adapter, self.reference)):
            part.fetch()


@dataclass(frozen=True)
class LocalSource:
    name: str
    path: Path
    patterns: tuple[str, ...]

    def fingerprint(self) -> str:
        if self.path.is_file():
            return file_digest(self.path)
        files = sorted({file for pattern in self.patterns for file in self.path.glob(pattern)})
        return digest_of((file.name, file_digest(file)) for file in files if file.is_file())

    def fetch(self) -> Path:
        return self.path


def locate_model(name: str, revision: str | None = None) -> Source:
    """A folder or GGUF file of that name if there is one, else a model on the hub."""
    path = user_path(name)
    if not path.exists():
        if match := _HUB_GGUF.fullmatch(name):
            return HubSource(name, match["repository"], revision, (match["file"],))
        return _on_hub(name, revision, MODEL_FILES)
    if revision is not None:
        raise BenchError(f"{name} is on this machine and has no revisions: leave `revision` out.")
    _check_model(path)
    return LocalSource(name, path, MODEL_FILES)


def locate_adapter(name: str) -> Source:
    path = user_path(name)
    if not path.exists():
        return _on_hub(name, None, _ADAPTER_FILES)
    if missing := [file for file in _ADAPTER_FILES if not (path / file).is_file()]:
        raise BenchError(
            f"{name} is not an adapter: it has no {missing[0]}. Give a folder written by PEFT or "
            "by `lacpd-bench train discrepancy`; if that was interrupted, run it again to finish."
        )
    return LocalSource(name, path, _ADAPTER_FILES)


def base_of(adapter: Source) -> str:
    """The model that an adapter names as its own."""
    name = _read_object(adapter.fetch() / ADAPTER_CONFIG).get("base_model_name_or_path")
    if not isinstance(name, str) or not name:
        raise BenchError(f"The adapter {adapter.name} names no base model: set the option `model`.")
    if Path(name).is_absolute() and not Path(name).exists():
        raise BenchError(
            f"The adapter {adapter.name} was trained on {name}, which is not there. "
            "Set the option `model` to where that model is now."
        )
    return name


def trained_on(adapter_folder: Path) -> str | None:
    """The fingerprint of the base model, where lacpd-bench trained the adapter."""
    record = adapter_folder / TRAINING_RECORD
    return _read_object(record).get("model_fingerprint") if record.is_file() else None


def _on_hub(name: str, revision: str | None, patterns: tuple[str, ...]) -> Source:
    if name.lower().endswith(".gguf") or not _HUB_NAME.fullmatch(name):
        raise BenchError(
            f"There is no file or folder {name}. Check the path, or give a name on the "
            "Hugging Face hub, such as google/gemma-3-1b-pt."
        )
    return HubSource(name, name, revision, patterns)


def _check_model(path: Path) -> None:
    if path.is_file():
        with path.open("rb") as file:
            if file.read(4) != b"GGUF":
                raise InputError(path, None, "not a GGUF file; give one, or a model's folder")
    elif not (path / "config.json").is_file():
        if (path / ADAPTER_CONFIG).is_file():
            raise InputError(path, None, "an adapter, not a model; give it as `adapter`")
        gguf = min(path.glob("*.gguf"), default=None)
        advice = f"did you mean {gguf}?" if gguf else "give a folder written by save_pretrained"
        raise InputError(path, None, f"no config.json in this folder; {advice}")
    elif not any(path.glob("*.safetensors")):
        raise InputError(
            path,
            None,
            "no .safetensors weights in this folder; pickled weights can run code and are never "
            "loaded, so save the model again with save_pretrained",
        )


def _read_object(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(path, None, f"cannot be read as JSON ({error})") from error
    if not isinstance(content, dict):
        raise InputError(path, None, "is not a JSON object")
    return content
