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
WIDTHS = (160, 128, 64)
# Each file, and what it puts after a layer's name.
FILES = {"network.onnx": "", "network.int8.onnx": "_DequantizeLinear_Output"}
STRIDE = 4
CROPS = 600
MPP = 0.42


def average(source: str, target: str, side: int) -> onnx.NodeProto:
    pads = [side // 2] * 4
    return helper.make_node("AveragePool", [source], [target], kernel_shape=[side] * 2, pads=pads)


def open_with_layers() -> onnxruntime.InferenceSession:
    model = onnx.load(MODELS / "nuclei" / "network.onnx")
    for layer, side in LAYERS.items():
        model.graph.node.append(average(layer, f"{layer}.mean", side))
        model.graph.output.append(onnx.ValueInfoProto(name=f"{layer}.mean"))
    return onnxruntime.InferenceSession(model.SerializeToString())


def read_layers(session: onnxruntime.InferenceSession, rgb: Array) -> tuple[Array, Array]:
    """At every fourth pixel: the chance of a core, and the values of all layers."""
    names = ["masks", *(f"{layer}.mean" for layer in LAYERS)]
    masks, *layers = session.run(names, {"pixels": to_input([rgb]).contiguous().numpy()})
    core = masks[0, 1, ::STRIDE, ::STRIDE]
    steps = [len(core) // values.shape[2] for values in layers]
    enlarged = [v[0].repeat(step, 1).repeat(step, 2) for v, step in zip(layers, steps, strict=True)]
    return core, np.concatenate(enlarged).transpose(1, 2, 0)


def sample_layers() -> Array:
    """The layers' values in the cores of nuclei, under the stains that training saw."""
    session, rng = open_with_layers(), np.random.default_rng(0)
    fields = read_fields(validation=False)
    datasets = sorted({field.dataset for field in fields})
    samples = []
    for crop in range(CROPS):
        pool = [field for field in fields if field.dataset == datasets[crop % len(datasets)]]
        core, values = read_layers(session, random_crop(pool[rng.integers(len(pool))], MPP, rng)[0])
        samples.append(values[core > 0.5])
    return np.concatenate(samples)


def add_projection(
    graph: onnx.GraphProto, name: str, suffix: str, weights: Array, biases: Array
) -> None:
    """Each layer is narrowed before it is averaged and enlarged, which is the same and cheaper."""
    parts = np.split(weights, np.cumsum(WIDTHS)[:-1], axis=1)
    constants = {f"{name}.twice": np.array([1, 1, 2, 2], np.float32), f"{name}.biases": biases}
    total = ""
    for index, (layer, side) in enumerate(LAYERS.items()):
        own = f"{name}.{index}"
        constants[f"{own}.weights"] = parts[index][..., None, None]
        inputs = [layer + suffix, f"{own}.weights", *([] if total else [f"{name}.biases"])]
        graph.node.append(helper.make_node("Conv", inputs, [f"{own}.narrow"]))
        graph.node.append(average(f"{own}.narrow", own, side))
        if total:
            larger = helper.make_node("Resize", [total, "", f"{name}.twice"], [f"{own}.coarse"])
            graph.node.extend(
                [larger, helper.make_node("Add", [own, *larger.output], [f"{own}.sum"])]
            )
        total = graph.node[-1].output[0]
    graph.node[-1].output[0] = name
    graph.initializer.extend(numpy_helper.from_array(v, key) for key, v in constants.items())


def main() -> None:
    weights, biases = fit_projection(sample_layers())
    shape = [1, MAP_FEATURES, "rows", "columns"]
    for file, suffix in FILES.items():
        model = onnx.load(MODELS / "nuclei" / file)
        if model.graph.output[-1].name != "features":
            add_projection(model.graph, "features", suffix, weights, biases)
            port = helper.make_tensor_value_info("features", onnx.TensorProto.FLOAT, shape)
            model.graph.output.append(port)
            onnx.save(model, MODELS / "nuclei" / file)


if __name__ == "__main__":
    main()
