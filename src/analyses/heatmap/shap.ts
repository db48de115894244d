import { graphRuleOf } from '../../mil/bag';
import {
  explainAttention,
  type ShapResult,
  type ShapSettings,
} from '../../mil/shap/explain-attention';
import type { Runner } from '../../nn/graph/runner';
import type { Model } from '../../nn/model';
import type { MilCard } from '../../nn/model-card';
import { blaming, FileError } from '../../slide/file-error';
import { type BagRef, loadBagFor } from '../bags/stored-bags';
import { narrowBag } from './class-token';
import { readHead } from './heads';

export interface ShapRequest {
  model: Model<MilCard>;
  bags: BagRef[];
  settings: ShapSettings;
  /** Set to explain this one instance of the first bag. */
  row?: number;
}

export async function shap(
  { model, bags, settings, row }: ShapRequest,
  runner: Runner,
  onProgress: (share: number) => void,
): Promise<ShapResult> {
  const head = await readHead(model);
  if (!head)
    throw new FileError(
      model.card.head.file,
      'an ONNX head cannot be explained. Add its checkpoint instead.',
    );
  const rule = graphRuleOf(model.card, head.architecture);
  const named = bags.map((ref) => ({
    name: ref.name,
    async load() {
      const bag = narrowBag(model.card, head, await loadBagFor(ref, rule));
      head.check(
        bag.positions,
        bag.features.dims[0],
        bag.features.dims[1],
        ref.name,
        model.card.cells ? 'cell' : 'patch',
      );
      return bag;
    },
  }));
  const explainer = head.architecture.scoresAlone ? settings.explainer : 'kernel';
  return blaming(model.card.name, async () => {
    const node = row === undefined ? row : ((await named[0].load()).nodeOf?.[row] ?? row);
    return explainAttention({ runner, head, onProgress }, named, { ...settings, explainer }, node);
  });
}
