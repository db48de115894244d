import type { ReactNode } from 'react';
import type { EdgeRule } from '../../nn/model-card';
import { NumberInput, Select } from './fields';

interface Props {
  rule: EdgeRule | undefined;
  /** The radius to start from; null where the pixel size is not known. */
  radiusUm: number | null;
  onChange(rule: EdgeRule | undefined): void;
}

/** Which nodes an edge joins. */
export function EdgeRuleFields({ rule, radiusUm, onChange }: Props): ReactNode {
  const choices: [EdgeRule, string][] = [
    [{ kind: 'lattice' }, 'Lattice'],
    [{ kind: 'nearest', k: 5 }, 'Nearest neighbours'],
    [{ kind: 'radius', radiusUm: radiusUm ?? 0 }, 'Within a radius'],
    [{ kind: 'delaunay' }, 'Delaunay'],
  ];
  return (
    <>
      <Select
        label="Join by"
        value={rule?.kind ?? null}
        options={[
          [null, 'The usual graph'],
          ...choices.map(
            ([{ kind }, name]) => [kind, name, kind === 'radius' && radiusUm === null] as const,
          ),
        ]}
        onChange={(kind) => onChange(choices.find(([other]) => other.kind === kind)?.[0])}
      />
      {rule?.kind === 'nearest' && (
        <NumberInput
          label="Neighbours"
          value={rule.k}
          min={1}
          max={64}
          isWhole
          onChange={(k) => onChange({ ...rule, k })}
        />
      )}
      {rule?.kind === 'radius' && (
        <NumberInput
          label="Radius, µm"
          value={rule.radiusUm}
          min={1}
          max={1e4}
          onChange={(um) => onChange({ ...rule, radiusUm: um })}
        />
      )}
    </>
  );
}
