"""Teach `tumour` to tell an H&E section from other stains, cytology and made-up pictures.

It is a second small head, cross-validated like the first, which learns from the atlas's other
stains, recoloured tissue and the synthetic sample.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from fit_tumour_scorer import draw
from tumour_bags import Bag, read_features
from tumour_head import make_stain_check

STEPS = 400
POOL = 200


def pool_slides(bags: list[Bag]) -> Tensor:
    return torch.cat([draw(rows, POOL) for bag in bags for rows in (bag.plain, bag.distorted)])


def fit_stain_check(bags: list[Bag]) -> nn.Module:
    """Sections with no diagnosis are left out, so that they can serve as unseen H&E."""
    made_up = read_features("made-up")
    sources = [
        (pool_slides([bag for bag in bags if bag.slide.is_labelled]), 192, 0.0),
        (read_features("tiles")["plain"], 64, 0.0),
        (pool_slides([bag for bag in bags if not bag.slide.is_he_section]), 192, 1.0),
        (made_up["recoloured"], 32, 1.0),
        (made_up["drawn"], 32, 1.0),
    ]
    labels = torch.cat([torch.full((count,), label) for _, count, label in sources])
    check = make_stain_check()
    optimiser = torch.optim.AdamW(check.parameters(), weight_decay=0.5)
    for step in range(STEPS):
        optimiser.param_groups[0]["lr"] = 3e-3 * (1 - step / STEPS)
        logits = check(torch.cat([draw(rows, count) for rows, count, _ in sources]).float())
        optimiser.zero_grad()
        functional.binary_cross_entropy_with_logits(logits, labels).backward()
        optimiser.step()
    return check.eval()
