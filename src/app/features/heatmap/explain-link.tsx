import type { ReactNode } from 'react';
import type { BagRef } from '../../../analyses/bags/stored-bags';
import type { HeatmapLayer } from '../../../analyses/heatmap/findings';
import { isExplainable } from '../../../nn/model';
import { countObjects, holdsOnly, type ObjectRef } from '../../../objects/table';
import { readLayerInstances } from '../../document/instances';
import { showDialog } from '../../page/dialog';
import { findModel, useModels } from '../../page/library';
import { LinkButton } from '../../widgets/buttons';
import { useDocument } from '../../widgets/use-document';

interface ExplainLinkProps {
  layer: HeatmapLayer;
  object?: ObjectRef;
}

/** Opens SHAP for a layer's attention, or for one object's. */
export function ExplainLink({ layer, object }: ExplainLinkProps): ReactNode {
  const doc = useDocument();
  const { run, table } = layer;
  const model = useModels(() => run && findModel(run.card));
  if (!run?.isComplete || run.isAttribution || !model || !isExplainable(model)) return null;
  // Deleted patches would shift the rows. Cells are their own bag.
  const isInStep = holdsOnly(table, 'detection') || countObjects(table) === run.progress.total;
  if (object && !isInStep) return null;
  const row = object && countObjects(table.slice(0, table.indexOf(object.chunk))) + object.row;
  async function loadBags(signal: AbortSignal): Promise<BagRef[]> {
    const { bag } = await readLayerInstances(doc, layer, false, signal);
    return [{ name: doc.slide.info.name, mpp: run?.mpp ?? null, from: { bag } }];
  }
  return (
    <LinkButton onClick={() => showDialog({ name: 'shap', model, row, loadBags })}>
      {object ? 'Why this attention?' : 'Explain attention'}
    </LinkButton>
  );
}
