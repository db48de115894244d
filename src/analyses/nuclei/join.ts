/** Counts of several regions of a slide are one result: each cell once, under one threshold. */

import { chooseThreshold, moveCutoff } from '../../nuclei/positivity';
import { withoutDoubles } from '../../nuclei/seams';
import { remove } from '../../objects/edit';
import { makeValid } from '../../objects/make-valid';
import { query } from '../../objects/query';
import type { ObjectTable } from '../../objects/table';
import type { Layer, ResultLayer } from '../../storage/work';
import { learnCount } from '../../teaching/count-lesson';
import { prepareCells } from '../../teaching/material';
import { packMask, unpackMask } from '../../tissue/packed-mask';
import { uniteMasks } from '../../tissue/tissue-mask';
import { getPlanKey } from '../plan';
import type { NucleiLayer, NucleiRun } from './findings';
import { nuclei } from './nuclei';

type Outlined = Layer & { run: NucleiRun };

/** The stain that was used tells more than whether it was chosen. */
const keyOf = (run: NucleiRun): string =>
  JSON.stringify([
    getPlanKey({ ...run, scope: null, settings: { ...run.settings, stain: undefined } }),
    run.stain,
    run.tellsTumour,
  ]);

/** H&E that is outlined again over the same ground is a second result, to compare or to edit apart. */
export function canJoin(earlier: NucleiLayer, fresh: Layer): earlier is ResultLayer {
  const first = earlier.run;
  const second = fresh.run;
  if (earlier.id === fresh.id || !first?.isComplete || second?.card.kind !== 'nuclei') return false;
  if (!first.cutoff && (first.lesson || !(first.scope || second.scope))) return false;
  return keyOf(first) === keyOf(second);
}

/** Where both have looked, the earlier one stands, with its corrections. */
export async function joinCounts(earlier: Outlined, fresh: Outlined): Promise<ResultLayer> {
  const { scope, cutoff, lesson } = earlier.run;
  if (!scope) return earlier;
  const known = query(fresh.table, { place: { predicate: 'centre-inside', region: scope } });
  const added = remove(fresh.table, known).flatMap((chunk) => withoutDoubles(chunk, earlier.table));
  const run: NucleiRun = {
    ...earlier.run,
    // Areas that overlap are an invalid shape, and repairing that unites them.
    scope: fresh.run.scope && (await makeValid([...scope, ...fresh.run.scope])),
    damaged: [...earlier.run.damaged, ...fresh.run.damaged],
    stainDoubt: earlier.run.stainDoubt ?? fresh.run.stainDoubt,
  };
  let table: ObjectTable = [...earlier.table, ...added];
  if (cutoff && fresh.run.cutoff) {
    const isUsers = cutoff.isFixed || !run.tellsTumour;
    run.cutoff = isUsers ? cutoff : { ...cutoff, threshold: chooseThreshold(table) };
    table = [
      ...moveCutoff(earlier.table, cutoff, run.cutoff),
      ...moveCutoff(added, fresh.run.cutoff, run.cutoff),
    ];
  }
  table = (await nuclei.remeasure?.(table, run, () => true)) ?? table;
  if (run.cutoff && lesson)
    ({ table, cutoff: run.cutoff } = learnCount(prepareCells(table), lesson, run.cutoff));
  const masks = earlier.tissue && fresh.tissue && [earlier.tissue, fresh.tissue].map(unpackMask);
  return {
    ...earlier,
    run,
    table,
    tissue: masks && packMask(uniteMasks(masks[0], masks[1])),
  };
}
