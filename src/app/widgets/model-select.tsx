import type { ReactNode } from 'react';
import type { Listing } from '../../analyses/analysis';
import { titleOf } from '../../nn/model';
import { chooseModel, listModelsFor, useChosenModel, useModels } from '../page/library';
import { Select } from './fields';

export function ModelSelect({ analysis }: { analysis: Listing }): ReactNode {
  const models = listModelsFor(
    useModels((state) => state.models),
    analysis,
  );
  const chosen = useChosenModel(analysis);
  return (
    <Select
      label={`${analysis.name} model`}
      hideLabel
      value={models.indexOf(chosen)}
      options={models.map(({ card }, at) => [at, titleOf(card)] as const)}
      onChange={(at) => chooseModel(models[at])}
    />
  );
}
