import { Fragment, type ReactNode } from 'react';

/** Names and values in two columns. A row with no value is left out. */
export function Facts({
  rows,
}: {
  rows: (readonly [name: string, value: ReactNode])[];
}): ReactNode {
  return (
    <dl className="facts">
      {rows
        .filter(([, value]) => value)
        .map(([name, value]) => (
          <Fragment key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </Fragment>
        ))}
    </dl>
  );
}
