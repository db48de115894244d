/** The one account of a map's regions. The panel, the report and a figure all give these words. */

import { sum } from 'd3-array';
import type { HeatmapLayer, HeatmapRun } from '../../../analyses/heatmap/findings';
import { measureFinding } from '../../../analyses/heatmap/summary';
import { DOUBTS, findDoubt, writeHeadline } from '../../../analyses/heatmap/verdict';
import { nameEstimate } from '../../../mil/estimate';
import { topClassOf } from '../../../mil/prediction';
import { isBundledName } from '../../../nn/bundled-models';
import { describeCondition, findingOfCard } from '../../../nn/model';
import { idAt } from '../../../objects/chunk';
import { countObjects } from '../../../objects/table';
import { counted } from '../../../slide/names';
import { findRegions, isReworked, type Layer } from '../../../storage/work';
import { measureTissue } from '../../../tissue/tissue-area';
import { getGround } from '../../document/appearance';
import { listRegions } from '../../document/regions';
import type { SlideDocument } from '../../document/slide-document';
import { formatMeasurement, formatNumber, formatPercent } from '../../page/format';

export interface RegionsSummary {
  /** Of those that count: one that is classed as something else does not. */
  count: number;
  /** How many there are, and how much of the tissue they take. */
  totals?: string;
  /** What the user has done to them. */
  notes: string[];
}

const saySome = (count: number, one: string, several: string): string =>
  count === 1 ? `One region ${one}` : `${count} regions ${several}`;

function listEdits(regions: Layer, uncounted: number): string[] {
  if (!isReworked(regions)) return [];
  const { table, removedIds = [] } = regions;
  const present = new Set(listRegions(table).map(({ chunk, row }) => idAt(chunk, row)));
  const removed = new Set(removedIds.filter((id) => !present.has(id))).size;
  return [
    (table.length > 0 || removed === 0) && 'The outlines were edited by hand.',
    removed > 0 && `${saySome(removed, 'was', 'were')} removed by hand.`,
    uncounted > 0 &&
      `${saySome(uncounted, 'is classed otherwise, and does', 'are classed otherwise, and do')} not count.`,
  ].filter((note) => note !== false);
}

export function summariseRegions(
  doc: SlideDocument,
  heatmap: Layer,
  regions: Layer,
): RegionsSummary {
  const { run } = heatmap;
  const { mpp } = doc;
  const areas = measureFinding(run, regions.table, regions.outlining?.className);
  const notes = listEdits(regions, countObjects(regions.table) - areas.length);
  if (areas.length === 0) return { count: 0, notes };
  const ground = getGround(doc, heatmap);
  const tissuePx =
    ground && measureTissue(ground.mask, ground.slide, run?.scope ? [run.scope] : []);
  const parts = [
    counted(areas.length, 'region'),
    mpp && `${formatNumber((sum(areas) * mpp ** 2) / 1e6)} mm²`,
    tissuePx && `${formatPercent(Math.min(sum(areas) / tissuePx, 1))} of the tissue`,
  ];
  return { count: areas.length, totals: parts.filter(Boolean).join(' · '), notes };
}

/** Marks have no threshold. */
export function describeThreshold({ run }: Layer, { outlining }: Layer): string | undefined {
  if (!outlining || run?.lesson) return undefined;
  const format = (value: number): string => formatMeasurement(outlining.measurement, value);
  const usual = run && findingOfCard(run.card)?.threshold;
  const isMoved = usual !== undefined && usual !== outlining.threshold;
  return `The threshold is ${format(outlining.threshold)}${isMoved ? `, where the model was tested at ${format(usual)}` : ''}.`;
}

export const NOT_BENIGN = 'That does not mean benign.';

export const headlineOf = (run: HeatmapRun, count?: number): string | undefined => {
  const headline = writeHeadline(run, count);
  return headline && run.scope ? `${headline} in this part` : headline;
};

/** Where a bundled model's answer is its first class, which is the negative one. */
export function warnOfNegative({ card, prediction }: HeatmapRun): string | false {
  const isNegative = prediction && topClassOf(prediction)[0] === Object.keys(prediction)[0];
  return (
    Boolean(isNegative) &&
    isBundledName(card.name) &&
    'That does not rule out a cancer: this model was never tested on whole slides.'
  );
}

function captionAnswer(run: HeatmapRun, count?: number): (string | false | undefined)[] {
  const { card, prediction, estimate } = run;
  const doubt = findDoubt(run);
  if (doubt) return [`Cannot tell: ${DOUBTS[doubt]}`];
  if (estimate) return [`${nameEstimate(estimate)} ${formatNumber(estimate.value)}`];
  if (findingOfCard(card)) return [headlineOf(run, count), count === 0 && NOT_BENIGN];
  if (!prediction) return [];
  const [name, probability] = topClassOf(prediction);
  const condition = describeCondition(card);
  return [
    `${condition ? `If this is ${condition}: ` : ''}${name} ${formatPercent(probability)}`,
    warnOfNegative(run),
  ];
}

/** For a figure. */
export function captionHeatmap(doc: SlideDocument, layer: HeatmapLayer): string[] {
  const { run } = layer;
  if (!run) return [];
  const regions = findRegions(layer, doc.layers);
  const summary = regions?.outlining && summariseRegions(doc, layer, regions);
  return [
    ...captionAnswer(run, summary?.count),
    summary?.totals,
    regions && [describeThreshold(layer, regions), ...(summary?.notes ?? [])].join(' ').trim(),
  ].filter((line): line is string => Boolean(line));
}
