"""The second stage of the immunostain network, on Ki-67 fields. Resumes from its checkpoints.

Each argument names a fold by what it leaves out: a lab, `first` or `second` for that half of each
lab's fields, or `none` for the weights that ship. `FOLD+untaught` does without the teacher.

It learns from 40 Ki-67 fields of three labs, two more camera fields and the atlas's immunostains,
while it imitates DINOv2-small, which gains nothing that shows. The points are their authors'. The
outlines around them, the camera fields' tumour cells and a lymph node's other cells are
model-labelled.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import cv2
import numpy as np
import torch
from scipy import ndimage
from scipy.spatial import KDTree

import train_immuno_base as base
from fit import fit, load
from immuno_fields import Field, read_he_fields, split_nuclei
from immuno_net import MPP, ImmunoNet
from immuno_teacher import add_lessons
from ki67_fields import (
    LABS,
    Marked,
    find_centres,
    label_field,
    predict,
    read_all_marked,
    read_atlas_pictures,
)

STEPS = 700
KI67_CROPS = {"dcis": 4, "bcdata": 4, "shidc": 2}
OTHER_CROPS = {"camera": 1, "atlas": 1, "lymph": 1, "consep": 1, "nuinsseg": 1, "brca-m2c": 2}
# The sets name no patients. Neighbouring fields look alike, and shidc-04 and shidc-14 overlap.
LAST_OF_FIRST_HALF = {"dcis": "dcis-14", "bcdata": "bcdata-12", "shidc": "shidc-07"}


def is_left_out(fold: str, name: str, lab: str) -> bool:
    if lab not in LABS:
        return False
    is_first = name <= LAST_OF_FIRST_HALF[lab] and name != "shidc-04"
    return fold in (lab, "first" if is_first else "second")


def load_net(name: str) -> ImmunoNet:
    net = ImmunoNet()
    load(name, net)
    return net


def read_immunostains() -> list[Field]:
    net = load_net(base.NAME)
    fields = [label_field(net, each) for each in read_all_marked() + read_atlas_pictures()]
    add_lessons(fields)
    return fields


def check(net: ImmunoNet, fields: list[Marked]) -> str:
    """A quick sign of progress. The figures that are reported come from the product itself."""
    scores: dict[str, list[tuple[float, float, float]]] = {}
    for field in fields:
        masks, calls = predict(net, field.rgb)
        instances = split_nuclei(*masks)
        labels = np.unique(instances)[1:]
        tumour, positive = (ndimage.mean(each, instances, labels) > 0.5 for each in calls)
        is_marked = field.classes != "lymphocyte"
        miss = positive[tumour].sum() / max(tumour.sum(), 1) - np.mean(
            field.classes[is_marked] == "positive"
        )
        away, _ = KDTree(find_centres(instances)[labels]).query(field.points[is_marked])
        scores.setdefault(field.lab, []).append((abs(miss), miss, np.mean(away < 4 / MPP)))
    return " ".join(
        "{}: off {:.1f}, bias {:.1f}, found {:.0f};".format(lab, *100 * np.mean(own, axis=0))
        for lab, own in scores.items()
    )


def train(name: str, fields: list[Field], validate: Callable[[ImmunoNet], str]) -> None:
    labs = {lab: n for lab, n in KI67_CROPS.items() if any(f.source == lab for f in fields)}
    scale = sum(KI67_CROPS.values()) / sum(labs.values())
    counts = {lab: round(count * scale) for lab, count in labs.items()} | OTHER_CROPS
    net = load_net(base.NAME)
    for stem in (net.encoder.conv1, net.encoder.bn1):
        stem.requires_grad_(False)
    for module in net.modules():
        if isinstance(module, torch.nn.BatchNorm2d):
            module.momentum = 0.02  # The last few batches' stains must not set the calls.
    loss = partial(base.batch_loss, net, fields, counts)
    fit(f"immuno-{name}", net, loss, partial(validate, net), STEPS, rate=1.5e-3, decay=0.05)


def main() -> None:
    torch.manual_seed(0)
    cv2.setNumThreads(0)
    fields = base.cached("immuno-he", read_he_fields) + base.cached(
        "immuno-real", read_immunostains
    )
    for name in sys.argv[1:]:
        fold, _, untaught = name.partition("+")
        kept = [field for field in fields if not is_left_out(fold, field.name, field.source)]
        held = [field for field in read_all_marked() if is_left_out(fold, field.name, field.lab)]
        print(name, flush=True)
        taught = [replace(field, lesson=None) for field in kept] if untaught else kept
        train(name, taught, partial(check, fields=held))


if __name__ == "__main__":
    main()
