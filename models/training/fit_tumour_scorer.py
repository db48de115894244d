"""Teach a scorer of patches from labelled tiles, model-labelled patches and whole benign slides.

After the first round, the benign slides' false alarms count more.
"""

import torch
from torch import Tensor
from torch.nn import functional

from tumour_bags import Bag
from tumour_head import Scorer, smooth

ROUNDS = 2
STEPS = 300
POOL = 600
DECAY = 1.0
FALSE_ALARM_SHARE = 0.05
# How many rows of each source a step takes. Tiles and slides each give both labels.
ROWS = {
    "tumour tiles": 80,
    "other tiles": 80,
    "tumour": 96,
    "bed": 56,
    "other": 32,
    "benign": 128,
    "false alarms": 48,
}
TUMOUR_SOURCES = {"tumour tiles", "tumour", "bed"}


def draw(rows: Tensor, count: int) -> Tensor:
    return rows[torch.randint(len(rows), (count,))]


def pool_patches(bag: Bag, rows: Tensor, count: int) -> Tensor:
    """Half as they are and, where there are any, half distorted."""
    plain = bag.plain[draw(rows, count // 2)]
    distorted = bag.distorted[torch.isin(bag.distorted_rows, rows)]
    return torch.cat([plain, draw(distorted, count // 2) if len(distorted) > 5 else plain])


@torch.no_grad()
def find_false_alarms(scorer: Scorer, bag: Bag) -> Tensor:
    scores = smooth(scorer.eval()(bag.plain.float()), bag.neighbours)
    return scores.topk(1 + int(FALSE_ALARM_SHARE * len(scores))).indices


def gather_pools(bags: list[Bag], scorer: Scorer | None) -> dict[str, Tensor]:
    """Each case has an equal part."""
    pools: dict[str, list[Tensor]] = {source: [] for source in ROWS}
    for bag in bags:
        count = POOL // sum(other.slide.case == bag.slide.case for other in bags)
        chosen = {label: torch.from_numpy(rows) for label, rows in bag.labelled.items()}
        if not bag.slide.is_malignant:
            chosen["benign"] = torch.arange(len(bag.plain))
            if scorer is not None:
                chosen["false alarms"] = find_false_alarms(scorer, bag)
        for source, rows in chosen.items():
            pools[source].append(pool_patches(bag, rows, count))
    return {source: torch.cat(parts).float() for source, parts in pools.items() if parts}


def fit_scorer(bags: list[Bag], tiles: dict[str, Tensor]) -> Scorer:
    of_tiles = {
        "tumour tiles": tiles["plain"][tiles["labels"]].float(),
        "other tiles": tiles["plain"][~tiles["labels"]].float(),
    }
    scorer = Scorer()
    for round_ in range(ROUNDS):
        pools = of_tiles | gather_pools(bags, scorer if round_ > 0 else None)
        labels = torch.cat(
            [torch.full((ROWS[name],), float(name in TUMOUR_SOURCES)) for name in pools]
        )
        optimiser = torch.optim.AdamW(scorer.train().parameters(), weight_decay=DECAY)
        for step in range(STEPS):
            optimiser.param_groups[0]["lr"] = 3e-3 * (1 - step / STEPS)
            scores = scorer(torch.cat([draw(rows, ROWS[name]) for name, rows in pools.items()]))
            optimiser.zero_grad()
            functional.binary_cross_entropy_with_logits(scores, labels * 0.98 + 0.01).backward()
            optimiser.step()
    return scorer.eval()
