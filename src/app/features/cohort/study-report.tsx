import type { ReactNode } from 'react';
import { ENOUGH_CELLS } from '../../../analyses/nuclei/count';
import {
  describeMethods,
  listCountedFields,
  poolFields,
} from '../../../analyses/study/pooled-count';
import type { StudyRow } from '../../../analyses/study/result-table';
import { describeCount } from '../../page/format';
import { notify, reportError } from '../../page/notices';
import { LinkButton } from '../../widgets/buttons';

/** What the counted fields say together. */
export function StudyReport({ rows, model }: { rows: StudyRow[]; model: string }): ReactNode {
  const fields = listCountedFields(rows);
  if (fields.length === 0) return null;
  const cases = poolFields(fields);
  const methods = describeMethods(fields, model);
  const copy = (): Promise<unknown> =>
    navigator.clipboard
      .writeText(methods)
      .then(() => notify('info', 'The methods are copied.'), reportError);
  return (
    <>
      {cases.length < fields.length && (
        <table className="listing" aria-label="Pooled index">
          <thead>
            <tr>
              <th>Pooled</th>
              <th>Fields</th>
              <th>Global score</th>
              <th>Hot spot: the highest field</th>
            </tr>
          </thead>
          <tbody>
            {cases.map(({ patient, hotSpot, ...pooled }) => (
              <tr key={patient ?? ''}>
                <th>
                  {patient ?? (cases.length > 1 ? 'With no patient' : 'All, if they are one case')}
                </th>
                <td>{pooled.fields}</td>
                {[pooled, hotSpot].map((count) => (
                  <td key={count === hotSpot ? 'hot spot' : 'global'}>
                    {describeCount(count)}{' '}
                    {count === hotSpot && <span className="muted">{hotSpot.name} </span>}
                    {count.total < ENOUGH_CELLS && (
                      <span className="badge">Under {ENOUGH_CELLS} cells</span>
                    )}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      )}
      <details>
        <summary>Methods, for a paper</summary>
        <p>
          {methods} <LinkButton onClick={copy}>Copy</LinkButton>
        </p>
      </details>
    </>
  );
}
