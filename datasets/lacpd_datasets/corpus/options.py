from dataclasses import dataclass
from pathlib import Path

from lacpd_datasets.corpus.hub import HUB_DATASETS

_BUNDLED_PROMPTS = Path(__file__).with_name("prompts.toml")


@dataclass(frozen=True)
class BuildOptions:
    """The options of `corpus build`, which cli.py describes."""

    model: str = ""
    sources: tuple[str, ...] = tuple(HUB_DATASETS)
    encoding: str | None = None
    records: int | None = None
    with_a0: bool = False
    seed: int = 0
    prompts: Path = _BUNDLED_PROMPTS
    reasoning_effort: str | None = None
    # The rest may change between the runs of one build.
    base_url: str | None = None
    attempts: int = 1
    max_tokens_total: int | None = None
    concurrency: int = 8
    retries: int = 6
    timeout: float = 300.0
