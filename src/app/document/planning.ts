/** Plans for an open slide, from its present state. */

import type { JobRequest } from '../../analyses/analysis';
import type { NucleiRun } from '../../analyses/nuclei/findings';
import { type Circumstances, makePlan, prepareJob } from '../../analyses/plan';
import { findAnalysis } from '../../analyses/registry';
import { tissue } from '../../analyses/tissue/tissue';
import { asUsedBy, type Model } from '../../nn/model';
import { type Geometry, polygon } from '../../objects/geometry';
import { modelFingerprint } from '../../storage/fingerprint';
import type { Plan } from '../../storage/run';
import type { PackedMask } from '../../tissue/packed-mask';
import { viewCorners } from '../../viewer/camera';
import { inWorker } from '../../workers/tasks';
import { withHabits } from '../page/habits';
import { findModel, getModels } from '../page/library';
import type { ScopeName, SlideDocument } from './slide-document';

/** Null stands for the whole slide. */
export function scopeGeometry(doc: SlideDocument, scope: ScopeName): Geometry | null {
  const { camera } = doc;
  if (scope === 'view' && camera) return polygon(viewCorners(camera));
  return scope === 'selection' ? doc.region : null;
}

export function getCircumstances({ mpp, record, layers, features }: SlideDocument): Circumstances {
  const described = features
    ? {
        fileName: features.file.name,
        fingerprint: features.fingerprint,
        footprintPx: features.footprintPx,
      }
    : undefined;
  return { mpp, settings: record.settings, layers, features: described };
}

/** A plan for the open slide, or for the features that lie on it. */
export function planHere(
  doc: SlideDocument,
  { card }: Model,
  scope: ScopeName,
  usesFeatures = true,
): Plan {
  const { slide, features, frame } = doc;
  const { features: described, ...now } = getCircumstances(doc);
  const subject =
    described && usesFeatures && findAnalysis(card).takesFeatures
      ? { features: described, frame, isStack: features?.isStack }
      : { slide: slide.info, frame, isStack: scope === 'slices' };
  const settings = withHabits(now.settings, card, now.layers);
  return makePlan({ card, subject, scope: scopeGeometry(doc, scope), ...now, settings });
}

export function prepareHere(doc: SlideDocument, plan: Plan, model: Model): JobRequest {
  const { slide, features } = doc;
  const input = (plan.features ? features : slide)?.file;
  const { fileName = input?.name, fingerprint = features?.fingerprint } = plan.features ?? {};
  if (!input || fileName !== input.name || fingerprint !== features?.fingerprint)
    throw new Error(`${plan.features?.fileName} is no longer open. Drop it again.`);
  const request = prepareJob(plan, { input, model, library: getModels(), layers: doc.layers });
  return { ...request, focus: doc.camera?.centre ?? request.focus };
}

/** Whether its model has changed since it was begun, as a bundled one may with a release. */
export async function hasOtherWeights(run: NucleiRun): Promise<boolean> {
  const model = findModel(run.card);
  if (!model || run.weights === undefined) return false;
  // An immunostain that version 1 recoloured would now go to a network of its own.
  const usage = run.stain === 'H-DAB' && !run.tellsTumour ? { ...run, card: model.card } : run;
  return run.weights !== (await modelFingerprint(asUsedBy(model, usage)));
}

/** By the user's mask. Undefined where there are no pixels. */
export async function findTissueOf(doc: SlideDocument): Promise<PackedMask | undefined> {
  const model = getModels().find(({ card }) => tissue.takes(card));
  if (!model || !doc.slide.inspector) return undefined;
  const request = prepareHere(doc, planHere(doc, model, 'slide'), model);
  return doc.whileOpen(inWorker((api) => api.findUsualMask(request)));
}
