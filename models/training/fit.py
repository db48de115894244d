"""One training loop for every pixel network: seeded, resumable, and quick to converge on a CPU."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn

from sources import CHECKPOINTS

CHECKPOINT_EVERY = 500


def as_matrix(kernel: Tensor) -> Tensor:
    """For a channels-last kernel this is a view, so updating it updates the kernel."""
    return kernel.permute(0, 2, 3, 1).reshape(len(kernel), -1)


def load(name: str, net: nn.Module) -> None:
    net.load_state_dict(torch.load(CHECKPOINTS / f"{name}.pt")["net"])
    net.eval()


def fit(
    name: str,
    net: nn.Module,
    batch_loss: Callable[[np.random.Generator], Tensor],
    validate: Callable[[], str],
    steps: int,
    rate: float,
    decay: float,
) -> None:
    """Muon on the inner kernels and AdamW on the rest; the rate holds, then falls to zero."""
    net.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    kernels = [p for p in net.parameters() if p.ndim == 4 and min(p.shape[:2]) > 16]
    matrices = [as_matrix(kernel.data) for kernel in kernels]
    others = [p for p in net.parameters() if all(p is not kernel for kernel in kernels)]
    optimisers = [
        torch.optim.Muon(matrices, weight_decay=decay, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, weight_decay=0.01),
    ]
    path, first = CHECKPOINTS / f"{name}.pt", 0
    CHECKPOINTS.mkdir(exist_ok=True)
    if path.exists():
        saved = torch.load(path)
        net.load_state_dict(saved["net"])
        for optimiser, state in zip(optimisers, saved["optimisers"], strict=True):
            optimiser.load_state_dict(state)
        first = saved["step"]

    losses = []
    for step in range(first + 1, steps + 1):
        net.train().zero_grad()
        loss = batch_loss(np.random.default_rng(step))
        loss.backward()
        losses.append(loss.item())
        for kernel, matrix in zip(kernels, matrices, strict=True):
            assert kernel.grad is not None
            matrix.grad = as_matrix(kernel.grad)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * min(step / 100, 1, 2 * (1 - step / steps))
            optimiser.step()
        if step % CHECKPOINT_EVERY == 0 or step == steps:
            states = [optimiser.state_dict() for optimiser in optimisers]
            partial = path.with_suffix(".partial")
            torch.save({"net": net.state_dict(), "optimisers": states, "step": step}, partial)
            partial.replace(path)
            net.eval()
            with torch.no_grad():
                print(f"step {step} loss {np.mean(losses):.4f} {validate()}", flush=True)
            losses.clear()
