/** How two tabs' changes to one layer become one. */

import type { Layer } from './work';

type Described = Omit<Layer, 'table'>;

/** `theirs`, with the fields in which `mine` differs from `base`. */
function mergeFields<Fields extends object>(base: Fields, mine: Fields, theirs: Fields): Fields {
  const keys = Object.keys({ ...base, ...mine }) as (keyof Fields)[];
  const changed = keys.filter((key) => mine[key] !== base[key]).map((key) => [key, mine[key]]);
  return { ...theirs, ...Object.fromEntries(changed) };
}

function mergeTicks(base: string[], mine: string[], theirs: string[]): string[] {
  const kept = theirs.filter((tick) => mine.includes(tick) || !base.includes(tick));
  return [...new Set([...kept, ...mine.filter((tick) => !base.includes(tick))])];
}

/** `base` is what this tab last read or wrote, `mine` what it has now, and `theirs` what is stored. */
export function mergeLayers(base: Described, mine: Described, theirs: Described): Described {
  const merged = mergeFields(base, mine, theirs);
  merged.style = mergeFields(base.style, mine.style, theirs.style);
  if (base.run && mine.run && theirs.run) merged.run = mergeFields(base.run, mine.run, theirs.run);
  if (mine.reviewed && theirs.reviewed)
    merged.reviewed = mergeTicks(base.reviewed ?? [], mine.reviewed, theirs.reviewed);
  return merged;
}
