import { rollup } from 'd3-array';
import type { ReactNode } from 'react';
import { countPatients } from '../../cohort/folds';
import { listed } from '../../cohort/labels';
import { MPP_RANGE } from '../../slide/slide';
import { formatCount } from '../format';
import { updateSettings, useCohort } from '../state/cohort/store';
import { NumberInput } from '../widgets/number-input';
import { Select } from '../widgets/select';
import { StepCard, useMatching } from './step-card';

const ROLES = { slide: 'Slide', label: 'Label', patient: 'Patient' } as const;

function Unmatched({ title, names }: { title: string; names: string[] }): ReactNode {
  return (
    names.length > 0 && (
      <details>
        <summary>
          {title} <span className="badge">{names.length}</span>
        </summary>
        <p className="small names">{names.join(', ')}</p>
      </details>
    )
  );
}

export function LabelCard(): ReactNode {
  const { table, columns, mpp } = useCohort(({ settings }) => settings);
  const lacksMpp = useCohort(({ members }) => members.some((member) => member.mpp === null));
  const matching = useMatching();
  const counts = rollup(
    matching?.labelled ?? [],
    (alike) => alike.length,
    ({ label }) => label || 'empty',
  );
  return (
    <StepCard title="Labels">
      {table && columns && matching ? (
        <>
          <p className="muted clipped">
            {table.name}, {formatCount(table.content.rows.length)} rows
          </p>
          {(Object.keys(ROLES) as (keyof typeof ROLES)[]).map((role) => (
            <Select
              key={role}
              label={`${ROLES[role]} column`}
              value={columns[role]}
              options={[
                [
                  -1,
                  role === 'patient' ? 'None: by slide or TCGA barcode' : 'Choose…',
                  role !== 'patient',
                ],
                ...table.content.columns.map((name, at) => [at, name] as const),
              ]}
              onChange={(column) => updateSettings({ columns: { ...columns, [role]: column } })}
            />
          ))}
          <p>
            {listed(
              [...counts].map(([label, count]) => `${label} ${count}`),
              8,
            )}{' '}
            <span className="muted">· {countPatients(matching.labelled)} patients</span>
          </p>
          <Unmatched title="Files with no row" names={matching.unmatchedFiles} />
          <Unmatched title="Rows with no file" names={matching.unmatchedRows} />
          <Unmatched title="Listed with different labels" names={matching.conflicts} />
        </>
      ) : (
        <p className="muted">
          To train, drop a CSV or Excel table with a row for each slide and a column of labels.
        </p>
      )}
      {lacksMpp && (
        <>
          <NumberInput
            label="µm per pixel"
            value={mpp}
            {...MPP_RANGE}
            onChange={(value) => updateSettings({ mpp: value })}
          />
          <p className="muted small">For the files that do not give their pixel size.</p>
        </>
      )}
    </StepCard>
  );
}
