import type { Value } from './graph';
import type { GraphParts } from './onnx-writer';

export type Outputs = Record<string, Value | undefined>;

/** The values that `ends` are made from, and themselves. */
export function ancestorsOf(values: readonly Value[], ends: Value[]): Value[] {
  const needed = new Set(ends);
  for (const value of values.toReversed()) {
    if (needed.has(value) && value.origin.kind === 'node')
      for (const input of value.origin.inputs) needed.add(input);
  }
  return values.filter((value) => needed.has(value));
}

/**
 * Lists what the outputs need. In a reusable graph the weights, indices and sizes are inputs too
 * and no size is stated, so that it serves every bag that takes the same steps.
 */
export function partsOf(
  values: readonly Value[],
  outputs: Outputs,
  isReusable: boolean,
): GraphParts {
  const parts: GraphParts = { nodes: [], constants: [], inputs: [], outputs: [] };
  const ports = Object.entries(outputs).flatMap(([name, value]) => (value ? { name, value } : []));
  const nameOf = ({ origin, name }: Value): string =>
    origin.kind === 'input' ? origin.name : name;
  for (const value of ancestorsOf(
    values,
    ports.map((port) => port.value),
  )) {
    const { origin, shape } = value;
    const name = nameOf(value);
    if (origin.kind === 'node') {
      const { op, inputs, attributes } = origin;
      parts.nodes.push({ op, inputs: inputs.map(nameOf), output: name, attributes });
    } else if (origin.kind === 'input' || (isReusable && origin.kind === 'constant')) {
      parts.inputs.push({ name, shape, data: origin.data });
    } else {
      parts.constants.push({ name, shape, data: origin.data });
    }
  }
  for (const { name, value } of ports) {
    parts.nodes.push({ op: 'Identity', inputs: [nameOf(value)], output: name, attributes: {} });
    parts.outputs.push({ name, shape: value.shape });
  }
  return { ...parts, hasFreeSizes: isReusable };
}
