import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { create } from 'zustand';
import type { CohortMatch } from '../../analyses/search/search-bags';
import { makeQuery } from '../../teaching/pupil';
import { inLearner } from '../../workers/tasks';
import { formatNumber } from '../format';
import { runTask, useTask } from '../runs/task';
import { IconButton } from '../widgets/icon-button';
import { TaskProgress } from '../widgets/task-progress';
import { makeModel } from './actions';
import type { Teaching } from './store';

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
            <button
              type="button"
              className="link clipped"
              onClick={async () => (await import('../atlas/slides')).visit({ name }, box)}
            >
              {name}
            </button>
            <span className="push muted">{formatNumber(similarity)}</span>
          </li>
        ))}
      </ul>
    </section>
  );
}

/** For the class that is being marked. */
export function SearchCohortLink({ teaching }: { teaching: Teaching }): ReactNode {
  const { task } = useTask();
  const { material, lesson, pupil, classIndex } = teaching;
  if (!pupil.examples.some((example) => example.classIndex === classIndex)) return null;
  const search = (): Promise<void> =>
    runTask('Searching the cohort', async (signal, report) => {
      const query = makeQuery(material, pupil.examples, classIndex);
      const model = makeModel(teaching, { ...pupil, classifier: undefined, query }, 'search');
      const bags = await (await import('../cohort/bags')).extractCohortBags(model, signal, report);
      useMatches.setState({
        matches: await inLearner((api) => api.searchBags(bags, model), signal),
      });
    });
  if (task) return <TaskProgress {...task} />;
  return (
    <button type="button" className="link" onClick={search}>
      Search the cohort for {lesson.classes[classIndex].name}
    </button>
  );
}
