"""Reading a model and its tokenizer from disk: safetensors only, and no code of the model's."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import torch
from transformers import AutoConfig, AutoTokenizer
from transformers.utils import logging as transformers_logging

from lacpd_bench import BenchError
from lacpd_plugins.detectors.lm.conversion import converted
from lacpd_plugins.detectors.lm.devices import choose_dtype, is_out_of_memory, reuse_freed_memory
from lacpd_plugins.detectors.lm.sources import Source

_ON_DISK = {"local_files_only": True, "trust_remote_code": False}
# Attention's memory grows with the square of a window, whatever context a model claims.
_LONGEST_WINDOW = 2048


@contextmanager
def reading(source: Source) -> Iterator[None]:
    """Silence transformers, and turn whatever a damaged file raises into a message."""
    verbosity = transformers_logging.get_verbosity()
    bars = transformers_logging.is_progress_bar_enabled()
    transformers_logging.set_verbosity(transformers_logging.CRITICAL)
    transformers_logging.disable_progress_bar()
    try:
        yield
    except BenchError:
        raise
    except Exception as error:
        raise BenchError(f"Cannot load {source.name}: {_cause(error)}") from error
    finally:
        transformers_logging.set_verbosity(verbosity)
        if bars:
            transformers_logging.enable_progress_bar()


def _cause(error: Exception) -> str:
    if is_out_of_memory(error):
        return "it does not fit in memory. Choose dtype=bfloat16, device=cpu or a smaller model."
    if "trust_remote_code" in str(error):
        return (
            "it comes with Python code of its own, which lacpd-bench never runs. "
            "Choose a model whose architecture is part of transformers."
        )
    first_line = str(error).strip().partition("\n")[0] or type(error).__name__
    return f"{first_line.rstrip('.')}. Check that it is a whole model of the right kind."


def model_folder(source: Source) -> Path:
    path = source.fetch()
    with reading(source):
        return converted(path) if path.is_file() else path


def load_config(source: Source) -> Any:
    with reading(source):
        return AutoConfig.from_pretrained(model_folder(source), **_ON_DISK)


def load_tokenizer(source: Source) -> Any:
    with reading(source):
        tokenizer = AutoTokenizer.from_pretrained(model_folder(source), **_ON_DISK)
    # With its files missing, transformers makes up a tokenizer of special tokens alone.
    if len(tokenizer) <= len(tokenizer.all_special_ids):
        raise BenchError(f"{source.name} has no tokenizer. Save the model's tokenizer beside it.")
    return tokenizer


def load_model(source: Source, auto_class: Any, kind: str, device: torch.device, dtype: str) -> Any:
    config = load_config(source)
    if device.type == "cpu":
        reuse_freed_memory()
    with reading(source):
        model, report = auto_class.from_pretrained(
            model_folder(source),
            dtype=choose_dtype(dtype, config.model_type),
            use_safetensors=True,
            output_loading_info=True,
            **_ON_DISK,
        )
        if missing := report["missing_keys"]:
            raise BenchError(
                f"{source.name} is not a whole {kind}: it has no weights for {min(missing)}. "
                f"Choose a {kind}."
            )
        return model.to(device).eval().requires_grad_(False)


def window_limit(config: Any) -> int:
    context = getattr(config.get_text_config(), "max_position_embeddings", None)
    return min(context, _LONGEST_WINDOW) if context and context > 0 else _LONGEST_WINDOW
