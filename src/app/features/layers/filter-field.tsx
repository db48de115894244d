import { type ReactNode, useId, useMemo } from 'react';
import type { FilterError } from '../../../objects/filter';
import { distinctValues } from '../../../objects/properties';
import { classesOf, columnNames } from '../../../objects/table';
import type { Layer } from '../../../storage/work';
import { restyle } from '../../document/layers';
import { useDocument } from '../../widgets/use-document';

const MOST_SUGGESTED_VALUES = 20;

const reference = (name: string): string =>
  /^[A-Za-z_]\w*$/.test(name) ? name : `props[${JSON.stringify(name)}]`;

function suggestionsFor({ table }: Pick<Layer, 'table'>): string[] {
  const equals = (name: string, values: unknown[]): string[] =>
    values
      .slice(0, MOST_SUGGESTED_VALUES)
      .map((value) => `${reference(name)} == ${JSON.stringify(value)}`);
  return [
    ...equals(
      'class',
      classesOf(table).map(({ name }) => name),
    ),
    ...columnNames(table, 'texts').flatMap((name) => equals(name, distinctValues(table, name))),
    ...columnNames(table, 'measurements').map((name) => `${reference(name)} > `),
  ];
}

export function FilterField({ layer, error }: { layer: Layer; error?: FilterError }): ReactNode {
  const doc = useDocument();
  const { table, style } = layer;
  const id = useId();
  const suggestions = useMemo(() => suggestionsFor({ table }), [table]);
  return (
    <div className="filter">
      <input
        type="text"
        aria-label={`Filter ${layer.name}`}
        aria-invalid={error !== undefined}
        aria-describedby={error && `${id}-error`}
        placeholder='class == "Inflammatory" and area > 30'
        spellCheck={false}
        list={id}
        value={style.filter}
        onChange={({ target }) => restyle(doc, layer, { filter: target.value })}
      />
      <datalist id={id}>
        {suggestions.map((suggestion) => (
          <option key={suggestion} value={suggestion} />
        ))}
      </datalist>
      {error && (
        <p id={`${id}-error`} className="problem">
          <code>
            {style.filter.slice(0, error.index)}
            <mark>{style.filter[error.index] ?? ' '}</mark>
            {style.filter.slice(error.index + 1)}
          </code>
          {error.message}
        </p>
      )}
    </div>
  );
}
