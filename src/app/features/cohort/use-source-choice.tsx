import { type ReactNode, useState } from 'react';
import { featureSourceOptions, GENERAL_ENCODER } from '../../../mil/feature-sources';
import { useModels } from '../../page/library';
import { Select } from '../../widgets/fields';

/** Where features are to come from. Undefined leaves that to the files, which slides cannot. */
export function useSourceChoice(
  hasSlides: boolean,
): [source: string | undefined, select: ReactNode] {
  const models = useModels((state) => state.models);
  const [chosen, setChosen] = useState<string>();
  const source = chosen ?? (hasSlides ? GENERAL_ENCODER : undefined);
  const options = [
    [undefined, 'As in the files', hasSlides] as const,
    ...featureSourceOptions(models),
  ];
  return [
    source,
    <Select key="source" label="Features" value={source} options={options} onChange={setChosen} />,
  ];
}
