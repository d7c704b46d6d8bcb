"""What the language-model detectors share. Importing this does not import torch."""

import gc
import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, TypeVar

from lacpd_bench import BenchError, Trajectory, missing_extra
from lacpd_plugins.detectors.lm.sources import Sources

if TYPE_CHECKING:
    from lacpd_plugins.detectors.lm.scorer import Scorer

PAPER_MODEL = "google/gemma-3-1b-pt"
_DEVICE = re.compile(r"auto|cpu|mps|cuda(:\d+)?")
_Loaded = TypeVar("_Loaded")
_loaded: dict[Hashable, Any] = {}


@dataclass(frozen=True, kw_only=True)
class ModelDetector:
    device: Annotated[str, "auto, cpu, mps, cuda or cuda:N"] = "auto"
    dtype: Annotated[
        Literal["float32", "bfloat16", "float16"], "of the weights; sums are always in float32"
    ] = "float32"
    batch_tokens: Annotated[int | None, "most tokens in a batch; unset, by the device"] = None

    version: ClassVar[str] = "1"
    not_in_identity: ClassVar[tuple[str, ...]] = ("device", "batch_tokens")
    # A minute or two on a CPU, which is all that an interruption then loses.
    batch_sentences: ClassVar[int] = 1024

    def __post_init__(self) -> None:
        if not _DEVICE.fullmatch(self.device):
            raise ValueError(f"device must be auto, cpu, mps, cuda or cuda:N, not {self.device!r}")
        if self.batch_tokens is not None and self.batch_tokens < 1:
            raise ValueError("batch_tokens must be at least 1")

    @staticmethod
    def unavailable() -> str | None:
        return missing_extra("lm", "torch", "transformers", "peft", "accelerate", "gguf")

    def sources(self) -> Sources:
        raise NotImplementedError

    def fingerprint(self) -> str:
        """Stored scores need no extra, so its absence matters only once this fails."""
        try:
            return self.sources().fingerprint()
        except (BenchError, ImportError):
            self._require_extra()
            raise

    def device_used(self) -> str:
        from lacpd_plugins.detectors.lm.devices import choose_device

        return str(choose_device(self.device))

    def _require_extra(self) -> None:
        if reason := self.unavailable():
            raise BenchError(f"This detector {reason}.")

    def _load(self, loader: Callable[[Sources, str, str], _Loaded]) -> _Loaded:
        """Keep the last model loaded, and only that one: two may not fit in memory."""
        sources = self.sources()
        key = (loader, sources.fingerprint(), self.device, self.dtype)
        if key not in _loaded:
            unload()
            _loaded[key] = loader(sources, self.device, self.dtype)
        loaded: _Loaded = _loaded[key]
        return loaded


@dataclass(frozen=True, kw_only=True)
class CausalDetector(ModelDetector):
    context: Annotated[int, "earlier sentences that each one is conditioned on"] = 0

    statistic: ClassVar[str]

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.context < 0:
            raise ValueError("context must be 0 or more")

    def score(self, sentences: Sequence[str]) -> Trajectory:
        return self.score_in_context(sentences, [()] * len(sentences))

    def score_in_context(
        self, sentences: Sequence[str], contexts: Sequence[Sequence[str]]
    ) -> Trajectory:
        scorer = self.scorer()
        from lacpd_plugins.detectors.lm.statistics import STATISTICS

        return scorer.score(STATISTICS[self.statistic], sentences, contexts, self.batch_tokens)

    def scorer(self) -> "Scorer":
        self._require_extra()
        # A wrong name or a gated model should fail before the seconds that torch takes to import.
        self.sources().fetch()
        from lacpd_plugins.detectors.lm.scorer import Scorer

        return self._load(Scorer.load)


def unload() -> None:
    """Free the model that is kept between calls."""
    if _loaded:
        _loaded.clear()
        gc.collect()
