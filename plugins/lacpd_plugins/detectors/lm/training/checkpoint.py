"""What a training run keeps in its output folder so that it can resume."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import torch
from peft import set_peft_model_state_dict

from lacpd_bench import InputError
from lacpd_plugins.detectors.lm.adapters import adapter_weights

_FORMAT = 1


@dataclass
class History:
    """The loss of each step taken, and the validation AUROC after some of them."""

    losses: list[float] = field(default_factory=list)
    aurocs: dict[int, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Checkpoint:
    """`plan` is a digest of the weights, the pairs and the options: all that decides the result."""

    folder: Path
    plan: str
    adapter: Any
    optimizer: torch.optim.Optimizer

    @property
    def path(self) -> Path:
        return self.folder / "checkpoint.pt"

    def save(self, history: History) -> None:
        state = {
            "format": _FORMAT,
            "plan": self.plan,
            "adapter": adapter_weights(self.adapter),
            "optimizer": self.optimizer.state_dict(),
            "history": asdict(history),
        }
        draft = self.path.with_suffix(".partial")
        torch.save(state, draft)
        draft.replace(self.path)

    def restore(self) -> History:
        """Put the adapter and the optimizer back where they were, if there is a checkpoint."""
        if not self.path.exists():
            return History()
        try:
            state = torch.load(self.path, map_location="cpu", weights_only=True)
            same_run = (state["format"], state["plan"]) == (_FORMAT, self.plan)
        except Exception as error:
            raise InputError(self.path, None, "damaged; delete it to start again") from error
        if not same_run:
            raise InputError(
                self.path,
                None,
                "left by a training run with another model, data or options; repeat that command "
                "to finish it, or delete this file, or choose another --output",
            )
        set_peft_model_state_dict(self.adapter, state["adapter"])
        self.optimizer.load_state_dict(state["optimizer"])
        return History(**state["history"])
