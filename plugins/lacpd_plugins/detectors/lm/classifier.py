"""Scores from a sequence classifier."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import torch
from torch import Tensor
from transformers import AutoModelForSequenceClassification

from lacpd_bench import BenchError, Trajectory, suggest
from lacpd_plugins.detectors.lm.batches import in_batches
from lacpd_plugins.detectors.lm.devices import batch_budget, choose_device
from lacpd_plugins.detectors.lm.loading import load_model, load_tokenizer, window_limit
from lacpd_plugins.detectors.lm.scorer import require_finite
from lacpd_plugins.detectors.lm.sources import Sources
from lacpd_plugins.detectors.lm.windows import Encoder, Tokens, Window

# RoBERTa and its kin spend two of their positions on padding.
_RESERVED_POSITIONS = 2


@dataclass(frozen=True)
class SequenceClassifier:
    name: str
    model: Any
    encoder: Encoder
    device: torch.device

    @classmethod
    def load(cls, sources: Sources, device_name: str, dtype: str) -> Self:
        source, device = sources.model, choose_device(device_name)
        tokenizer = load_tokenizer(source)
        model = load_model(
            source, AutoModelForSequenceClassification, "sequence classifier", device, dtype
        )
        limit = window_limit(model.config)
        stated = tokenizer.model_max_length
        limit = stated if stated <= limit else limit - _RESERVED_POSITIONS
        return cls(source.name, model, Encoder(tokenizer, limit), device)

    @torch.no_grad()
    def score(
        self, sentences: Sequence[str], label: str | None, batch_tokens: int | None
    ) -> Trajectory:
        """A long sentence gets the mean log-odds of its windows, which are of equal length."""
        llm_class, tokens = self._class_number(label), self.encoder.encode(sentences)
        windows = [w for owner, own in enumerate(tokens) for w in self._windows(owner, own)]
        totals, counts = torch.zeros(2, len(tokens), dtype=torch.float64)

        def add(group: Sequence[Window]) -> None:
            log_odds = _log_odds(self._logits(group), llm_class).cpu().double()
            owners = torch.tensor([window.owner for window in group])
            totals.index_add_(0, owners, log_odds)
            counts.index_add_(0, owners, torch.ones_like(log_odds))

        # A decoder that has no padding token takes one sentence at a time.
        padless = self.model.config.get_text_config().pad_token_id is None
        budget = 1 if padless else batch_budget(batch_tokens, self.device)
        in_batches(windows, budget, self.device, add)
        scores = totals / counts.clamp_min(1)
        require_finite(scores)
        return Trajectory(scores.numpy(), [len(own) for own in tokens])

    def _windows(self, owner: int, own: Tokens) -> Iterator[Window]:
        opening, closing = self.encoder.opening, self.encoder.closing
        count = math.ceil(len(own) / (self.encoder.limit - len(opening + closing)))
        for part in range(count):
            piece = own[len(own) * part // count : len(own) * (part + 1) // count]
            yield Window(owner, opening + piece + closing, 0)

    def _logits(self, group: Sequence[Window]) -> Tensor:
        width = max(len(window.tokens) for window in group)
        pad = self.model.config.get_text_config().pad_token_id
        rows = [window.tokens + (pad,) * (width - len(window.tokens)) for window in group]
        mask = [[int(i < len(window.tokens)) for i in range(width)] for window in group]
        logits: Tensor = self.model(
            input_ids=torch.tensor(rows, device=self.device),
            attention_mask=torch.tensor(mask, device=self.device),
        ).logits
        return logits.float()

    def _class_number(self, label: str | None) -> int:
        names: dict[int, str] = self.model.config.id2label
        numbers = {str(number): number for number in names}
        numbers |= {name.casefold(): number for number, name in names.items()}
        if label is None and len(names) == 1:
            return 0
        if label is not None and label.casefold() in numbers:
            return numbers[label.casefold()]
        if label is None:
            raise BenchError(
                f"Say which class of {self.name} means LLM-written, with label=NAME. "
                f"Its classes are: {', '.join(names.values())}."
            )
        raise BenchError(f"{self.name} has no class '{label}'. {suggest(label, names.values())}")


def _log_odds(logits: Tensor, llm_class: int) -> Tensor:
    """Of one class against all the others. A lone output is a log-odds already."""
    if logits.shape[1] == 1:
        return logits[:, 0]
    others = torch.cat([logits[:, :llm_class], logits[:, llm_class + 1 :]], dim=1)
    return logits[:, llm_class] - others.logsumexp(1)
