/** How a lesson begins, and what is made of it. */

import { heatmap } from '../../../analyses/heatmap/heatmap';
import type { NucleiLayer, NucleiRun } from '../../../analyses/nuclei/findings';
import { nuclei } from '../../../analyses/nuclei/nuclei';
import { nameLayer } from '../../../analyses/result';
import { isEncoderCard } from '../../../analyses/search/search';
import { LIKENESS } from '../../../mil/feature-sources';
import { asUsedBy, isTaught, type Model } from '../../../nn/model';
import { hasCorrections, withCorrections } from '../../../nuclei/corrections';
import { shareName } from '../../../nuclei/neighbourhood';
import { moveCutoff } from '../../../nuclei/positivity';
import { withoutMeasurements } from '../../../objects/columns';
import { classesNamed } from '../../../objects/slide-object';
import { holdsOnly } from '../../../objects/table';
import { unusedName } from '../../../slide/names';
import type { Run } from '../../../storage/run';
import { createLayer, type Layer } from '../../../storage/work';
import { COUNT_LESSON } from '../../../teaching/count-lesson';
import type { Lesson, Material } from '../../../teaching/lesson';
import { prepareCells, prepareTissue } from '../../../teaching/material';
import type { Pupil } from '../../../teaching/pupil';
import { makeTaughtModel } from '../../../teaching/taught-model';
import { readLayerInstances } from '../../document/instances';
import { addLayer, showLayer } from '../../document/layers';
import { startAnalysis } from '../../document/runs';
import { chooseTool, clearSelection } from '../../document/selection';
import type { SlideDocument } from '../../document/slide-document';
import { findModelOfRun, getChosenModel, getModels, importModel } from '../../page/library';
import { reportError } from '../../page/notices';
import { brush } from './brush';
import { markOrCorrect } from './correcting';
import { beginCorrecting, findCorrectable, findEncoder, isCorrectable } from './find-tumour';
import { beginTeaching, endTeaching } from './lesson';
import type { Teaching } from './teaching';

const TAUGHT_CELLS = 'Taught cells';
const TAUGHT_TISSUE = 'Taught tissue';

/** QuPath's names. A class that gets no mark is left out. */
const createLesson = (...names: string[]): Lesson => ({ classes: classesNamed(names), marks: [] });

export const holdsNuclei = ({ run, table }: Layer): boolean =>
  run?.isComplete === true && nuclei.takes(run.card) && table.length > 0;

export const isTeachable = (layer: Layer): boolean =>
  holdsNuclei(layer) || (layer.run?.isComplete === true && isEncoderCard(layer.run.card));

function begin(doc: SlideDocument, layerId: string, material: Material, lesson: Lesson): void {
  beginTeaching(doc, { layerId, material, lesson }, (...mark) => markOrCorrect(doc, ...mark));
}

/** A lesson writes over its layer, so it gets one of its own, and the source steps aside. */
function branchOff(doc: SlideDocument, source: Layer, run: NucleiRun, name: string): Layer {
  const layer = {
    ...createLayer(nameLayer(name, doc.layers), source.table),
    run,
    tissue: source.tissue,
  };
  showLayer(doc, source, false);
  addLayer(doc, layer);
  return layer;
}

/** In a layer of its own, unless it has such a lesson already. Edits that were not noted as corrections stay behind. */
export function teachOwnClasses(doc: SlideDocument, source: NucleiLayer): void {
  const { run, isEdited } = source;
  if (!run) return;
  const begun = run.cutoff ? undefined : run.lesson;
  const isOwn = begun && (!isEdited || hasCorrections(source.table));
  endTeaching(doc);
  const { id } = isOwn
    ? source
    : branchOff(doc, source, { ...run, cutoff: undefined }, TAUGHT_CELLS);
  const objects = isOwn ? source.table : withCorrections(source.table, () => undefined);
  const table = withoutMeasurements(objects, (name) => name.startsWith(shareName('')));
  begin(doc, id, prepareCells(table), begun ?? createLesson('Tumor', 'Stroma', 'Immune cells'));
}

function teachNuclei(
  doc: SlideDocument,
  source: Layer,
  { cutoff, lesson = COUNT_LESSON }: NucleiRun,
): void {
  // Moving a cutoff to itself notes the corrections of a layer that was stored without such notes.
  if (cutoff) begin(doc, source.id, prepareCells(moveCutoff(source.table, cutoff, cutoff)), lesson);
  else teachOwnClasses(doc, source);
  chooseTool(doc, null);
}

async function teachPatches(doc: SlideDocument, source: Layer, run: Run): Promise<void> {
  const { bag, table } = await readLayerInstances(doc, source);
  const isOwn = !source.isEdited && !isTaught(run.card);
  const layer = isOwn ? source : branchOff(doc, source, run, TAUGHT_TISSUE);

  const lesson = run.lesson ?? createLesson('Tumor', 'Stroma');
  begin(doc, layer.id, prepareTissue(table, bag.features), lesson);
  chooseTool(doc, brush);
}

/** Begins a lesson on a layer that `isTeachable`, or takes up the one that it has. */
export async function teachLayer(doc: SlideDocument, layer: Layer | undefined): Promise<void> {
  if (layer && isCorrectable(doc, layer)) return beginCorrecting(doc, layer);
  if (!layer?.run || !isTeachable(layer)) return;
  clearSelection(doc);
  try {
    if (holdsNuclei(layer)) teachNuclei(doc, layer, layer.run);
    else await teachPatches(doc, layer, layer.run);
  } catch (error) {
    reportError(error);
  }
}

/** They would cover what is to be marked. */
function hideMaps(doc: SlideDocument): void {
  for (const layer of doc.layers)
    if (holdsOnly(layer.table, 'tile') && layer.style.visible) showLayer(doc, layer, false);
}

/** With no nuclei at hand, those of the selection or the view are found first: a whole slide's take long. */
export async function teachCells(doc: SlideDocument): Promise<void> {
  const found = doc.layers.findLast((layer) => holdsNuclei(layer) && layer.style.visible);
  const model = getChosenModel(nuclei);
  hideMaps(doc);
  await teachLayer(
    doc,
    found ?? (await startAnalysis(doc, model, doc.region ? 'selection' : 'view')),
  );
}

/** Tumour that has been found is corrected. Otherwise tissue is described by the chosen heatmap model if that is an encoder, and else by the bundled map. */
export async function teachTissue(doc: SlideDocument): Promise<void> {
  const chosen = getChosenModel(heatmap);
  const isOwn = isEncoderCard(chosen.card) && !isTaught(chosen.card);
  const found = findCorrectable(doc);
  if (found && !isOwn) return beginCorrecting(doc, found);
  const model = isOwn ? chosen : findEncoder(LIKENESS);
  endTeaching(doc);
  hideMaps(doc);
  const name = nameLayer(TAUGHT_TISSUE, doc.layers);
  await teachLayer(
    doc,
    await startAnalysis(doc, model, doc.region ? 'selection' : 'slide', { name }),
  );
}

export function makeModel(
  doc: SlideDocument,
  { layerId, encoder }: Teaching,
  pupil: Pupil,
  name: string,
): Model {
  const layer: NucleiLayer | undefined = doc.findLayer(layerId);
  if (!layer?.run) throw new Error('The lesson is no longer open.');
  return makeTaughtModel(pupil, {
    name,
    slideName: doc.slide.info.name,
    base: encoder ?? asUsedBy(findModelOfRun(layer, layer.run), layer.run),
    stain: layer.run.stain,
    tellsTumour: layer.run.tellsTumour,
  });
}

export async function keepAsModel(doc: SlideDocument, teaching: Teaching): Promise<void> {
  const { lesson, pupil } = teaching;
  const stem = pupil.classifier
    ? pupil.classifier.classes.map(({ name }) => name).join(', ')
    : `Like ${lesson.classes[pupil.examples[0].classIndex].name}`;
  const name = unusedName(
    stem,
    getModels().map(({ card }) => card.name),
  );
  await importModel(makeModel(doc, teaching, pupil, name), name);
}
