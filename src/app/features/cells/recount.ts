import { renewPlan } from '../../../analyses/plan';
import { hasCorrections } from '../../../nuclei/corrections';
import type { Run, RunSettings } from '../../../storage/run';
import type { Layer } from '../../../storage/work';
import { commitLayer } from '../../document/history';
import { putLayer } from '../../document/layers';
import { getCircumstances } from '../../document/planning';
import { startPlan } from '../../document/runs';
import type { SlideDocument } from '../../document/slide-document';
import { findModelOfRun } from '../../page/library';
import { reportError } from '../../page/notices';

/** Counts the same ground again. The first result gives way once the second is whole, and Undo brings it back. */
export async function recountAs(
  doc: SlideDocument,
  layer: Layer,
  run: Run,
  stain: RunSettings['stain'],
): Promise<void> {
  if (
    hasCorrections(layer.table) &&
    !confirm(`Count ${layer.name} again, without your corrections?`)
  )
    return;
  try {
    const model = findModelOfRun(layer, run);
    const plan = renewPlan({ ...run, card: model.card }, getCircumstances(doc));
    doc.jobs[layer.id]?.cancel();
    const counted = await startPlan(doc, { ...plan, settings: { ...plan.settings, stain } }, model);
    if (!counted) return;
    putLayer(doc, counted.id, null);
    commitLayer(doc, layer.id, null);
    commitLayer(doc, counted.id, { ...counted, name: layer.name }, true);
  } catch (error) {
    reportError(error);
  }
}
