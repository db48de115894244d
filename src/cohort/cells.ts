/** What a cell of a table of labels may mean. */

export type Part = 'train' | 'val' | 'test';

const EVENT =
  /^(1([.,]0+)?(\s*:.*)?|y|yes|true|t|dead|deceased|died|death|event|progressed|progression|recurred|recurrence|relapsed?|recurred\/progressed)$/i;
const NO_EVENT =
  /^(0([.,]0+)?(\s*:.*)?|n|no|false|f|alive|living|censored|no event|disease.?free)$/i;
const PARTS: [Part, RegExp][] = [
  ['train', /^train(ing)?$/i],
  ['val', /^(val|valid|validation|dev|tune|tuning)$/i],
  ['test', /^(test(ing)?|hold.?out|held.?out|external)$/i],
];

/** Under a header such as `censorship`, 1 and yes mean that no event was seen. */
export const countsCensored = (header: string): boolean => /cens/i.test(header);

/** Undefined for what is neither. */
export function parseEvent(cell: string, header: string): boolean | undefined {
  const isEvent = EVENT.test(cell);
  if (!isEvent && !NO_EVENT.test(cell)) return undefined;
  const isBare = /^([01]([.,]0+)?|y|yes|n|no|t|true|f|false)$/i.test(cell);
  return isBare && countsCensored(header) ? !isEvent : isEvent;
}

export const parsePart = (cell: string): Part | undefined =>
  PARTS.find(([, pattern]) => pattern.test(cell))?.[0];
