"""One training loop for every pixel network: seeded, resumable, and quick to converge on a CPU."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn

from sources import CHECKPOINTS

CHECKPOINT_EVERY = 500


class Muon(torch.optim.Optimizer):
    """Jordan et al. 2024. PyTorch's own works in bfloat16, which many processors only emulate."""

    def __init__(self, matrices: list[Tensor], decay: float) -> None:
        super().__init__(matrices, {"lr": 0.0, "decay": decay})

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        (group,) = self.param_groups
        for matrix in group["params"]:
            momentum = self.state[matrix].setdefault("momentum", torch.zeros_like(matrix))
            update = matrix.grad.lerp(momentum.lerp_(matrix.grad, 0.05), 0.95)
            squares, axes = torch.linalg.eigh(update @ update.T)
            scales = (squares.clamp(min=0) + 1e-5 * squares.sum() + 1e-20).rsqrt()
            matrix.mul_(1 - group["lr"] * group["decay"])
            # This size gives the step about the spread that AdamW's has.
            size = 0.2 * max(matrix.shape) ** 0.5
            matrix.sub_((axes * scales) @ axes.T @ update, alpha=group["lr"] * size)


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
    learning = [p for p in net.parameters() if p.requires_grad]
    kernels = [p for p in learning if p.ndim == 4 and min(p.shape[:2]) > 16]
    matrices = [as_matrix(kernel.data) for kernel in kernels]
    others = [p for p in learning if all(p is not kernel for kernel in kernels)]
    optimisers: list[torch.optim.Optimizer] = [
        Muon(matrices, decay),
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
