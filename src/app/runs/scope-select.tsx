import { type ReactNode, useEffect, useState } from 'react';
import { useSelection } from '../selection/store';
import { Select } from '../widgets/select';
import type { ScopeName } from './actions';

/** The whole slide, until a region is selected: then that, until the user chooses otherwise. */
export function useScope(first: ScopeName = 'slide'): [ScopeName, (scope: ScopeName) => void] {
  const hasRegion = useSelection((state) => state.region !== null);
  const [chosen, choose] = useState(first);
  useEffect(
    () => choose((before) => (hasRegion ? 'selection' : before === 'selection' ? 'slide' : before)),
    [hasRegion],
  );
  return [chosen, choose];
}

export function ScopeSelect({
  withSlices,
  ...props
}: {
  /** Offers a stack's slices as the instances. */
  withSlices?: boolean;
  label: string;
  value: ScopeName;
  onChange(scope: ScopeName): void;
}): ReactNode {
  const hasRegion = useSelection((state) => state.region !== null);
  return (
    <Select<ScopeName>
      {...props}
      hideLabel
      options={[
        ['slide', 'Whole slide'],
        ['view', 'This view'],
        ['selection', 'Selection', !hasRegion],
        ...(withSlices ? [['slices', 'All slices'] as const] : []),
      ]}
    />
  );
}
