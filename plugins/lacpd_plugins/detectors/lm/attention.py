"""Attention over a prefix tree.

All else in a plain transformer works token by token, so it can run on a batch's nodes as one
unpadded row. Only attention needs the windows laid side by side.
"""

from typing import Any

import torch
from torch import Tensor
from transformers import AttentionInterface
from transformers.integrations.sdpa_attention import sdpa_attention_forward

from lacpd_plugins.detectors.lm.batches import Batch

TREE_ATTENTION = "lacpd_prefix_tree"
# Each is tested against its own forward pass. Any other model gets ordinary padded batches.
TREE_MODELS = frozenset({"gemma3_text", "llama", "mistral", "qwen2", "qwen3"})


def _attend(
    module: torch.nn.Module,
    query: Tensor,
    key: Tensor,
    value: Tensor,
    attention_mask: None,
    *,
    prefix_tree: Batch,
    sliding_window: int | None = None,
    dropout: float = 0.0,
    scaling: float | None = None,
    **_: Any,
) -> tuple[Tensor, None]:
    paths = prefix_tree.paths
    laid_out = (_by_window(states, paths) for states in (query, key, value))
    mask = None
    if sliding_window is not None and (width := paths.shape[1]) > sliding_window:
        mask = torch.ones(1, 1, width, width, dtype=torch.bool, device=paths.device)
        mask = mask.tril_().triu_(1 - sliding_window)
    output, _weights = sdpa_attention_forward(
        module, *laid_out, mask, dropout=dropout, scaling=scaling
    )
    return output.flatten(0, 1).index_select(0, prefix_tree.homes)[None], None


def _by_window(states: Tensor, paths: Tensor) -> Tensor:
    """From 1 × heads × nodes × size to windows × heads × longest × size."""
    gathered = states[0].transpose(0, 1).index_select(0, paths.flatten())
    return gathered.view(*paths.shape, *gathered.shape[1:]).transpose(1, 2)


AttentionInterface.register(TREE_ATTENTION, _attend)
