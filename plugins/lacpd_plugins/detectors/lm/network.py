"""A causal language model, split into the body that reads tokens and the head that predicts."""

from dataclasses import dataclass
from typing import Any, Self

import torch
from torch import Tensor
from transformers import AutoModelForCausalLM

from lacpd_bench import BenchError
from lacpd_plugins.detectors.lm.attention import TREE_ATTENTION, TREE_MODELS
from lacpd_plugins.detectors.lm.batches import Batch
from lacpd_plugins.detectors.lm.loading import load_model
from lacpd_plugins.detectors.lm.logits import Head, Logits
from lacpd_plugins.detectors.lm.sources import Source


@dataclass(frozen=True)
class Network:
    model: Any
    head: Head

    @classmethod
    def load(cls, source: Source, device: torch.device, dtype: str) -> Self:
        model = load_model(source, AutoModelForCausalLM, "causal language model", device, dtype)
        network = cls(model, _head_of(model))
        if model.config.model_type in TREE_MODELS:
            model.set_attn_implementation(TREE_ATTENTION)
        elif not network._reproduces_logits():
            raise BenchError(
                f"{source.name} ({model.config.model_type}) does not predict the next token with "
                "a plain linear layer. Choose a model such as Gemma, Llama, Qwen or GPT-2."
            )
        return network

    def hidden(self, batch: Batch) -> Tensor:
        """The last hidden state of each of the batch's predictors."""
        body = self.model.base_model
        if self.model.config.model_type in TREE_MODELS:
            states = body(
                input_ids=batch.tokens[None],
                position_ids=batch.positions[None],
                prefix_tree=batch,
                use_cache=False,
            )
            wanted = batch.predictors
        else:
            # Padding on the right needs no mask: a causal model never looks there.
            states = body(input_ids=batch.tokens[batch.paths], use_cache=False)
            wanted = batch.homes[batch.predictors]
        hidden: Tensor = states.last_hidden_state.flatten(0, 1).index_select(0, wanted)
        return hidden.to(self.head.weight.dtype)

    def logits(self, batch: Batch) -> Logits:
        return Logits(self.head, self.hidden(batch))

    @torch.no_grad()
    def _reproduces_logits(self) -> bool:
        tokens = torch.arange(4, 8, device=self.head.weight.device)[None]
        expected = self.model(input_ids=tokens, use_cache=False).logits[0].float()
        hidden = self.model.base_model(input_ids=tokens, use_cache=False).last_hidden_state[0]
        if hidden.shape[1] != self.head.weight.shape[1]:
            return False
        error = Logits(self.head, hidden).block(slice(None)) - expected
        return bool(error.abs().max() <= 0.02 * expected.abs().max())


def _head_of(model: Any) -> Head:
    config, layer = model.config.get_text_config(), model.get_output_embeddings()
    scale = getattr(config, "logit_scale", None) or 1 / getattr(config, "logits_scaling", 1)
    return Head(layer.weight, layer.bias, scale, getattr(config, "final_logit_softcapping", None))
