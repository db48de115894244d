import { isTaught } from '../../nn/model';
import type { NucleiCard } from '../../nn/model-card';
import { correct } from '../../nuclei/corrections';
import { withoutGrain } from '../../nuclei/lookalikes';
import { withNeighbourhood } from '../../nuclei/neighbourhood';
import {
  chooseThreshold,
  FIRST_CUTOFF,
  measurePositivity,
  moveCutoff,
} from '../../nuclei/positivity';
import { withoutDoubles } from '../../nuclei/seams';
import type { Chunk } from '../../objects/chunk';
import { EVERYWHERE } from '../../objects/formats/counts';
import { query } from '../../objects/query';
import { classNamed } from '../../objects/slide-object';
import type { ObjectTable } from '../../objects/table';
import { withCellClasses } from '../../teaching/classify';
import { classifyRows } from '../../teaching/discriminant';
import { describeNuclei } from '../../teaching/material';
import type { Analysis } from '../analysis';
import { yieldToPage } from '../scheduling';
import { isCountLayer, summariseNuclei, USUAL_MARKER } from './count';
import { type NucleiRun, nucleiFindings } from './findings';

export { UNKNOWN_STAIN } from './warnings';

async function measureNeighbours(
  table: ObjectTable,
  classNames: string[],
  mpp: number,
  isStale: (chunk: Chunk) => boolean = () => true,
): Promise<ObjectTable> {
  const measured = [...table];
  for (const [index, chunk] of table.entries()) {
    if (!isStale(chunk)) continue;
    measured[index] = withNeighbourhood(chunk, table, classNames, mpp);
    await yieldToPage();
  }
  return measured;
}

export const nuclei: Analysis<NucleiCard> = {
  id: 'nuclei',
  name: 'Nuclei',
  takes: ({ kind }) => kind === 'nuclei',
  findings: nucleiFindings,
  editableFindings: ['cutoff'],
  takesStain: true,
  loadJob: async () => (await import('./job')).nucleiJob,
  loadStep: async () => (await import('./step')).prepareOutlining,

  admit(found, table) {
    const known = [...table];
    for (const chunk of found) known.push(...withoutDoubles(chunk, known));
    return known.slice(table.length);
  },

  async conclude(table, { card, mpp, stain, settings }: NucleiRun) {
    const { taught, classes } = card as NucleiCard;
    if (taught && mpp !== null) {
      const measured = await measureNeighbours(table, [], mpp);
      const classified = classifyRows(taught, describeNuclei(measured, taught));
      const coloured = classes.map((each) => ({ ...classNamed(each.name), ...each }));
      return { replace: withCellClasses(measured, coloured, classified) };
    }
    if (stain !== 'H-DAB') return {};
    const { threshold } = settings;
    const kept = withoutGrain(table);
    const cutoff =
      threshold === undefined ? { threshold: chooseThreshold(kept) } : { threshold, isFixed: true };
    return { replace: moveCutoff(kept, FIRST_CUTOFF, cutoff), findings: { cutoff } };
  },

  async remeasure(table, { card, mpp, cutoff, lesson }: NucleiRun, isStale) {
    if (mpp === null) return table;
    // Classes that move with a threshold or a lesson have no stored shares.
    const classNames = cutoff || lesson ? [] : (card as NucleiCard).classes.map(({ name }) => name);
    return measureNeighbours(table, classNames, mpp, isStale);
  },

  reclassify: correct,
  isAdjusted: ({ cutoff }: NucleiRun) => Boolean(cutoff?.isFixed || cutoff?.countsAll),
  nameResult({ card, cutoff, marker = USUAL_MARKER, tellsTumour }: NucleiRun) {
    if (cutoff) return `${marker} count`;
    return tellsTumour && !isTaught(card) ? 'Immunostained nuclei' : undefined;
  },
  summarise: (layer) => ({ summary: summariseNuclei(layer) }),
  describeForFile({ stain, cutoff, scope }: NucleiRun, layer) {
    const summary = isCountLayer(layer) ? summariseNuclei(layer) : undefined;
    return {
      stain,
      dabThreshold: cutoff?.threshold,
      countedIn: scope ?? EVERYWHERE,
      countsAll: cutoff?.countsAll,
      count: summary?.values,
      warnings: summary?.warnings,
    };
  },
  describeForBatch({ table, run }: { table: ObjectTable; run: NucleiRun }) {
    const { stain, cutoff, tellsTumour } = run;
    const positivity = cutoff && {
      threshold: cutoff.threshold,
      ...measurePositivity(query(table), cutoff),
      tumour: tellsTumour ? measurePositivity(query(table), cutoff, false) : undefined,
    };
    return { stain, positivity };
  },
};
