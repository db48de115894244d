import type { BagRef } from '../../../analyses/bags/stored-bags';
import type { Model } from '../../../nn/model';
import { type BagInput, ensureBags } from '../../../workers/extract-bags';
import { getModels } from '../../page/library';
import { notify, type ReportProgress } from '../../page/notices';
import { listCohortInputs } from './store';
import { reportBags } from './task';

/** The features of slides as a model takes them. Those that fail are named in a warning. */
export async function gatherBags(
  inputs: BagInput[],
  model: Model,
  signal: AbortSignal,
  report: ReportProgress,
): Promise<BagRef[]> {
  const { bags, problems } = await ensureBags(inputs, model, getModels(), {
    signal,
    onBag: reportBags(report),
  });
  if (problems.length > 0) notify('warning', `${problems.length} left out. ${problems[0]}`);
  return bags;
}

export const extractCohortBags = async (
  model: Model,
  signal: AbortSignal,
  report: ReportProgress,
): Promise<BagRef[]> => gatherBags(await listCohortInputs(), model, signal, report);
