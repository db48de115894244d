import { group } from 'd3-array';
import type { HeatmapLayer } from '../../../../analyses/heatmap/findings';
import { writeHeadline } from '../../../../analyses/heatmap/verdict';
import { type Atlas, type AtlasColumn, categories } from '../../../../atlas/atlas';
import { positionsOf } from '../../../../graphs/edge-table';
import { ATTENTION_RAW } from '../../../../mil/attention';
import { topClassOf } from '../../../../mil/prediction';
import { UNCERTAINTY } from '../../../../mil/uncertainty';
import { findingOfCard } from '../../../../nn/model';
import { boundsAt } from '../../../../objects/chunk';
import { columnOf } from '../../../../objects/columns';
import { indexPositions } from '../../../../objects/positions';
import { centreOf } from '../../../../slide/box';
import { SlideStore } from '../../../../storage/slide-store';
import { matchMembers, useCohort } from '../store';
import { findMember, findOpen, type Identity, identifySlide } from './slides';

/** The latest heatmap of a slide, from the page or from its stored work. */
async function loadLatestHeatmap(slide: Identity): Promise<HeatmapLayer | undefined> {
  const fingerprint = findMember(slide)?.fingerprint;
  const all: HeatmapLayer[] =
    findOpen(slide)?.layers ??
    (fingerprint ? (await new SlideStore(fingerprint).load()).layers : []);
  return all.findLast(({ run }) => run?.isComplete && run.prediction);
}

/** Labels from the cohort's table, and from each slide's heatmap what lies under each point. */
export async function knownColumns(atlas: Atlas): Promise<Map<string, AtlasColumn>> {
  const { slides, slideOf, boxes } = atlas;
  const { settings, members } = useCohort.getState();
  const labels = new Map(
    matchMembers(settings, members)?.labelled.map(({ name, label }) => [name, label || undefined]),
  );
  const measured = { attention: ATTENTION_RAW, uncertainty: UNCERTAINTY };
  const values = Object.keys(measured).map(() => new Float32Array(boxes.length).fill(Number.NaN));
  const predictions: (string | undefined)[] = [];
  for (const [slide, points] of group(boxes.keys(), (point) => slideOf[point])) {
    const layer = await loadLatestHeatmap(identifySlide(atlas, slide));
    if (!layer?.run?.prediction || layer.table.length === 0) continue;
    predictions[slide] = findingOfCard(layer.run.card)
      ? writeHeadline(layer.run)
      : topClassOf(layer.run.prediction)[0];
    const index = indexPositions(positionsOf(layer.table));
    const columns = Object.values(measured).map((name) => columnOf(layer.table, name));
    const reach = boundsAt(layer.table[0], 0).width;
    for (const point of points) {
      const [row] = index.neighbors(
        ...centreOf(boxes[point]),
        1,
        Math.max(reach, boxes[point].width),
      );
      for (const [at, column] of columns.entries()) values[at][point] = column[row] ?? Number.NaN;
    }
  }
  const bySlide = (nameOf: (slide: number) => string | undefined): AtlasColumn =>
    categories(boxes.length, (point) => nameOf(slideOf[point]));
  const labelOfSlide = slides.map((_, slide) =>
    labels.get(findMember(identifySlide(atlas, slide))?.name ?? ''),
  );
  const all: [string, AtlasColumn][] = [
    ['slide', bySlide((slide) => slides[slide])],
    ['label', bySlide((slide) => labelOfSlide[slide])],
    ['prediction', bySlide((slide) => predictions[slide])],
    ...Object.keys(measured).map((name, at): [string, AtlasColumn] => [
      name,
      { values: values[at] },
    ]),
  ];
  return new Map(all.filter(([, column]) => !column.values.every(Number.isNaN)));
}
