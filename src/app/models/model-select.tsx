import type { ReactNode } from 'react';
import { titleOf } from '../../nn/model';
import { Select } from '../widgets/select';
import { chooseModel, listModelsFor, selectModel, useModels } from './store';

interface Props {
  /** The name of an analysis. */
  analysis: string;
}

export function ModelSelect({ analysis }: Props): ReactNode {
  const models = listModelsFor(
    useModels((state) => state.models),
    analysis,
  );
  const chosen = useModels((state) => selectModel(state, analysis));
  return (
    <Select
      label={`${analysis} model`}
      hideLabel
      value={models.indexOf(chosen)}
      options={models.map(({ card }, at) => [at, titleOf(card)] as const)}
      onChange={(at) => chooseModel(models[at])}
    />
  );
}
