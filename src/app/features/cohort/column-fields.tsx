import type { ReactNode } from 'react';
import { guessEvent, holdsNumbers, type LabelColumns, type Role } from '../../../cohort/columns';
import type { Matching } from '../../../cohort/labels';
import type { TableFile } from '../../../objects/tables/table-file';
import { Select } from '../../widgets/fields';
import { updateSettings } from './store';

const NONE: Partial<Record<Role, string>> = {
  patient: "None: by the slide's name",
  site: 'None, or by TCGA barcode',
};
const FROM_FILE = -2;

interface ColumnFieldsProps {
  table: TableFile;
  columns: LabelColumns;
  matching: Matching;
}

/** What the labels are follows from their column. Only numbers leave a choice. */
export function ColumnFields({ table, columns, matching }: ColumnFieldsProps): ReactNode {
  const change = (part: Partial<LabelColumns>): void =>
    updateSettings({ columns: { ...columns, ...part }, areColumnsChosen: true });
  const headers = table.columns.map((name, at) => [at, name] as const);
  const select = (
    role: Role,
    label: string,
    more?: (column: number) => Partial<LabelColumns>,
  ): ReactNode => (
    <Select
      label={`${label} column`}
      value={columns[role] ?? -1}
      options={[[-1, NONE[role] ?? 'Choose…', !NONE[role]], ...headers]}
      onChange={(column) => change({ [role]: column, ...more?.(column) })}
    />
  );
  const { task = 'classes', labelled, split } = matching;
  const mayBeNumbers =
    task !== 'classes' ||
    (holdsNumbers(table, columns.label) && new Set(labelled.map(({ label }) => label)).size > 2);
  const chooseEvent = (): number => {
    const guessed = guessEvent(table, columns.label);
    return guessed >= 0 ? guessed : (columns.label + 1) % headers.length;
  };
  return (
    <>
      {select('slide', 'Slide')}
      {select('label', 'Label', (column) => ({
        event: guessEvent(table, column),
        isNumeric: undefined,
        leftOut: [],
      }))}
      {mayBeNumbers && (
        <Select
          label="Its numbers are"
          value={task}
          options={[
            ['classes', 'Classes'],
            ['regression', 'Values'],
            ['survival', 'Survival times'],
          ]}
          onChange={(chosen) =>
            change({
              isNumeric: chosen !== 'classes',
              event: chosen === 'survival' ? chooseEvent() : -1,
              leftOut: [],
            })
          }
        />
      )}
      {task === 'survival' && select('event', 'Event')}
      {select('patient', 'Patient')}
      <details open={split !== undefined}>
        <summary>Split and site</summary>
        <div className="stack">
          <Select
            label="Split"
            value={columns.splitFile ? FROM_FILE : (columns.split ?? -1)}
            options={[
              [-1, 'None: use folds'],
              ...(columns.splitFile ? [[FROM_FILE, columns.splitFile.name] as const] : []),
              ...headers,
            ]}
            onChange={(column) => change({ split: column, splitFile: undefined })}
          />
          {select('site', 'Site')}
        </div>
      </details>
    </>
  );
}
