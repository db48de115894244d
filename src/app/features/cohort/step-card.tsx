import { type ReactNode, useMemo } from 'react';
import type { Matching } from '../../../cohort/labels';
import { matchMembers, useCohort } from './store';

export function StepCard({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <section className="card step" aria-label={title}>
      <h2>{title}</h2>
      <div className="stack">{children}</div>
    </section>
  );
}

export function Warnings({ texts }: { texts: string[] }): ReactNode {
  return texts.map((text) => (
    <p key={text} className="caution">
      {text}
    </p>
  ));
}

export function useMatching(): Matching | undefined {
  const table = useCohort(({ settings }) => settings.table);
  const columns = useCohort(({ settings }) => settings.columns);
  const members = useCohort((state) => state.members);
  return useMemo(() => matchMembers({ table, columns }, members), [table, columns, members]);
}
