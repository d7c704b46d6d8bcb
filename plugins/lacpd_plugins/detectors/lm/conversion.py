"""GGUF files are slow to read, so each is converted to a safetensors folder once."""

import io
import shutil
from contextlib import redirect_stderr
from pathlib import Path

import torch
from filelock import FileLock
from transformers import AutoModelForCausalLM, AutoTokenizer

from lacpd_bench import note, settings
from lacpd_plugins.detectors.lm.digests import file_digest

_FORMAT = 1


def converted(gguf: Path) -> Path:
    """The folder that holds this file's model in float32, made on first use."""
    folder = settings().cache_dir / "models" / f"gguf-v{_FORMAT}-{file_digest(gguf)[:16]}"
    if folder.is_dir():
        return folder
    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(folder.with_suffix(".lock")):
        if not folder.is_dir():
            note(f"Converting {gguf.name} into {folder}. This is done once.")
            draft = folder.with_suffix(".partial")
            shutil.rmtree(draft, ignore_errors=True)
            # The GGUF reader draws a progress bar that cannot be switched off.
            with redirect_stderr(io.StringIO()):
                _convert(gguf, draft)
            draft.rename(folder)
    return folder


def _convert(gguf: Path, folder: Path) -> None:
    source = {"gguf_file": gguf.name, "local_files_only": True, "trust_remote_code": False}
    quantised = AutoModelForCausalLM.from_pretrained(gguf.parent, dtype=torch.float32, **source)
    # transformers will not save a model that it read from GGUF, so its weights move to a new one.
    config = quantised.config
    vars(config).pop("quantization_config", None)
    with torch.device("meta"):
        model = AutoModelForCausalLM.from_config(config, dtype=torch.float32)
    model.load_state_dict(quantised.state_dict(), assign=True)
    model.save_pretrained(folder)
    AutoTokenizer.from_pretrained(gguf.parent, **source).save_pretrained(folder)
