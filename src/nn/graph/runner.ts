import { LRUCache } from 'lru-cache';
import type { Bytes } from '../../slide/file-ref';
import type { Network, Tensors } from '../network';
import type { Graph, Value } from './graph';
import { type Numbers, writeOnnx } from './onnx-writer';
import { type Outputs, partsOf } from './parts';

const KEPT_NETWORKS = 24;

/** Runs graphs that are built afresh for each bag and step, and compiles each sequence of steps once. */
export class Runner {
  private readonly networks = new LRUCache<string, Network>({
    max: KEPT_NETWORKS,
    dispose: (network) => void network.release?.(),
  });

  constructor(private readonly open: (graph: Bytes) => Promise<Network>) {}

  /** Every input must have been given its data. */
  async run(graph: Graph, outputs: Outputs<Value>): Promise<Tensors> {
    const parts = partsOf(graph.values, outputs, true);
    const key = JSON.stringify([
      parts.nodes,
      parts.constants.map(({ data }) => data.join()),
      parts.inputs.map(({ shape }) => shape.length),
    ]);
    const network = this.networks.get(key) ?? (await this.open(writeOnnx(parts)));
    this.networks.set(key, network);
    return network.run(
      parts.inputs.map(({ data, shape }) => ({ data: data as Numbers, dims: shape })),
    );
  }

  close(): void {
    this.networks.clear();
  }
}
