import { type ReactNode, useEffect, useState } from 'react';
import type { ScopeName } from '../state/analysis';
import { useApp } from '../state/store';
import { Select } from '../widgets/select';

/** The whole slide, until a region is selected: then that, until the user chooses otherwise. */
export function useScope(): [ScopeName, (scope: ScopeName) => void] {
  const hasRegion = useApp((state) => state.region !== null);
  const [chosen, choose] = useState<ScopeName>('slide');
  useEffect(
    () => choose((before) => (hasRegion ? 'selection' : before === 'selection' ? 'slide' : before)),
    [hasRegion],
  );
  return [chosen, choose];
}

export function ScopeSelect(props: {
  label: string;
  value: ScopeName;
  onChange(scope: ScopeName): void;
}): ReactNode {
  const hasRegion = useApp((state) => state.region !== null);
  return (
    <Select<ScopeName>
      {...props}
      hideLabel
      options={[
        ['slide', 'Whole slide'],
        ['view', 'This view'],
        ['selection', 'Selection', !hasRegion],
      ]}
    />
  );
}
