import { extent, rollup } from 'd3-array';
import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { countPatients } from '../../../cohort/folds';
import type { Matching } from '../../../cohort/labels';
import { counted } from '../../../slide/names';
import { MPP_RANGE } from '../../../slide/slide';
import { tabulateLabels } from '../../../workers/survey';
import { formatNumber } from '../../page/format';
import { IconButton } from '../../widgets/buttons';
import { NumberInput } from '../../widgets/fields';
import { ColumnFields } from './column-fields';
import { StepCard, useMatching, Warnings } from './step-card';
import { updateSettings, useCohort } from './store';

const MOST_CHIPS = 24;

function describeNumbers({ task, labelled }: Matching): string {
  const known = labelled.filter(({ truth }) => truth);
  const span = extent(known, ({ truth }) => truth?.value)
    .map((end) => formatNumber(end ?? 0))
    .join(' to ');
  if (task === 'regression') return `${counted(known.length, 'value')}, from ${span}.`;
  const events = countPatients(known.filter(({ truth }) => truth?.isEvent));
  return `${counted(events, 'event')} in ${counted(countPatients(known), 'patient')}, at times from ${span}.`;
}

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
  const matching = useMatching();
  const lacksMpp = useCohort(({ members }) =>
    members.some(({ name, mpp }) => mpp === null && !matching?.pixelSizes?.has(name)),
  );
  const leftOut = columns?.leftOut ?? [];
  const leaveOut = (labels: string[]): void =>
    updateSettings({ columns: columns && { ...columns, leftOut: labels }, areColumnsChosen: true });
  const counts = rollup(
    matching?.task ? [] : (matching?.labelled ?? []),
    (alike) => alike.length,
    ({ label }) => label,
  );
  return (
    <StepCard title="Labels">
      {table && columns && matching ? (
        <>
          <div className="row">
            <span className="muted clipped">
              {table.name}: {counted(table.content.rows.length, 'row')},{' '}
              {counted(countPatients(matching.labelled), 'patient')}
            </span>
            <span className="push" />
            <IconButton
              icon={X}
              label="Remove the table"
              onClick={() =>
                updateSettings({
                  table: tabulateLabels(useCohort.getState().members),
                  columns: { slide: 0, label: 1, patient: -1 },
                  areColumnsChosen: false,
                })
              }
            />
          </div>
          <ColumnFields table={table.content} columns={columns} matching={matching} />
          {matching.task && <p className="muted small">{describeNumbers(matching)}</p>}
          <div className="chips">
            {[...counts.keys(), ...leftOut]
              .filter(Boolean)
              .sort()
              .slice(0, MOST_CHIPS)
              .map((label) => (
                <button
                  key={label}
                  type="button"
                  aria-pressed={!leftOut.includes(label)}
                  title="Click to leave this class out, or take it in"
                  onClick={() =>
                    leaveOut(
                      leftOut.includes(label)
                        ? leftOut.filter((other) => other !== label)
                        : [...leftOut, label],
                    )
                  }
                >
                  {label} {counts.get(label)}
                </button>
              ))}
          </div>
          {Boolean(matching.pixelSizes?.size) && (
            <p className="muted small">
              It gives {counted(matching.pixelSizes?.size ?? 0, 'slide')} a pixel size.
            </p>
          )}
          {columns.label < 0 && <Warnings texts={matching.notes ?? []} />}
          <Unmatched title="Files with no row" names={matching.unmatchedFiles} />
          <Unmatched title="Rows with no file" names={matching.unmatchedRows} />
          <Unmatched title="Listed with different labels" names={matching.conflicts} />
        </>
      ) : (
        <p className="muted">
          To train, drop a CSV or Excel table with a row for each slide and a column of labels. It
          may also give each its patient and its mpp.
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
