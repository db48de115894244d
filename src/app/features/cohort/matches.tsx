import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { create } from 'zustand';
import type { CohortMatch } from '../../../analyses/search/search-bags';
import { inLearner } from '../../../workers/tasks';
import { formatNumber } from '../../page/format';
import { useWorkspace } from '../../page/screen';
import { IconButton, LinkButton } from '../../widgets/buttons';
import { TaskProgress } from '../../widgets/task-progress';
import type { Slots } from '../feature';
import { runTask, useTask } from './task';

/** They outlast the slide, so that each can be visited. */
const useMatches = create(() => ({ matches: [] as CohortMatch[] }));

export function CohortMatches(): ReactNode {
  const matches = useMatches((state) => state.matches);
  if (matches.length === 0) return null;
  return (
    <section className="card" aria-label="Best matches in the cohort">
      <header>
        <h2 className="title">Best matches in the cohort</h2>
        <IconButton
          icon={X}
          label="Close the matches"
          onClick={() => useMatches.setState({ matches: [] })}
        />
      </header>
      <ul className="stack pieces">
        {matches.map(({ name, box, similarity }) => (
          <li key={`${name} ${box.x},${box.y}`} className="row">
            <LinkButton
              className="clipped"
              onClick={async () => (await import('./atlas/slides')).visit({ name }, box)}
            >
              {name}
            </LinkButton>
            <span className="push muted">{formatNumber(similarity)}</span>
          </li>
        ))}
      </ul>
    </section>
  );
}

export function SearchCohortLink({ className, makeModel }: Slots['search']): ReactNode {
  const { task } = useTask();
  const isCohortOpen = useWorkspace((state) => state.isCohortOpen);
  if (!isCohortOpen) return null;
  const search = (): Promise<void> =>
    runTask('Searching the cohort', async (signal, report) => {
      const model = makeModel();
      const bags = await (await import('./bags')).extractCohortBags(model, signal, report);
      useMatches.setState({
        matches: await inLearner((api) => api.searchBags(bags, model), signal),
      });
    });
  if (task) return <TaskProgress {...task} />;
  return <LinkButton onClick={search}>Search the cohort for {className}</LinkButton>;
}
