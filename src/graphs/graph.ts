/** Undirected edges as pairs of node numbers, each edge once. */
export type Edges = Uint32Array;

/** Pairs of nodes in any direction, less loops and repeats. */
export function undirected(pairs: ArrayLike<number>, count: number): Edges {
  const keys = new Float64Array(pairs.length / 2).map((_, at) => {
    const [a, b] = [pairs[2 * at], pairs[2 * at + 1]];
    return a === b ? -1 : Math.min(a, b) * count + Math.max(a, b);
  });
  const distinct = keys.sort().filter((key, at) => key >= 0 && key !== keys[at - 1]);
  return new Uint32Array(2 * distinct.length).map((_, at) =>
    at % 2 === 0 ? distinct[at >> 1] / count : distinct[at >> 1] % count,
  );
}
