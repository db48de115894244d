import type { BagInput, BagRef } from '../../../jobs/bags';
import { ensureBags } from '../../../jobs/bags';
import type { Model } from '../../../nn/model';
import { notify } from '../notices';
import { useApp } from '../store';
import type { ReportProgress } from '../task';
import { reportBags } from '../task';
import { inputsOfCohort } from './store';

/** The features of slides as a model takes them. Those that fail are named in a warning. */
export async function bagsOf(
  inputs: BagInput[],
  model: Model,
  signal: AbortSignal,
  report: ReportProgress,
): Promise<BagRef[]> {
  const { bags, problems } = await ensureBags(inputs, model, useApp.getState().models, {
    signal,
    onBag: reportBags(report),
  });
  if (problems.length > 0) notify('warning', `${problems.length} left out. ${problems[0]}`);
  return bags;
}

export const bagsOfCohort = async (
  model: Model,
  signal: AbortSignal,
  report: ReportProgress,
): Promise<BagRef[]> => bagsOf(await inputsOfCohort(), model, signal, report);
