"""Write e2e/reference/cohort.json from scikit-learn, shap and PyTorch, on small seeded cases."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import shap
import torch
from sklearn import metrics
from sklearn.calibration import _sigmoid_calibration
from torch import Tensor, nn
from torchmil.models import ABMIL


class Scores(nn.Module):
    """ABMIL's attention before softmax, in layers that DeepExplainer knows."""

    def __init__(self, model: ABMIL) -> None:
        super().__init__()
        self.layers = nn.Sequential(model.pool.fc1, nn.Tanh(), model.pool.fc2)

    def forward(self, rows: Tensor) -> Tensor:
        return self.layers(rows)


def scoring(rng: np.random.Generator) -> dict[str, object]:
    labels = rng.integers(0, 2, 60)
    scores = np.round(1 / (1 + np.exp(1 - 1.5 * labels - rng.normal(size=60))), 1)
    false, true, thresholds = metrics.roc_curve(labels, scores)
    slope, offset = _sigmoid_calibration(scores, labels)
    return {
        "labels": labels.tolist(),
        "scores": scores.tolist(),
        "auroc": metrics.roc_auc_score(labels, scores),
        "auprc": metrics.average_precision_score(labels, scores),
        "youden": thresholds[np.argmax(true - false)],
        "platt": [-slope, -offset],
    }


def explaining() -> dict[str, object]:
    model = ABMIL((5,), att_dim=6)
    for weight in model.parameters():
        nn.init.normal_(weight, std=0.6)
    scores, rows, background = Scores(model), torch.randn(4, 5), torch.randn(8, 5)

    def call(values: np.ndarray) -> np.ndarray:
        return scores(torch.tensor(values, dtype=torch.float32)).detach().numpy()[:, 0]

    return {
        "weights": {
            key: [list(value.shape), value.flatten().tolist()]
            for key, value in model.state_dict().items()
        },
        "rows": rows.tolist(),
        "background": background.tolist(),
        "exact": shap.ExactExplainer(call, background.numpy())(rows.numpy())
        .values.ravel()
        .tolist(),
        "deep": shap.DeepExplainer(scores, background).shap_values(rows).ravel().tolist(),
        "gradient": shap.GradientExplainer(scores, background, batch_size=5000)
        .shap_values(rows, 20_000, rseed=0)
        .ravel()
        .tolist(),
    }


def stepping(case: dict[str, Any]) -> dict[str, object]:
    """Three steps of AdamW on the cross-entropy of one positive bag."""
    model = ABMIL((5,), att_dim=6)
    model.load_state_dict(
        {
            key: torch.tensor(values).reshape(shape)
            for key, (shape, values) in case["weights"].items()
        }
    )
    groups = [
        {
            "params": [p for p in model.parameters() if (p.ndim > 1) == decays],
            "weight_decay": 0.1 * decays,
        }
        for decays in (True, False)
    ]
    adam, losses = torch.optim.AdamW(groups, lr=0.05), []
    for _ in range(3):
        adam.zero_grad()
        loss = model.compute_loss(torch.ones(1), torch.tensor([case["background"]]))[1][
            "BCEWithLogitsLoss"
        ]
        loss.backward()
        adam.step()
        losses.append(loss.item())
    return {
        "losses": losses,
        "weights": {key: value.flatten().tolist() for key, value in model.state_dict().items()},
    }


if __name__ == "__main__":
    torch.manual_seed(0)
    explained = explaining()
    cases = {
        "scoring": scoring(np.random.default_rng(0)),
        "shap": explained,
        "adam": stepping(explained),
    }
    (Path(__file__).parents[1] / "reference" / "cohort.json").write_text(
        json.dumps(cases).replace(".module", "") + "\n"
    )
