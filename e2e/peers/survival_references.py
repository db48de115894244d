"""Write e2e/reference/survival.json from lifelines, SciPy and PyTorch, on a cohort with ties."""

import numpy as np
import torch
from lifelines import KaplanMeierFitter
from lifelines.statistics import logrank_test
from lifelines.utils import concordance_index
from scipy import stats

from product import rounded, write_reference

PATIENTS = 120


def main() -> None:
    rng = np.random.default_rng(0)
    risks = rng.normal(size=PATIENTS).round(1)
    ends, followed = rng.exponential(12 * np.exp(-0.6 * risks)), rng.exponential(20, PATIENTS)
    times, events = np.minimum(ends, followed).round(), ends <= followed
    high = risks > np.median(risks)
    resampled = [
        concordance_index(times[rows], -risks[rows], events[rows])
        for rows in rng.integers(PATIENTS, size=(2000, PATIENTS))
    ]
    scores = torch.tensor(risks, requires_grad=True)
    terms = [scores[times >= times[at]].logsumexp(0) - scores[at] for at in np.flatnonzero(events)]
    loss = torch.stack(terms).sum() / PATIENTS
    curve = KaplanMeierFitter().fit(times, events).survival_function_
    write_reference(
        "survival.json",
        {
            "risks": risks.tolist(),
            "times": times.tolist(),
            "events": events.tolist(),
            "concordance": concordance_index(times, -risks, events),
            "bootstrap": np.quantile(resampled, [0.025, 0.975]).tolist(),
            "logRankP": logrank_test(
                times[high], times[~high], events[high], events[~high]
            ).p_value,
            "curve": rounded(curve.to_numpy()),
            "loss": loss.item(),
            "slopes": rounded(torch.autograd.grad(loss, scores)[0]),
            "pearson": stats.pearsonr(risks, times).statistic,
            "pearsonInterval": list(stats.pearsonr(risks, times).confidence_interval()),
            "spearman": stats.spearmanr(risks, times).statistic,
        },
    )


if __name__ == "__main__":
    main()
