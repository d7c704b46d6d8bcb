"""The adapter for Gemma-3-1B that was published with Li et al. 2026."""

from dataclasses import dataclass
from pathlib import Path

from lacpd_bench import PinnedFile, fetch
from lacpd_plugins.detectors.lm.digests import digest_of
from lacpd_plugins.detectors.lm.sources import ADAPTER_CONFIG, ADAPTER_WEIGHTS

_BLOB_IDS = {
    ADAPTER_CONFIG: "9a7c05c0aa14e632c244e0bdf3b8dedcc6d75882",
    ADAPTER_WEIGHTS: "2ecb9a7266fba85abdc3a7942e53c76909963b20",
}
FILES = tuple(
    PinnedFile(
        name=f"paper-adapter/{name}",
        repository="Mamba413/DetectLLMSegmentation",
        commit="60fe32e5d0f6c1f5d18bb35a428980331aeca773",
        path=f"scripts/FineTune/ckpt/scoring_model/{name}",
        blob_id=blob_id,
    )
    for name, blob_id in _BLOB_IDS.items()
)


@dataclass(frozen=True)
class PublicAdapter:
    name: str = "Mamba413/DetectLLMSegmentation"

    def fingerprint(self) -> str:
        return digest_of(file.blob_id for file in FILES)

    def fetch(self) -> Path:
        config, _ = (fetch(file) for file in FILES)
        return config.parent
