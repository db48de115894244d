/** How a lesson begins, and what is made of it. */

import { createCompanionLayer } from '../../analyses/result';
import { isEncoderCard } from '../../analyses/search/search';
import { TISSUE_MAP } from '../../mil/feature-sources';
import type { Model } from '../../nn/model';
import { isTaught } from '../../nn/model';
import { hasCorrections, withCorrections } from '../../nuclei/corrections';
import { shareName } from '../../nuclei/neighbourhood';
import { moveCutoff } from '../../nuclei/positivity';
import { withoutMeasurements, withPlanes } from '../../objects/columns';
import { classesNamed } from '../../objects/slide-object';
import { holdsOnly } from '../../objects/table';
import { unusedName } from '../../slide/names';
import type { Run } from '../../storage/run';
import type { Layer } from '../../storage/work';
import { createLayer } from '../../storage/work';
import { COUNT_LESSON } from '../../teaching/count-lesson';
import type { Lesson } from '../../teaching/lesson';
import { prepareCells, prepareTissue } from '../../teaching/material';
import type { Pupil } from '../../teaching/pupil';
import { makeTaughtModel } from '../../teaching/taught-model';
import { inWorker } from '../../workers/tasks';
import { chooseTool } from '../drawing/gestures';
import { readLayerInstances } from '../features/actions';
import { getGround } from '../layers/appearance';
import {
  addLayer,
  commitLayer,
  findLayer,
  findRegions,
  getLayers,
  nameNewLayer,
  showLayer,
} from '../layers/store';
import { findModelOfRun, getModels, importModel, selectModel, useModels } from '../models/store';
import { reportError, whileBusy } from '../notices/store';
import { startAnalysis } from '../runs/actions';
import { clearSelection, useSelection } from '../selection/store';
import { onThisSlide, useSession } from '../session/store';
import type { Teaching } from './store';
import { beginTeaching, endTeaching, useTeaching } from './store';

const TAUGHT_CELLS = 'Taught cells';
const TAUGHT_TISSUE = 'Taught tissue';

/** QuPath's names. A class that gets no mark is left out. */
const createLesson = (...names: string[]): Lesson => ({ classes: classesNamed(names), marks: [] });

export const holdsNuclei = ({ run, table }: Layer): boolean =>
  run?.isComplete === true && run.card.kind === 'nuclei' && table.length > 0;

export const isTeachable = (layer: Layer): boolean =>
  holdsNuclei(layer) || (layer.run?.isComplete === true && isEncoderCard(layer.run.card));

/** A lesson writes over its layer, so it gets one of its own, and the source steps aside. */
function branchOff(source: Layer, run: Run, name: string): Layer {
  const layer = { ...createLayer(nameNewLayer(name), source.table), run, tissue: source.tissue };
  showLayer(source, false);
  addLayer(layer);
  return layer;
}

/** In a layer of its own, unless it has such a lesson already. Edits that were not noted as corrections stay behind. */
export function teachOwnClasses(source: Layer): void {
  const { run, isEdited } = source;
  if (!run) return;
  const begun = run.cutoff ? undefined : run.lesson;
  const isOwn = begun && (!isEdited || hasCorrections(source.table));
  endTeaching();
  const { id } = isOwn ? source : branchOff(source, { ...run, cutoff: undefined }, TAUGHT_CELLS);
  const objects = isOwn ? source.table : withCorrections(source.table, () => undefined);
  const table = withoutMeasurements(objects, (name) => name.startsWith(shareName('')));
  beginTeaching(id, prepareCells(table), begun ?? createLesson('Tumor', 'Stroma', 'Immune cells'));
}

function teachNuclei(source: Layer, { cutoff, lesson = COUNT_LESSON }: Run): void {
  // Moving a cutoff to itself notes the corrections of a layer that was stored without such notes.
  if (cutoff)
    beginTeaching(source.id, prepareCells(moveCutoff(source.table, cutoff, cutoff)), lesson);
  else teachOwnClasses(source);
  chooseTool(null);
}

async function teachPatches(source: Layer, run: Run): Promise<void> {
  const { bag, table } = await readLayerInstances(source);
  const isOwn = !source.isEdited && !isTaught(run.card);
  const layer = isOwn ? source : branchOff(source, run, TAUGHT_TISSUE);
  const regions = findRegions(layer);
  if (regions && !regions.isEdited) commitLayer(regions.id, null);
  const lesson = run.lesson ?? createLesson('Tumor', 'Stroma');
  beginTeaching(layer.id, prepareTissue(table, bag.features), lesson);
  chooseTool('stroke');
}

/** Begins a lesson on a layer that `isTeachable`, or takes up the one that it has. */
export async function teachLayer(layer: Layer | undefined): Promise<void> {
  if (!layer?.run || !isTeachable(layer)) return;
  clearSelection();
  try {
    if (holdsNuclei(layer)) teachNuclei(layer, layer.run);
    else await teachPatches(layer, layer.run);
  } catch (error) {
    reportError(error);
  }
}

const hasRegion = (): boolean => useSelection.getState().region !== null;

/** They would cover what is to be marked. */
function hideMaps(): void {
  for (const layer of getLayers())
    if (holdsOnly(layer.table, 'tile') && layer.style.visible) showLayer(layer, false);
}

/** With no nuclei at hand, those of the selection or the view are found first: a whole slide's take long. */
export async function teachCells(): Promise<void> {
  const found = getLayers().findLast((layer) => holdsNuclei(layer) && layer.style.visible);
  const model = selectModel(useModels.getState(), 'Nuclei');
  hideMaps();
  await teachLayer(found ?? (await startAnalysis(model, hasRegion() ? 'selection' : 'view')));
}

/** With the chosen heatmap model if that is an encoder, and else the bundled map. */
export async function teachTissue(): Promise<void> {
  const chosen = selectModel(useModels.getState(), 'Heatmap');
  const bundled = getModels().find(({ card }) => card.name === TISSUE_MAP) as Model;
  const model = isEncoderCard(chosen.card) && !isTaught(chosen.card) ? chosen : bundled;
  endTeaching();
  hideMaps();
  const name = nameNewLayer(TAUGHT_TISSUE);
  await teachLayer(await startAnalysis(model, hasRegion() ? 'selection' : 'slide', { name }));
}

/** Classes of tissue become regions. */
export async function finishTeaching(): Promise<void> {
  const { teaching } = useTeaching.getState();
  const layer = teaching && findLayer(teaching.layerId);
  endTeaching();
  if (!layer?.run || !teaching?.pupil.classifier || holdsNuclei(layer)) return;
  const { mpp, card, frame } = layer.run;
  await whileBusy('Outlining the classes', async () => {
    const outlines = await onThisSlide(
      inWorker((api) => api.outlineClasses(layer.table, getGround(layer), mpp, card)),
    );
    const table = frame ? withPlanes(outlines, () => frame) : outlines;
    if (findLayer(layer.id)?.table === layer.table)
      addLayer(createCompanionLayer(layer, { role: 'regions', table, style: {} }, getLayers()));
  });
}

export function makeModel({ layerId }: Teaching, pupil: Pupil, name: string): Model {
  const layer = findLayer(layerId);
  if (!layer?.run) throw new Error('The lesson is no longer open.');
  return makeTaughtModel(pupil, {
    name,
    slideName: useSession.getState().slide?.info.name ?? layer.name,
    base: findModelOfRun(layer, layer.run),
    stain: layer.run.stain,
    tellsTumour: layer.run.tellsTumour,
  });
}

export async function keepAsModel(teaching: Teaching): Promise<void> {
  const { lesson, pupil } = teaching;
  const stem = pupil.classifier
    ? pupil.classifier.classes.map(({ name }) => name).join(', ')
    : `Like ${lesson.classes[pupil.examples[0].classIndex].name}`;
  const name = unusedName(
    stem,
    getModels().map(({ card }) => card.name),
  );
  await importModel(makeModel(teaching, pupil, name), name);
}
