"""Adam as in the paper, or Muon for the hidden layers, which learns them in far fewer steps."""

from typing import Any

import torch
from torch import Tensor

from parsac.network.module import Network


class Optimiser:
    """Updates a network from its gradients."""

    def __init__(self, network: Network, muon: bool) -> None:
        self._network, self._muon = network, muon
        self._momentum = torch.zeros_like(network.tensors["hidden"])
        by_adam = [tensor for name, tensor in network.tensors.items() if not (muon and name == "hidden")]
        options: dict[str, Any] = {"betas": (0.9, 0.98)} if muon else {"eps": 1e-4, "weight_decay": 1e-4}
        self._adam = torch.optim.Adam(by_adam, **options)

    @torch.no_grad()
    def step(self, learning_rate: float) -> None:
        if self._muon:
            torch.nn.utils.clip_grad_norm_(self._network.parameters(), 2.0)
            hidden = self._network.tensors["hidden"]
            self._momentum.lerp_(hidden.grad, 0.05)
            update = _orthogonalised(hidden.grad.lerp(self._momentum, 0.95))
            # This factor gives the update about the size of Adam's, so both take one learning rate.
            hidden.mul_(1 - 0.1 * learning_rate).sub_(
                update, alpha=0.2 * learning_rate * hidden.shape[-1] ** 0.5
            )
        self._adam.param_groups[0]["lr"] = learning_rate
        self._adam.step()
        self._network.zero_grad()

    def state(self) -> dict[str, Any]:
        return {"adam": self._adam.state_dict(), "momentum": self._momentum}

    def restore(self, state: dict[str, Any]) -> None:
        self._adam.load_state_dict(state["adam"])
        self._momentum.copy_(state["momentum"])


def _orthogonalised(matrices: Tensor) -> Tensor:
    """Singular values pushed towards 1 by Newton-Schulz steps.

    ``torch.optim.Muon`` does this in bfloat16, which most CPUs only emulate.
    """
    x = matrices / (matrices.norm(dim=(1, 2), keepdim=True) + 1e-12)
    for _ in range(5):
        gram = x @ x.mT
        x = 3.4445 * x + (2.0315 * gram @ gram - 4.775 * gram) @ x
    return x
