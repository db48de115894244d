import { dot } from '../mil/features/components';
import { Graph } from '../nn/graph/graph';
import type { Runner } from '../nn/graph/runner';
import type { Tensor } from '../nn/network';
import { outputNamed, rowsOf } from '../nn/network';

/** Row after row, `k` of each, the nearest first. */
export interface NearestRows {
  k: number;
  rows: Int32Array;
  distances: Float32Array;
}

const BLOCK_NUMBERS = 2 ** 23;

/** Exact, by matrix products: up to some tens of thousands of rows, that is as quick as building an index. */
export async function nearestRows(
  runner: Runner,
  queries: Tensor,
  known: Tensor,
  k: number,
  onProgress?: (share: number) => void,
): Promise<NearestRows> {
  const [[count, width], [total]] = [queries.dims, known.dims];
  const [lengths, ownLengths] = [known, queries].map((all) =>
    Float32Array.from(rowsOf(all), (row) => dot(row, row)),
  );
  const turned = known.data.map(
    (_, at) => known.data[(at % total) * width + Math.floor(at / total)],
  );
  const [rows, distances] = [new Int32Array(count * k), new Float32Array(count * k).fill(Infinity)];
  const step = Math.ceil(BLOCK_NUMBERS / total);
  for (let start = 0; start < count; start += step) {
    const size = Math.min(step, count - start);
    const graph = new Graph();
    const products = graph
      .input('queries', [size, width], queries.data.subarray(start * width, (start + size) * width))
      .matmul(graph.input('known', [width, total], turned));
    const { data } = outputNamed(await runner.run(graph, { products }), 'products');
    for (let query = 0; query < size; query++) {
      const [first, last] = [(start + query) * k, (start + query + 1) * k - 1];
      let worst = Infinity;
      for (let row = 0, from = query * total; row < total; row++, from++) {
        const gap = lengths[row] - 2 * data[from];
        if (gap >= worst) continue;
        let at = last;
        for (; at > first && distances[at - 1] > gap; at--) {
          distances[at] = distances[at - 1];
          rows[at] = rows[at - 1];
        }
        distances[at] = gap;
        rows[at] = row;
        worst = distances[last];
      }
    }
    onProgress?.((start + size) / count);
  }
  return {
    k,
    rows,
    distances: distances.map((gap, at) =>
      Math.sqrt(Math.max(gap + ownLengths[Math.floor(at / k)], 0)),
    ),
  };
}
