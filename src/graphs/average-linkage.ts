/** For each item, its dissimilarity to some others. All other pairs have a dissimilarity of 1. */
export type Dissimilarities = Map<number, number>[];

/**
 * The groups that average linkage leaves when it is cut at `height`. It follows chains of nearest
 * neighbours and breaks ties as SciPy does, but never holds all pairs. It uses up its input.
 */
export function averageLinkage(links: Dissimilarities, height: number): number[][] {
  const count = links.length;
  const sizes = new Uint32Array(count).fill(1);
  const groups = links.map((_, item) => [item]);
  const chain: number[] = [];
  let first = 0;

  /** The one before in the chain wins a tie, and else the lowest. */
  function nearestTo(x: number, previous: number | undefined): number {
    let best = previous ?? sizes.findIndex((size, at) => at > x && size > 0);
    let least = links[x].get(best) ?? 1;
    for (const [other, value] of links[x]) {
      if (value < least || (value === least && best !== previous && other < best))
        [best, least] = [other, value];
    }
    return best;
  }

  function merge(x: number, y: number): void {
    if ((links[x].get(y) ?? 1) <= height) groups[y] = groups[y].concat(groups[x].splice(0));
    links[x].delete(y);
    links[y].delete(x);
    for (const other of new Set([...links[x].keys(), ...links[y].keys()])) {
      const sum = sizes[x] * (links[x].get(other) ?? 1) + sizes[y] * (links[y].get(other) ?? 1);
      const mean = sum / (sizes[x] + sizes[y]);
      links[y].set(other, mean);
      links[other].set(y, mean).delete(x);
    }
    links[x].clear();
    sizes[y] += sizes[x];
    sizes[x] = 0;
  }

  for (let merges = 1; merges < count; ) {
    while (sizes[first] === 0) first++;
    if (chain.length === 0) chain.push(first);
    const [x, previous] = [chain[chain.length - 1], chain.at(-2)];
    const next = nearestTo(x, previous);
    if (next !== previous) {
      chain.push(next);
      continue;
    }
    chain.length -= 2;
    merge(Math.min(x, next), Math.max(x, next));
    merges++;
  }
  return groups.filter((group) => group.length > 0);
}
