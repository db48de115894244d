/** Finds the architecture in a checkpoint's keys, or says how they differ from the nearest. */

import { greatest } from 'd3-array';
import type { StateDict } from '../../nn/checkpoints/state-dict';
import { Graph } from '../../nn/graph/graph';
import { Weights } from '../../nn/graph/weights';
import { listed } from '../../slide/names';
import type { Architecture } from './architecture';
import { ARCHITECTURES } from './list';

const MOST_KEYS_LISTED = 8;
const ANY_SIZES = { width: 8, hidden: 16, classes: 2, logits: 1, cellTypes: 2 };

export const listKeys = (keys: string[]): string => listed(keys, MOST_KEYS_LISTED);

/** The empty one first, and the shortest next. */
function listPrefixes(keys: string[]): string[] {
  const prefixes = keys.flatMap((key) =>
    key.split('.').map((_, depth, parts) =>
      parts
        .slice(0, depth)
        .map((part) => `${part}.`)
        .join(''),
    ),
  );
  return [...new Set(prefixes)].sort((a, b) => a.length - b.length);
}

const dropPrefix = (key: string, prefix: string): string =>
  key.startsWith(prefix) ? key.slice(prefix.length) : key;

/** The weights come back without whatever name the network had in the module that trained it. */
export function recogniseWeights(stored: StateDict): { weights: StateDict; found?: Architecture } {
  for (const prefix of listPrefixes([...stored.keys()])) {
    const inner = new Weights(new Graph(), stored, prefix);
    const found = ARCHITECTURES.find(({ matches }) => matches(inner));
    if (!found) continue;
    const renamed = new Map([...stored].map(([key, value]) => [dropPrefix(key, prefix), value]));
    return { weights: prefix && renamed.size === stored.size ? renamed : stored, found };
  }
  return { weights: stored };
}

const listModules = (keys: string[]): string[] => [
  ...new Set(
    keys.map((key) => key.replace(/\.(weight|bias|running_\w+|num_batches_tracked)$/, '')),
  ),
];

/** Dice's coefficient of the words in two lists of names, so that a renamed module still counts. */
function measureLikeness(first: string[], second: string[]): number {
  const [a, b] = [first, second].map(
    (names) => new Set(names.flatMap((name) => [name, ...(name.match(/[a-z]\w*/gi) ?? [])])),
  );
  return (2 * [...a].filter((word) => b.has(word)).length) / (a.size + b.size);
}

/** A sentence, or nothing if no layout shares a word with these keys. */
export function describeNearest(stored: StateDict, among = ARCHITECTURES): string {
  const keys = [...stored.keys()];
  const shared = listPrefixes(keys).filter((prefix) => keys.every((key) => key.startsWith(prefix)));
  const pairs = among.flatMap((architecture) => {
    const { layouts = [], blueprint } = architecture;
    const known = layouts.map((layout) => layout.split(' '));
    if (blueprint) known.push(listModules(Object.keys(blueprint(ANY_SIZES))));
    return known.flatMap((wanted) =>
      shared.map((prefix) => {
        const given = listModules(keys.map((key) => dropPrefix(key, prefix)));
        return { architecture, wanted, given, likeness: measureLikeness(wanted, given) };
      }),
    );
  });
  const nearest = greatest(pairs, ({ likeness }) => likeness);
  if (!nearest?.likeness) return '';
  const { architecture, wanted, given } = nearest;
  const lacking = wanted.filter((name) => !given.includes(name));
  const extra = given.filter((name) => !wanted.includes(name));
  const differences = [
    lacking.length > 0 && `lacks ${listKeys(lacking)}`,
    extra.length > 0 && `has ${listKeys(extra)} besides`,
  ].filter(Boolean);
  if (differences.length === 0) return '';
  return ` The nearest layout is ${architecture.name}'s: this file ${differences.join(', and ')}.`;
}
