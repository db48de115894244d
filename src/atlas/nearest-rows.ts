import { cross, range } from 'd3-array';
import { Graph } from '../nn/graph/graph';
import type { Runner } from '../nn/graph/runner';
import { dot } from '../nn/linear-algebra';
import { outputNamed, rowsOf, type Tensor } from '../nn/network';

/** Row after row, `k` of each, the nearest first. */
export interface NearestRows {
  k: number;
  rows: Int32Array;
  distances: Float32Array;
}

/** The products of two such blocks stay in the processor's cache. */
const BLOCK_ROWS = 768;

/** The nearest so far for each row, by squared distance. */
class Shortlists {
  readonly rows: Int32Array;
  readonly squares: Float32Array;
  /** What a newcomer has to beat. */
  readonly worst: Float32Array;

  constructor(
    count: number,
    private readonly k: number,
  ) {
    this.rows = new Int32Array(count * k);
    this.squares = new Float32Array(count * k).fill(Infinity);
    this.worst = new Float32Array(count).fill(Infinity);
  }

  admit(owner: number, row: number, square: number): void {
    const { rows, squares, k } = this;
    const last = (owner + 1) * k - 1;
    let at = last;
    for (; at > owner * k && squares[at - 1] > square; at--) {
      squares[at] = squares[at - 1];
      rows[at] = rows[at - 1];
    }
    squares[at] = square;
    rows[at] = row;
    this.worst[owner] = squares[last];
  }
}

interface Block extends Tensor {
  start: number;
  /** Each row's squared length. */
  lengths: Float32Array;
}

function blocksOf({ data, dims: [count, width] }: Tensor): Block[] {
  return range(0, count, BLOCK_ROWS).map((start) => {
    const size = Math.min(BLOCK_ROWS, count - start);
    const block = {
      data: data.subarray(start * width, (start + size) * width),
      dims: [size, width],
    };
    return { ...block, start, lengths: Float32Array.from(rowsOf(block), (row) => dot(row, row)) };
  });
}

function compare(
  lists: Shortlists,
  own: Block,
  other: Block,
  products: Float32Array,
  isMutual: boolean,
): void {
  const [{ worst }, { lengths, start }] = [lists, other];
  for (let at = 0, product = 0; at < own.lengths.length; at++) {
    const [query, length] = [own.start + at, own.lengths[at]];
    let limit = worst[query];
    for (let row = 0; row < lengths.length; row++) {
      const square = length + lengths[row] - 2 * products[product++];
      if (square < limit) {
        lists.admit(query, start + row, square);
        limit = worst[query];
      }
      if (isMutual && square < worst[start + row]) lists.admit(start + row, query, square);
    }
  }
}

/**
 * Exact, by matrix products: up to some tens of thousands of rows, that is as quick as building an
 * index. Within one set, each pair is worked out once.
 */
export async function nearestRows(
  runner: Runner,
  queries: Tensor,
  known: Tensor,
  k: number,
  onProgress?: (share: number) => void,
): Promise<NearestRows> {
  const isOwnSet = queries === known;
  const pairs = cross(blocksOf(queries), blocksOf(known)).filter(
    ([own, other]) => !isOwnSet || own.start <= other.start,
  );
  const lists = new Shortlists(queries.dims[0], k);
  for (const [done, [own, other]] of pairs.entries()) {
    const graph = new Graph();
    const products = graph
      .input('queries', own.dims, own.data)
      .matmul(graph.input('known', other.dims, other.data).transpose());
    const { data } = outputNamed(await runner.run(graph, { products }), 'products');
    compare(lists, own, other, data, isOwnSet && own.start < other.start);
    onProgress?.((done + 1) / pairs.length);
  }
  return {
    k,
    rows: lists.rows,
    distances: lists.squares.map((square) => Math.sqrt(Math.max(square, 0))),
  };
}
