/** The regions that follow a lesson on tissue, mark by mark. */

import { greatest } from 'd3-array';
import { measureRegion, outlineRegions } from '../../../analyses/regions/outline';
import { OUTSIDE_CLASS, outlineLesson } from '../../../analyses/regions/taught';
import { createCompanionLayer } from '../../../analyses/result';
import { buildChunks } from '../../../objects/chunk-builder';
import { withPlanes } from '../../../objects/columns';
import { areaOf, type Geometry } from '../../../objects/geometry';
import { intersects } from '../../../objects/predicates';
import { COMMENT, type SlideObject } from '../../../objects/slide-object';
import { objectsOf } from '../../../objects/table';
import { findRegions, type Layer, type ResultLayer } from '../../../storage/work';
import type { Lesson, Mark } from '../../../teaching/lesson';
import { getGround } from '../../document/appearance';
import { commitLayer, commitStep } from '../../document/history';
import { updateLayer } from '../../document/layers';
import type { SlideDocument } from '../../document/slide-document';
import { notify } from '../../page/notices';
import type { Teaching } from './teaching';

/** What the user did to the outlines must be at least this large to become a mark, in places. */
const LEAST_EDIT = 1.5;

export interface Edits {
  marks: Mark[];
  /** Set if something was erased that no class stands for. */
  areIncomplete: boolean;
}

const loadSets = () => import('../../../objects/set-operations');
const measurePlace = ({ material: { places } }: Teaching): number =>
  places ? places.area.width / places.width : 0;

/** Its place among the lesson's classes; -1 for a class that the user has given it. */
function findClassOf(region: SlideObject, { classes }: Lesson, regions: Layer): number {
  const name = region.class?.name;
  return name === regions.outlining?.className
    ? 0
    : classes.findIndex((each) => each.name === name);
}

/** A region that the user has given another class is theirs: it stays, and teaches nothing. */
const listTheirs = (regions: Layer, lesson: Lesson): SlideObject[] =>
  [...objectsOf(regions.table)].filter((region) => findClassOf(region, lesson, regions) < 0);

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

/** What is left along the edge of a region that was cut out is a sliver, and goes too. */
async function cutOut(
  found: SlideObject[],
  theirs: SlideObject[],
  placePx: number,
  mpp: number | null,
): Promise<SlideObject[]> {
  if (theirs.length === 0) return found;
  const { expand, listPolygons, subtract, unite } = await loadSets();
  const taken = unite(theirs.map(({ geometry }) => geometry));
  return found.flatMap((region) => {
    if (!intersects(region.geometry, taken)) return region;
    const geometry = listPolygons(subtract(region.geometry, taken))
      .filter((part) => expand(part, -placePx).length > 0)
      .flat();
    return geometry.length > 0
      ? { ...region, geometry, measurements: measureRegion(geometry, mpp) }
      : [];
  });
}

const isNumbered = ({ texts, class: own }: SlideObject): boolean =>
  texts?.name === undefined ||
  ['Region', own?.name].includes(texts.name.replace(/ \d+( \(\d+\))?$/, ''));

/** A name or a comment that the user gave goes to the one of `heirs` that takes most of its place. */
async function carryTexts(old: SlideObject, heirs: SlideObject[]): Promise<void> {
  const [isNamed, comment] = [!isNumbered(old), old.texts?.[COMMENT]];
  if (!isNamed && !comment) return;
  const { intersectAreas } = await loadSets();
  const touching = heirs.filter((each) => intersects(each.geometry, old.geometry));
  const findHeir = (among: SlideObject[]): SlideObject | undefined =>
    greatest(among, ({ geometry }) => areaOf(intersectAreas(geometry, old.geometry)));
  const unnamed = isNamed ? findHeir(touching.filter(isNumbered)) : undefined;
  const heir = unnamed ?? findHeir(touching);
  if (!heir) return;
  const comments = [heir.texts?.[COMMENT], comment].filter(Boolean).join('\n');
  heir.texts = { ...(unnamed ? old.texts : heir.texts), ...(comments && { [COMMENT]: comments }) };
}

/** It joins the step that a mark has just made, so that Undo takes back both. */
export async function outlineAnew(
  doc: SlideDocument,
  teaching: Teaching,
  former: Lesson,
  edits?: Edits,
): Promise<void> {
  const { layerId, lesson, pupil } = teaching;
  const layer = doc.findLayer(layerId) as ResultLayer;
  let before = findRegions(layer, doc.layers);
  if (before && edits?.areIncomplete) {
    commitStep(
      doc,
      before.id,
      { regionsOf: undefined, style: { ...before.style, visible: false } },
      { isJoined: true },
    );
    notify(
      'info',
      'What you erased cannot be taught, so those outlines are kept as a hidden layer.',
    );
    before = undefined;
  }
  if (!before && !pupil.verdicts) return;
  const regions =
    before ?? createCompanionLayer(layer, { role: 'regions', table: [], style: {} }, doc.layers);
  if (before) commitStep(doc, regions.id, { isEdited: false }, { isJoined: true });
  else commitLayer(doc, regions.id, regions, true);

  const theirs = listTheirs(regions, former);
  const found = await cutOut(
    await outlineNow(doc, teaching),
    theirs,
    measurePlace(teaching),
    layer.run.mpp,
  );
  for (const old of objectsOf(regions.table)) {
    const classIndex = findClassOf(old, former, regions);
    if (classIndex >= 0)
      await carryTexts(
        old,
        found.filter((each) => findClassOf(each, lesson, regions) === classIndex),
      );
  }
  // Another mark, or Undo, may have come meanwhile.
  if (doc.findLayer(layerId)?.run?.lesson !== layer.run.lesson) return;
  const table = buildChunks([...found, ...theirs]);
  const { frame } = layer.run;
  updateLayer(doc, regions.id, { table: frame ? withPlanes(table, () => frame) : table });
}

/** What was painted onto the outlines, cut from them or deleted, as marks that will make them so again. */
export async function convertEdits(
  doc: SlideDocument,
  teaching: Teaching,
  regions: Layer,
): Promise<Edits> {
  const { listPolygons, subtract, unite } = await loadSets();
  const { lesson } = teaching;
  const placePx = measurePlace(teaching);
  const before = await cutOut(
    await outlineNow(doc, teaching),
    listTheirs(regions, lesson),
    placePx,
    null,
  );
  const after = [...objectsOf(regions.table)];
  function listGains(
    from: SlideObject[],
    to: SlideObject[],
    isWanted: (classIndex: number) => boolean,
  ): Geometry[] {
    const gather = (objects: SlideObject[]): Geometry =>
      unite(
        objects
          .filter((each) => isWanted(findClassOf(each, lesson, regions)))
          .map(({ geometry }) => geometry),
      );
    return listPolygons(subtract(gather(to), gather(from))).filter(
      (shape) => areaOf(shape) >= LEAST_EDIT * placePx ** 2,
    );
  }
  const outside = lesson.encoder ? OUTSIDE_CLASS : undefined;
  const erased = listGains(after, before, (index) => index !== outside);
  const marks = lesson.classes.flatMap((_, classIndex) => {
    const shapes =
      classIndex === outside ? erased : listGains(before, after, (index) => index === classIndex);
    return shapes.map((shape) => ({ shape, classIndex }));
  });
  return { marks, areIncomplete: outside === undefined && erased.length > 0 };
}
