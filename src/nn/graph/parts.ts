import type { Attribute, GraphParts, Numbers, Shape } from './onnx-writer';

/** How a value comes about. A `fixed` constant is the same for every bag and every step. */
export type OriginFrom<Value> =
  | { kind: 'input'; name: string; data?: Numbers }
  | { kind: 'constant' | 'fixed'; data: Numbers }
  | { kind: 'node'; op: string; inputs: Value[]; attributes: Record<string, Attribute> };

/** What this file needs of the graph builder's values. */
interface Node<Value> {
  name: string;
  shape: Shape;
  origin: OriginFrom<Value>;
}

export type Outputs<Value extends Node<Value>> = Record<string, Value | undefined>;

/** The values that `ends` are made from, and themselves. */
export function ancestorsOf<Value extends Node<Value>>(
  values: readonly Value[],
  ends: Value[],
): Value[] {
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
export function partsOf<Value extends Node<Value>>(
  values: readonly Value[],
  outputs: Outputs<Value>,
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
