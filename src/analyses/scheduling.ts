import { distance } from '../objects/geometry';
import { type Box, centreOf, type Point } from '../slide/box';

/** Yields results in order while `depth` items are under way, so that their stages overlap. */
export async function* pipelined<Item, Result>(
  items: Item[],
  depth: number,
  work: (item: Item) => Promise<Result>,
): AsyncGenerator<[Item, Result]> {
  const underWay: Promise<Result>[] = [];
  let started = 0;
  for (const item of items) {
    while (underWay.length < depth && started < items.length) {
      const result = work(items[started++]);
      // A failure is thrown when its turn comes; until then it must not count as unhandled.
      result.catch(() => {});
      underWay.push(result);
    }
    yield [item, await (underWay.shift() as Promise<Result>)];
  }
}

export function nearestFirst<Item>(
  items: Item[],
  focus: Point,
  boxOf: (item: Item) => Box,
): Item[] {
  const away = (item: Item): number => distance(centreOf(boxOf(item)), focus);
  return items.toSorted((a, b) => away(a) - away(b));
}

/** Lets the page draw and answer input. Unlike a timer, this is not slowed in a background tab. */
export function yieldToPage(): Promise<void> {
  return new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}

/** Each piece of work that is given to the result waits for those before it, however they end. */
export function oneAtATime(): <Result>(work: () => Promise<Result>) => Promise<Result> {
  let last: Promise<unknown> = Promise.resolve();
  return (work) => {
    const result = last.then(work);
    last = result.catch(() => {});
    return result;
  };
}
