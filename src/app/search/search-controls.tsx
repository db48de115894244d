import { Check, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { useState } from 'react';
import { isEncoderCard } from '../../analyses/search/search';
import { unusedName } from '../../slide/names';
import type { Layer } from '../../storage/work';
import { inLearner } from '../../workers/tasks';
import { formatNumber } from '../format';
import { PatchButton } from '../layers/top-patches';
import { getModels, importModel } from '../models/store';
import { reportError } from '../notices/store';
import { runTask, useTask } from '../runs/task';
import { useSession } from '../session/store';
import { IconButton } from '../widgets/icon-button';
import { TaskProgress } from '../widgets/task-progress';
import { TextInput } from '../widgets/text-input';
import { useWorkspace } from '../workspace/store';
import {
  chooseMark,
  clearMarks,
  endSearch,
  makeSearchModel,
  markRows,
  searchLayer,
  showCohortMatches,
  useSearch,
} from './store';

export function CohortMatches(): ReactNode {
  const matches = useSearch((state) => state.cohortMatches);
  if (matches.length === 0) return null;
  return (
    <section className="card" aria-label="Best matches in the cohort">
      <header>
        <h2 className="title">Best matches in the cohort</h2>
        <IconButton icon={X} label="Close the matches" onClick={() => showCohortMatches([])} />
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
        ))}{' '}
      </ul>
    </section>
  );
}

export function NewSearchLink({ layer }: { layer: Layer }): ReactNode {
  const { run } = layer;
  if (!run?.isComplete || !isEncoderCard(run.card)) return null;
  return (
    <button
      type="button"
      className="link"
      onClick={() => searchLayer(layer, run).catch(reportError)}
    >
      New search
    </button>
  );
}

export function SearchReport({ layer }: { layer: Layer }): ReactNode {
  const { search } = useSearch();
  const { task } = useTask();
  const isCohortOpen = useWorkspace((state) => state.isCohortOpen);
  const [name, setName] = useState('');
  const isOfFile = useSession(({ features }) => features !== null);
  if (search?.layerId !== layer.id) return null;
  const { marks, marksYes, matches, boxes, direction } = search;
  const yes = [...marks.values()].filter(Boolean).length;

  function keep(): void {
    const unused = unusedName(
      name.trim() || 'Search',
      getModels().map(({ card }) => card.name),
    );
    if (search) importModel(makeSearchModel(search, unused), unused).catch(reportError);
  }
  const searchCohort = (): Promise<void> =>
    runTask('Searching the cohort', async (signal, report) => {
      const model = makeSearchModel(search, 'search');
      const bags = await (await import('../cohort/bags')).extractCohortBags(model, signal, report);
      showCohortMatches(await inLearner((api) => api.searchBags(bags, model), signal));
    });
  return (
    <section className="stack" aria-label="Search by example">
      <div className="row chips">
        <span>{yes === 0 ? 'Click a patch, or draw a region' : 'A click marks'}</span>
        {yes > 0 &&
          [true, false].map((side) => (
            <button
              key={String(side)}
              type="button"
              aria-pressed={side === marksYes}
              onClick={() => chooseMark(side)}
            >
              {side ? `Yes ${yes}` : `No ${marks.size - yes}`}
            </button>
          ))}
        <button type="button" className="link push" onClick={endSearch}>
          Done
        </button>
      </div>
      <ul className="matches" aria-label="Best matches">
        {matches.map((row, at) => (
          <li key={row}>
            <PatchButton box={boxes[row]} rank={at + 1} label={`Go to match ${at + 1}`} />
            <IconButton
              icon={Check}
              label={`Match ${at + 1} is right`}
              onClick={() => markRows([row], true)}
            />
            <IconButton
              icon={X}
              label={`Match ${at + 1} is wrong`}
              onClick={() => markRows([row], false)}
            />
          </li>
        ))}
      </ul>
      {direction && (
        <>
          <TextInput label="Name" value={name} onChange={setName} />
          <div className="row actions">
            <button
              type="button"
              className="link"
              disabled={isOfFile}
              title={isOfFile ? 'The encoder of a feature file is not at hand' : undefined}
              onClick={keep}
            >
              Keep as a model
            </button>
            {isCohortOpen && (
              <button
                type="button"
                className="link"
                disabled={task !== null}
                onClick={searchCohort}
              >
                Search the cohort
              </button>
            )}
            <button type="button" className="link" onClick={clearMarks}>
              Start again
            </button>
          </div>
        </>
      )}
      {task && isCohortOpen && <TaskProgress {...task} />}
    </section>
  );
}
