import type { ReactNode } from 'react';
import { isSameModel } from '../../nn/bundled-models';
import { isExplainable } from '../../nn/model';
import type { ObjectRef } from '../../objects/table';
import { countObjects, holdsOnly } from '../../objects/table';
import type { Layer } from '../../storage/work';
import { showDialog } from '../dialogs/store';
import { useModels } from '../models/store';

/** Opens SHAP for a layer's attention, or for one object's. */
export function ExplainLink({ layer, object }: { layer: Layer; object?: ObjectRef }): ReactNode {
  const { run, table } = layer;
  const model = useModels(
    ({ models }) => run && models.find(({ card }) => isSameModel(card, run.card)),
  );
  if (!run?.isComplete || run.isAttribution || !model || !isExplainable(model)) return null;
  // Deleted patches would shift the rows. Cells are their own bag.
  const isInStep = holdsOnly(table, 'detection') || countObjects(table) === run.progress.total;
  if (object && !isInStep) return null;
  const row = object && countObjects(table.slice(0, table.indexOf(object.chunk))) + object.row;
  return (
    <button
      type="button"
      className="link"
      onClick={() => showDialog({ name: 'shap', model, of: { layer, row } })}
    >
      {object ? 'Why this attention?' : 'Explain attention'}
    </button>
  );
}
