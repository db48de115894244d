import type { ReactNode } from 'react';
import type { ScopeName } from '../document/slide-document';
import { Select } from './fields';
import { useDocument } from './use-document';

interface Props {
  label: string;
  /** Of the analysis or the layer that it is for. */
  id: string;
  value: ScopeName;
  /** Offers a stack's slices as the instances. */
  withSlices?: boolean;
}

export function ScopeSelect({ id, withSlices, ...props }: Props): ReactNode {
  const doc = useDocument();
  return (
    <Select<ScopeName>
      {...props}
      hideLabel
      options={[
        ['slide', 'Whole slide'],
        ['view', 'This view'],
        ['selection', 'Selection', !doc.region],
        ...(withSlices ? [['slices', 'All slices'] as const] : []),
      ]}
      onChange={(scope) => doc.update({ scopes: { ...doc.scopes, [id]: scope } })}
    />
  );
}
