"""The fast path: a scoring model and its reference, run over batches of sentences."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import torch
from torch import Tensor

from lacpd_bench import BenchError, Trajectory
from lacpd_plugins.detectors.lm.adapters import attach_adapter
from lacpd_plugins.detectors.lm.batches import Batch, in_batches
from lacpd_plugins.detectors.lm.devices import batch_budget, choose_device
from lacpd_plugins.detectors.lm.loading import load_config, load_tokenizer, window_limit
from lacpd_plugins.detectors.lm.logits import Logits
from lacpd_plugins.detectors.lm.network import Network
from lacpd_plugins.detectors.lm.sources import Source, Sources
from lacpd_plugins.detectors.lm.statistics import Statistic
from lacpd_plugins.detectors.lm.windows import Encoder, Window


@dataclass(frozen=True)
class Scorer:
    """`adapter` is the PEFT model around `network`, whose weights it shares."""

    encoder: Encoder
    network: Network
    adapter: Any | None
    reference: Network | None
    device: torch.device

    @classmethod
    def load(cls, sources: Sources, device_name: str, dtype: str) -> Self:
        device = choose_device(device_name)
        tokenizer, limit = load_tokenizer(sources.model), window_limit(load_config(sources.model))
        reference = None
        if sources.reference and sources.reference.fingerprint() != sources.model.fingerprint():
            _require_one_vocabulary(sources.model, sources.reference)
            limit = min(limit, window_limit(load_config(sources.reference)))
            reference = Network.load(sources.reference, device, dtype)
        network = Network.load(sources.model, device, dtype)
        adapter = sources.adapter and attach_adapter(network.model, sources.model, sources.adapter)
        return cls(Encoder(tokenizer, limit), network, adapter, reference, device)

    def score(
        self,
        statistic: Statistic,
        sentences: Sequence[str],
        contexts: Sequence[Sequence[str]] | None = None,
        batch_tokens: int | None = None,
    ) -> Trajectory:
        asked = list(zip(sentences, map(tuple, contexts or [()] * len(sentences)), strict=True))
        owners = {item: owner for owner, item in enumerate(dict.fromkeys(asked))}
        tokens = self.encoder.encode([sentence for sentence, _ in owners])
        windows: list[Window] = []
        for (sentence, context), owner in owners.items():
            parts = self.encoder.encode_after(sentence, context) if context else (tokens[owner],)
            windows += self.encoder.windows(owner, *parts, score_lone_token=statistic.is_mean)
        scores = statistic.value(*self._sums(statistic, windows, len(owners), batch_tokens))
        require_finite(scores)
        order = [owners[item] for item in asked]
        return Trajectory(scores.numpy()[order], [len(tokens[owner]) for owner in order])

    def reference_logits(self, batch: Batch) -> Logits | None:
        """None where the scoring model is its own reference, so that one pass serves both."""
        if self.reference is not None:
            return self.reference.logits(batch)
        if self.adapter is None:
            return None
        with self.adapter.disable_adapter():
            return self.network.logits(batch)

    @torch.no_grad()
    def _sums(
        self, statistic: Statistic, windows: list[Window], count: int, batch_tokens: int | None
    ) -> Tensor:
        sums = torch.zeros(2, count, dtype=torch.float64)

        def add(group: Sequence[Window]) -> None:
            batch = Batch.of(group, self.device)
            scoring = self.network.logits(batch)
            reference = self.reference_logits(batch) if statistic.uses_reference else None
            terms = torch.stack(statistic.terms(scoring, reference or scoring, batch))
            sums.index_add_(1, batch.owners.cpu(), terms.cpu().double())

        in_batches(windows, batch_budget(batch_tokens, self.device), self.device, add)
        return sums


def require_finite(scores: Tensor) -> None:
    if not scores.isfinite().all():
        raise BenchError(
            "The model gave a score that is not a number. If it overflowed, use dtype=float32; "
            "otherwise its weights, or the adapter's, are damaged."
        )


def _require_one_vocabulary(model: Source, reference: Source) -> None:
    sizes = [load_config(source).get_text_config().vocab_size for source in (model, reference)]
    if sizes[0] != sizes[1]:
        difference = f"{sizes[0]:,} and {sizes[1]:,} tokens"
    elif load_tokenizer(model).get_vocab() != load_tokenizer(reference).get_vocab():
        difference = "the same size, but other tokens"
    else:
        return
    raise BenchError(
        f"{model.name} and {reference.name} have different vocabularies ({difference}). Choose "
        "two models that share a tokenizer, such as a base model and its instruction-tuned version."
    )
