"""Train the narrow network that fast mode runs for `nuclei`. Resumes from its checkpoints.

It sees no label: it learns all four outputs of the bundled network, on the fields that trained that
one and on the atlas, which adds the glass, blood, ink and pigment of whole slides.
Run after fit_nucleus_classes.py. A narrow U-Net that starts from nothing learns far more slowly.
"""

from collections.abc import Iterator
from functools import partial
from itertools import islice

import cv2
import numpy as np
import torch
from onnxruntime import InferenceSession, SessionOptions
from torch import Tensor
from torch.nn import functional

from add_nucleus_features import MPP
from atlas_slides import find_tissue, list_slides, read_slide
from augment import Array, to_input
from export import write_onnx
from fit import fit
from narrow_net import WholeNet, narrow_down, read_bundled
from nuclei_data import Field, random_crop, read_fields
from sources import MODELS

OUTPUTS = ["masks", "offsets", "classes", "features"]
CROPS = {"consep": 5000, "tnbc": 1500, "nuinsseg": 2500, "brca-m2c": 2000, "atlas": 5000}
FITTING_CROPS = 96
# The rate falls to zero by the end of each round.
ROUNDS_END_AT, BATCH, RATE = (3000, 6000), 16, 6e-4
# A pupil is less sure than its teacher, and would lose faint nuclei. With its logits scaled by
# this, the two count alike on the atlas's fields.
SHARPNESS = 1.1
# The colon of the benchmarks is left out, so that it can show how well the two networks agree.
CASES = {
    "PDAC-adrenal-invasion",
    "abdominal-mesothelioma",
    "anthracosis",
    "breast-lobular-carcinoma",
    "endometriosis",
    "helicobacterpylori",
    "insidious-lymph-node-metastasis",
    "kidneyoncocytoma",
    "lung-squamous-cell-carcinoma",
    "melanosiscoli",
    "metaplasia",
    "metastaticsarcoma",
    "ovarianserousmicropapillary",
    "signet-ring-cell-carcinoma",
    "tubularadenoma",
}
FIELDS_PER_SLIDE, FIELD_UM, OVERVIEW_MPP = 20, 192, 8

# A crop's pixels, and the bundled network's outputs.
Example = tuple[Array, list[Tensor]]


def read_atlas(rng: np.random.Generator) -> Iterator[Field]:
    for slide in list_slides():
        if slide.case not in CASES or not slide.is_he_section:
            continue
        tissue = find_tissue(read_slide(slide, OVERVIEW_MPP), FIELD_UM // OVERVIEW_MPP, 12)
        for row, column in rng.permutation(np.argwhere(tissue > 0.2))[:FIELDS_PER_SLIDE]:
            rgb = read_slide(slide, MPP, (column * FIELD_UM, row * FIELD_UM, FIELD_UM, FIELD_UM))
            yield Field(slide.name, "atlas", MPP, rgb, np.zeros_like(rgb[..., 0]), None, None)


def ask_teacher(fields: list[Field], rng: np.random.Generator) -> Iterator[Example]:
    options = SessionOptions()
    options.intra_op_num_threads = torch.get_num_threads()
    teacher = InferenceSession(MODELS / "nuclei" / "network.onnx", options)
    while True:
        rgb = random_crop(fields[rng.integers(len(fields))], MPP, rng)[0]
        outputs = teacher.run(OUTPUTS, {"pixels": to_input([rgb]).contiguous().numpy()})
        yield rgb, [torch.from_numpy(output[0]).half() for output in outputs]


def weighted_mean(errors: Tensor, weights: Tensor) -> Tensor:
    return (errors * weights).sum() / weights.sum()


def measure_errors(net: WholeNet, examples: list[Example]) -> list[Tensor]:
    """For each output. All but the masks matter only inside nuclei."""
    masks, offsets, classes, features = net.find_logits(to_input([rgb for rgb, _ in examples]))
    wanted = [torch.stack(each).float() for each in zip(*(e[1] for e in examples), strict=True)]
    inside = wanted[0][:, 0]
    coarsely_inside = functional.avg_pool2d(inside, 4)
    misses = functional.smooth_l1_loss(offsets, wanted[1], reduction="none", beta=0.4)
    surprise = functional.kl_div(classes.log_softmax(1), wanted[2], reduction="none")
    return [
        functional.binary_cross_entropy_with_logits(masks, wanted[0]),
        weighted_mean(misses.sum(1), inside),
        weighted_mean(surprise.sum(1), coarsely_inside),
        weighted_mean((features - wanted[3]).square().mean(1), coarsely_inside),
    ]


def batch_loss(net: WholeNet, examples: list[Example], rng: np.random.Generator) -> Tensor:
    batch = [examples[at] for at in rng.integers(len(examples), size=BATCH)]
    masks, offsets, classes, features = measure_errors(net, batch)
    return 6 * masks + 0.15 * offsets + 0.4 * classes + 0.3 * features


def describe(net: WholeNet, examples: list[Example]) -> str:
    errors = zip(OUTPUTS, measure_errors(net, examples), strict=True)
    return " ".join(f"{name} {error:.4f}" for name, error in errors)


def write(net: WholeNet) -> None:
    for values in net.net.shape.parameters():
        masks, _ = values.data.chunk(2)
        masks.mul_(SHARPNESS)
    example = (torch.zeros(1, 3, 64, 64), {2: "height", 3: "width"})
    write_onnx(net, "nuclei/network.narrow.onnx", {"pixels": example}, OUTPUTS)


def collect_examples(rng: np.random.Generator) -> list[Example]:
    fields = [*read_fields(validation=False), *read_atlas(rng)]
    examples: list[Example] = []
    for dataset, count in CROPS.items():
        examples += islice(ask_teacher([f for f in fields if f.dataset == dataset], rng), count)
    return [examples[at] for at in rng.permutation(len(examples))]


def main() -> None:
    cv2.setNumThreads(0)
    rng = np.random.default_rng(0)
    examples = collect_examples(rng)
    unseen = list(islice(ask_teacher(read_fields(validation=True), rng), 64))
    net = narrow_down(read_bundled(), to_input([rgb for rgb, _ in examples[:FITTING_CROPS]]))
    loss, validate = partial(batch_loss, net, examples), partial(describe, net, unseen)
    for steps in ROUNDS_END_AT:
        fit("nuclei-narrow", net, loss, validate, steps, RATE, decay=0)
    write(net)


if __name__ == "__main__":
    main()
