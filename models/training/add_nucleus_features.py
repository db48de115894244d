"""Give the `nuclei` network and its 8-bit twin the output `features`, and change no other.

Run after train_nuclei.py and quantise.py. The layers were chosen on CoNSeP's training fields and
BRCA-M2C's validation ones.
"""

import numpy as np
import onnx
import onnxruntime
from onnx import helper, numpy_helper

from augment import Array, to_input
from feature_maps import MAP_FEATURES, fit_projection
from nuclei_data import random_crop, read_fields
from sources import MODELS

# From coarse to fine, each twice the last: a layer, and the side of the square it is averaged over.
LAYERS = {
    "/net/down16/down16.1/down16.1.2/Relu_output_0": 5,
    "/net/up8/mix/mix.2/Relu_output_0": 1,
    "/net/up4/mix/mix.2/Relu_output_0": 3,
}
STRIDE = 4
CROPS = 600
MPP = 0.42


def average(source: str, target: str, side: int) -> onnx.NodeProto:
    pads = [side // 2] * 4
    return helper.make_node("AveragePool", [source], [target], kernel_shape=[side] * 2, pads=pads)


def sample_layers() -> list[Array]:
    """Each layer's values in the cores of nuclei, under the stains that training saw."""
    model = onnx.load(MODELS / "nuclei" / "network.onnx")
    for layer, side in LAYERS.items():
        model.graph.node.append(average(layer, f"{layer}.mean", side))
        model.graph.output.append(onnx.ValueInfoProto(name=f"{layer}.mean"))
    session = onnxruntime.InferenceSession(model.SerializeToString())
    rng = np.random.default_rng(0)
    fields = read_fields(validation=False)
    datasets = sorted({field.dataset for field in fields})
    samples: list[list[Array]] = [[] for _ in LAYERS]
    for crop in range(CROPS):
        pool = [field for field in fields if field.dataset == datasets[crop % len(datasets)]]
        pixels = to_input([random_crop(pool[rng.integers(len(pool))], MPP, rng)[0]])
        names = ["masks", *(f"{layer}.mean" for layer in LAYERS)]
        masks, *layers = session.run(names, {"pixels": pixels.contiguous().numpy()})
        y, x = np.nonzero(masks[0, 1, ::STRIDE, ::STRIDE] > 0.5)
        for sample, values in zip(samples, layers, strict=True):
            step = masks.shape[2] // values.shape[2] // STRIDE
            sample.append(values[0][:, y // step, x // step].T)
    return [np.concatenate(sample) for sample in samples]


def add_output(file: str, suffix: str, weights: list[Array], biases: Array) -> None:
    """Each layer is narrowed before it is averaged and enlarged, which is the same and cheaper."""
    model = onnx.load(MODELS / "nuclei" / file)
    graph = model.graph
    if graph.output[-1].name == "features":
        return
    constants = {"features.twice": np.array([1, 1, 2, 2], np.float32), "features.biases": biases}
    total = ""
    for index, (layer, side) in enumerate(LAYERS.items()):
        own = f"features.{index}"
        constants[f"{own}.weights"] = weights[index][..., None, None]
        inputs = [layer + suffix, f"{own}.weights", *([] if total else ["features.biases"])]
        graph.node.append(helper.make_node("Conv", inputs, [f"{own}.narrow"]))
        graph.node.append(average(f"{own}.narrow", own, side))
        if total:
            larger = helper.make_node("Resize", [total, "", "features.twice"], [f"{own}.coarse"])
            graph.node.extend(
                [larger, helper.make_node("Add", [own, *larger.output], [f"{own}.sum"])]
            )
        total = graph.node[-1].output[0]
    graph.node[-1].output[0] = "features"
    graph.initializer.extend(numpy_helper.from_array(v, name) for name, v in constants.items())
    shape = [1, MAP_FEATURES, "rows", "columns"]
    graph.output.append(helper.make_tensor_value_info("features", onnx.TensorProto.FLOAT, shape))
    onnx.save(model, MODELS / "nuclei" / file)


def main() -> None:
    layers = sample_layers()
    weights, biases = fit_projection(np.hstack(layers))
    parts = np.split(weights, np.cumsum([layer.shape[1] for layer in layers])[:-1], axis=1)
    add_output("network.onnx", "", parts, biases)
    add_output("network.int8.onnx", "_DequantizeLinear_Output", parts, biases)


if __name__ == "__main__":
    main()
