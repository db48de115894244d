"""Cross-validate the head of `tumour` by case, and write the mean of its folds.

Run after encode_slides.py. It prints the figures for the card, and with --test also those of the
tiles that nothing was tuned on.

The head scores each patch, averages the scores over its neighbours, and pools them by attention. It
learns from the tiles, from model-labelled patches of the malignant slides, and from all of the
benign slides, whose false alarms count more in a second round. Tiles and slides each give both
labels, so that the source tells nothing.
"""

import json
import sys

import numpy as np
import torch
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from torch import Tensor

from augment import Array
from export import write_onnx
from fit_stain_check import fit_stain_check
from fit_tumour_scorer import fit_scorer
from score_tumour import by_case, describe_auroc, draw_map, measure_calibration_error, tally_regions
from sources import MODELS
from tumour_bags import FOLDS, Bag, read_bags, read_features
from tumour_head import Scorer, TumourHead, pool, smooth

MOST_UNFAMILIAR = 0.35
CALIBRATED_PATCHES = 50


def fit_platt(scores: Array, labels: Array) -> tuple[float, float]:
    line = LogisticRegression(C=100).fit(scores[:, None], labels)
    return float(line.coef_[0, 0]), float(line.intercept_[0])


@torch.no_grad()
def score_tiles(scorers: list[Scorer], tiles: dict[str, Tensor]) -> Array:
    return torch.stack([scorer(tiles["plain"].float()) for scorer in scorers]).mean(0).numpy()


def calibrate_patches(
    scorers: list[Scorer], bags: list[Bag], attention: list[Tensor]
) -> tuple[float, float]:
    """On PatchCamelyon's validation tiles, and held-out benign and model-labelled patches."""
    tiles = read_features("camelyon-valid")
    scores, labels = [score_tiles(scorers, tiles)], [tiles["labels"].numpy()]
    rng = np.random.default_rng(0)
    for bag, values in zip(bags, attention, strict=True):
        parts = bag.labelled if bag.slide.is_malignant else {"other": np.arange(len(values))}
        for label, rows in parts.items():
            scores.append(rng.choice(values[rows].numpy(), CALIBRATED_PATCHES))
            labels.append(np.full(CALIBRATED_PATCHES, label != "other"))
    return fit_platt(np.concatenate(scores), np.concatenate(labels))


def report_regions(bags: list[Bag], probabilities: list[Array]) -> None:
    finding = json.loads((MODELS / "tumour" / "card.json").read_text())["finding"]
    maps = [draw_map(bag, values) for bag, values in zip(bags, probabilities, strict=True)]
    for threshold in np.array([-0.1, -0.05, 0, 0.05, 0.1]) + finding["threshold"]:
        malignant, benign, share = tally_regions(bags, maps, threshold, finding["minAreaMm2"])
        print(
            f"at {threshold:.2f}: {malignant} malignant and {benign} benign cases flagged,",
            f"{share:.2%} of benign tissue",
        )


def report_stain_check(bags: list[Bag]) -> None:
    checks = [fit_stain_check([bag for bag in bags if bag.fold != fold]) for fold in range(FOLDS)]
    with torch.no_grad():
        shares = [
            checks[bag.fold](bag.plain[:: 1 + len(bag.plain) // 1000].float()).sigmoid().mean()
            for bag in bags
        ]
    for is_he in (False, True):
        alike = [
            (bag, share)
            for bag, share in zip(bags, shares, strict=True)
            if bag.slide.is_he_section == is_he
        ]
        wrong = [
            f"{bag.slide.name} {share:.2f}"
            for bag, share in alike
            if (share > MOST_UNFAMILIAR) == is_he
        ]
        print(f"{'H&E' if is_he else 'Other'} slides: {len(wrong)} of {len(alike)} mistaken", wrong)


def report_tests(scorers: list[Scorer], of_patch: tuple[float, float]) -> None:
    tiles = read_features("camelyon-test")
    scores, labels = score_tiles(scorers, tiles), tiles["labels"].numpy()
    error = measure_calibration_error(labels, 1 / (1 + np.exp(-np.polyval(of_patch, scores))))
    print(
        f"PatchCamelyon test, {len(labels)} tiles: {describe_auroc(labels, scores)},",
        f"calibration error {error:.3f}",
    )
    tiles = read_features("prostate")
    labels = tiles["labels"].numpy()
    scores = score_tiles(scorers, tiles).reshape(len(labels), -1).mean(1)
    print(f"PANDA, {len(labels)} tiles: {describe_auroc(labels, scores)}")


def main() -> None:
    torch.manual_seed(0)
    everything = read_bags()
    bags = [bag for bag in everything if bag.slide.is_labelled]
    tiles = read_features("tiles")
    scorers = [
        fit_scorer([bag for bag in bags if bag.fold != fold], tiles) for fold in range(FOLDS)
    ]
    with torch.no_grad():
        attention = [smooth(scorers[bag.fold](bag.plain.float()), bag.neighbours) for bag in bags]
    labels, scores = by_case(bags, [pool(values).item() for values in attention])
    print(
        f"{labels.sum()} malignant and {(~labels).sum()} benign cases:",
        describe_auroc(labels, scores),
    )
    tiles = read_features("camelyon-valid")
    print("PatchCamelyon validation:", roc_auc_score(tiles["labels"], score_tiles(scorers, tiles)))
    of_patch = calibrate_patches(scorers, bags, attention)
    report_regions(
        bags, [(of_patch[0] * values + of_patch[1]).sigmoid().numpy() for values in attention]
    )
    report_stain_check(everything)
    if "--test" in sys.argv:
        report_tests(scorers, of_patch)

    head = TumourHead(
        scorers, fit_stain_check(everything), of_patch, fit_platt(scores, labels), MOST_UNFAMILIAR
    )
    rows = {0: "patches"}
    inputs = {
        "features": (bags[0].plain.float(), rows),
        "neighbours": (bags[0].neighbours.int(), rows),
    }
    write_onnx(head, "tumour/head.onnx", inputs, ["logits", "attention", "probability", "novelty"])


if __name__ == "__main__":
    main()
