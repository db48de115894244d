/** The regions that follow a lesson on tissue, mark by mark. */

import { outlineRegions } from '../../../analyses/regions/outline';
import { OUTSIDE_CLASS, outlineLesson } from '../../../analyses/regions/taught';
import { createCompanionLayer } from '../../../analyses/result';
import { buildChunks } from '../../../objects/chunk-builder';
import { withPlanes } from '../../../objects/columns';
import { areaOf, type Geometry } from '../../../objects/geometry';
import { intersects } from '../../../objects/predicates';
import type { ObjectClass, SlideObject } from '../../../objects/slide-object';
import { objectsOf } from '../../../objects/table';
import { findRegions, type Layer, type ResultLayer } from '../../../storage/work';
import type { Lesson, Mark } from '../../../teaching/lesson';
import { getGround } from '../../document/appearance';
import { commitLayer, commitStep } from '../../document/history';
import { updateLayer } from '../../document/layers';
import type { SlideDocument } from '../../document/slide-document';
import type { Teaching } from './teaching';

/** What the user did to the outlines must be at least this large to become a mark, in places. */
const LEAST_EDIT = 1.5;

/** As the lesson has them or, before its first mark, as the model has. */
async function outlineNow(
  doc: SlideDocument,
  { layerId, material: { places }, lesson, pupil }: Teaching,
): Promise<SlideObject[]> {
  const layer = doc.findLayer(layerId);
  if (!layer?.run || !places) return [];
  const ground = getGround(doc, layer);
  if (pupil.verdicts) return outlineLesson(places, lesson, pupil.verdicts, ground, layer.run.mpp);
  const { outlining } = findRegions(layer, doc.layers) ?? {};
  return lesson.encoder && outlining
    ? [...objectsOf(await outlineRegions(layer.table, outlining, ground, layer.run.mpp))]
    : [];
}

/** Its place among the lesson's classes; -1 for a class that the user has given it. */
function findClassOf(region: SlideObject, { classes }: Lesson, regions: Layer): number {
  const name = region.class?.name;
  return name === regions.outlining?.className
    ? 0
    : classes.findIndex((each) => each.name === name);
}

/** A name that the user gave goes to the region that takes its place. */
function carryNames(before: SlideObject[], after: SlideObject[]): void {
  for (const old of before.filter(({ texts, class: own }) => !isNumbered(texts?.name, own))) {
    const heir = after.find(
      ({ geometry, texts, class: own }) =>
        isNumbered(texts?.name, own) && intersects(geometry, old.geometry),
    );
    if (heir) heir.texts = old.texts;
  }
}

const isNumbered = (name: string | undefined, own: ObjectClass | undefined): boolean =>
  name === undefined || ['Region', own?.name].includes(name.replace(/ \d+( \(\d+\))?$/, ''));

/** It joins the step that a mark has just made, so that Undo takes back both. */
export async function outlineAnew(
  doc: SlideDocument,
  teaching: Teaching,
  former: Lesson,
): Promise<void> {
  const { layerId, lesson, pupil } = teaching;
  const layer = doc.findLayer(layerId) as ResultLayer;
  let before = findRegions(layer, doc.layers);
  if (before?.isEdited && !lesson.encoder) {
    // With no class for what lies outside, edits cannot become marks, so they stay as a layer of their own.
    updateLayer(doc, before.id, { regionsOf: undefined });
    before = undefined;
  }
  if (!before && !pupil.verdicts) return;
  const regions =
    before ?? createCompanionLayer(layer, { role: 'regions', table: [], style: {} }, doc.layers);
  if (before) commitStep(doc, regions.id, { isEdited: false }, { isJoined: true });
  else commitLayer(doc, regions.id, regions, true);

  const found = await outlineNow(doc, teaching);
  // Another mark, or Undo, may have come meanwhile.
  if (doc.findLayer(layerId)?.run?.lesson !== layer.run.lesson) return;
  const formerNames: unknown[] = former.classes.map(({ name }) => name);
  const earlier = [...objectsOf(regions.table)];
  // A region that the user has given another class is theirs, and stays.
  const isOwn = (region: SlideObject): boolean =>
    findClassOf(region, lesson, regions) >= 0 || formerNames.includes(region.class?.name);
  carryNames(earlier.filter(isOwn), found);
  const table = buildChunks([...found, ...earlier.filter((region) => !isOwn(region))]);
  const { frame } = layer.run;
  updateLayer(doc, regions.id, { table: frame ? withPlanes(table, () => frame) : table });
}

/** What was painted onto the outlines, cut from them or deleted, as marks that will make them so again. */
export async function convertEdits(
  doc: SlideDocument,
  teaching: Teaching,
  regions: Layer,
): Promise<Mark[]> {
  const { listPolygons, subtract, unite } = await import('../../../objects/set-operations');
  const {
    lesson,
    material: { places },
  } = teaching;
  const before = await outlineNow(doc, teaching);
  const after = [...objectsOf(regions.table)];
  const gather = (objects: SlideObject[], isWanted: (index: number) => boolean): Geometry =>
    unite(
      objects
        .filter((each) => isWanted(findClassOf(each, lesson, regions)))
        .map(({ geometry }) => geometry),
    );
  const leastPx = places ? LEAST_EDIT * (places.area.width / places.width) ** 2 : 0;
  return lesson.classes.flatMap((_, classIndex) => {
    const isOwn = (index: number): boolean => index === classIndex;
    const isOutlined = (index: number): boolean => index >= 0 && index !== OUTSIDE_CLASS;
    const changed =
      classIndex === OUTSIDE_CLASS
        ? subtract(gather(before, isOutlined), gather(after, isOutlined))
        : subtract(gather(after, isOwn), gather(before, isOwn));
    return listPolygons(changed)
      .filter((shape) => areaOf(shape) >= leastPx)
      .map((shape) => ({ shape, classIndex }));
  });
}
