/** Heatmaps that read no pixels: from features that another tool has extracted, or from nuclei. */

import { nodeTable } from '../../graphs/edge-table';
import { INSTANCE_LABEL } from '../../mil/attention';
import { cellBag, cellFeatureNames, compositionBag } from '../../mil/cells';
import { cellClassesOf } from '../../mil/feature-sources';
import { readFeatureFile } from '../../mil/features/feature-file';
import { footprintOf, patchesOf } from '../../mil/features/layout';
import { IN_MICROMETRES } from '../../mil/features/places';
import { cellsOfCard } from '../../nn/model';
import type { CellFeatures } from '../../nn/model-card';
import { withMeasurements } from '../../objects/columns';
import { patchTable } from '../../objects/patch-table';
import type { ObjectTable } from '../../objects/table';
import { blaming, FileError } from '../../slide/file-error';
import type { FileRef } from '../../slide/file-ref';
import type { JobRequest, JobUpdate } from '../analysis';
import type { Attender, Instances } from './attender';
import { describeSlices } from './encode-slices';

export async function readFileInstances(
  file: FileRef,
  mpp: number | null,
  footprintPx?: number,
  isStack = false,
): Promise<Instances> {
  const read = await readFeatureFile(file, mpp);
  const bag = { ...read, footprintPx: footprintPx ?? footprintOf(read) };
  const table = bag.edges && bag.positions ? nodeTable(bag.positions) : patchTable(patchesOf(bag));
  const instances = isStack
    ? describeSlices(bag.features, { width: bag.footprintPx, height: bag.footprintPx })
    : { bag, table };
  return read.instanceLabels
    ? {
        ...instances,
        table: withMeasurements(instances.table, { [INSTANCE_LABEL]: read.instanceLabels }),
      }
    : instances;
}

export function describeCells(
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

async function readGivenBag({
  input,
  cells,
  cellModel,
  model,
  plan,
}: JobRequest): Promise<Instances> {
  const { mpp, features, isStack } = plan;
  const wanted = cellsOfCard(model.card);
  if (!cells || !cellModel || !wanted || mpp === null)
    return readFileInstances(input, mpp, features?.footprintPx, isStack);
  if (cells.table.length === 0)
    throw new FileError(input.name, 'no nuclei were found, so nothing was predicted.');
  const classes = cellClassesOf(model.card, [cellModel]);
  return blaming(model.card.name, async () => describeCells(cells.table, wanted, classes, mpp));
}

export async function* attendToGivenBag(
  request: JobRequest,
  attender: Attender,
): AsyncGenerator<JobUpdate> {
  const instances = await readGivenBag(request);
  const [total, width] = instances.bag.features.dims;
  const source = request.cellModel?.card.name ?? request.input.name;
  await attender.check?.(instances.bag.positions, total, width, source, instances.bag.encoder);
  if (!request.cells) yield { progress: { done: 0, total } };
  const result = await attender.attend(instances);
  if (instances.bag.isInUm) {
    const caution = [IN_MICROMETRES, result.findings?.caution ?? []].flat().join(' ');
    result.findings = { ...result.findings, caution };
  }
  yield { ...result, damaged: request.cells?.damaged, progress: { done: total, total } };
}
