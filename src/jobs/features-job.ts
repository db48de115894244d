/** Heatmaps that read no pixels: from features that another tool has extracted, or from nuclei. */

import { nodeTable } from '../graphs/edge-table';
import { INSTANCE_LABEL } from '../mil/attention';
import { cellBag, cellFeatureNames, compositionBag } from '../mil/cells';
import { readFeatureFile } from '../mil/features/feature-file';
import { footprintOf, patchesOf } from '../mil/features/layout';
import type { Model } from '../nn/model';
import { cellsOfCard } from '../nn/model';
import type { BagCard, CellFeatures } from '../nn/model-card';
import type { LoadNetwork } from '../nn/network';
import { withMeasurements } from '../objects/columns';
import { patchTable } from '../objects/patch-table';
import type { ObjectTable } from '../objects/table';
import type { FileRef } from '../slide/byte-source';
import { blaming, FileError } from '../slide/file-error';
import type { Instances } from './attend';
import { loadAttender } from './attend';
import type { JobRequest, JobUpdate } from './job';
import { instancesOfSlices } from './stack-job';

type Request = Omit<JobRequest, 'model'> & { model: Model<BagCard> };

export async function instancesOfFile(
  file: FileRef,
  mpp: number | null,
  footprintPx?: number,
  isStack = false,
): Promise<Instances> {
  const read = await readFeatureFile(file, mpp);
  const bag = { ...read, footprintPx: footprintPx ?? footprintOf(read) };
  const table = bag.edges && bag.positions ? nodeTable(bag.positions) : patchTable(patchesOf(bag));
  const instances = isStack
    ? instancesOfSlices(bag.features, { width: bag.footprintPx, height: bag.footprintPx })
    : { bag, table };
  return read.instanceLabels
    ? {
        ...instances,
        table: withMeasurements(instances.table, { [INSTANCE_LABEL]: read.instanceLabels }),
      }
    : instances;
}

export function instancesOfCells(
  cells: ObjectTable,
  wanted: CellFeatures,
  classes: string[],
  mpp: number,
): Instances {
  if (!wanted.patchSizeUm)
    return { bag: cellBag(cells, cellFeatureNames(wanted, classes), classes), table: cells };
  const footprintPx = wanted.patchSizeUm / mpp;
  const { bag, patches } = compositionBag(cells, classes, footprintPx);
  return { bag: { ...bag, footprintPx }, table: patchTable(patches) };
}

async function instancesOf(request: Request): Promise<Instances> {
  const {
    input,
    cells,
    cellModel,
    model: { card },
    run: { mpp, features, isStack },
  } = request;
  const wanted = cellsOfCard(card);
  if (!cells || !wanted || mpp === null || cellModel?.card.kind !== 'nuclei')
    return instancesOfFile(input, mpp, features?.footprintPx, isStack);
  if (cells.length === 0)
    throw new FileError(input.name, 'no nuclei were found, so nothing was predicted.');
  const classes = cellModel.card.classes.map(({ name }) => name);
  return blaming(card.name, async () => instancesOfCells(cells, wanted, classes, mpp));
}

export async function* featuresJob(
  request: Request,
  loadNetwork: LoadNetwork,
): AsyncGenerator<JobUpdate> {
  const attender = await loadAttender(request, loadNetwork);
  const instances = await instancesOf(request);
  const [total, width] = instances.bag.features.dims;
  await attender.check(
    instances.bag.positions,
    total,
    width,
    request.cellModel?.card.name ?? request.input.name,
  );
  if (!request.cells) yield { progress: { done: 0, total } };
  yield { ...(await attender.attend(instances)), progress: { done: total, total } };
}
