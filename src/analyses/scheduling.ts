import { distance } from '../objects/geometry';
import { type Box, centreOf, edgesOf, meets, type Point } from '../slide/box';

/** Yields results in order while `depth` items are under way, so that their stages overlap. */
export async function* pipelined<Item, Result>(
  items: Iterable<Item>,
  depth: number,
  work: (item: Item) => Promise<Result>,
): AsyncGenerator<[Item, Result]> {
  const underWay: Promise<[Item, Result]>[] = [];
  for (const item of items) {
    const result = work(item).then((done): [Item, Result] => [item, done]);
    // A failure is thrown when its turn comes; until then it must not count as unhandled.
    result.catch(() => {});
    if (underWay.push(result) >= depth) yield await (underWay.shift() as typeof result);
  }
  for (const result of underWay) yield await result;
}

/**
 * As `pipelined`, but an item is taken only at the moment when one of `width` places falls free.
 * So no item waits in a queue, ahead of what has since become more urgent.
 */
export async function* justInTime<Item, Result>(
  items: Iterator<Item>,
  width: number,
  work: (item: Item) => Promise<Result>,
): AsyncGenerator<[Item, Result]> {
  const begun: Promise<[Item, Result]>[] = [];
  let running = 0;
  function fill(): void {
    // Results that wait for their turn are bounded too.
    while (running < width && begun.length < 2 * width) {
      const { done, value: item } = items.next();
      if (done) return;
      running++;
      const result = work(item).then((answer): [Item, Result] => {
        running--;
        fill();
        return [item, answer];
      });
      // A failure is thrown when its turn comes; until then it must not count as unhandled.
      result.catch(() => {});
      begun.push(result);
    }
  }
  for (fill(); begun.length > 0; fill()) yield await (begun.shift() as (typeof begun)[0]);
}

/** Each item is, when it is asked for, the one left that is in view, or else any, nearest the view's centre. */
export function* followView<Item>(
  items: Item[],
  getView: () => Box,
  boxOf: (item: Item) => Box,
): Generator<Item> {
  let left = items;
  let sortedFor: string | undefined;
  while (left.length > 0) {
    const view = getView();
    if (edgesOf(view).join() !== sortedFor) {
      const nearest = nearestFirst(left, centreOf(view), boxOf);
      const isInView = (item: Item): boolean => meets(boxOf(item), view);
      left = [...nearest.filter(isInView), ...nearest.filter((item) => !isInView(item))].reverse();
      sortedFor = edgesOf(view).join();
    }
    yield left.pop() as Item;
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
