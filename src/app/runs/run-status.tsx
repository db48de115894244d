import { type ReactNode, useCallback } from 'react';
import { isOutOfDate } from '../../analyses/plan';
import { titleOfRun } from '../../analyses/provenance';
import { cellsOfCard } from '../../nn/model';
import { grow } from '../../slide/box';
import type { Run } from '../../storage/run';
import type { Layer } from '../../storage/work';
import { showDialog } from '../dialogs/store';
import { formatDuration, formatPercent } from '../format';
import { useLayers } from '../layers/store';
import { selectMpp, selectSettings, useSession } from '../session/store';
import { useView } from '../stage/view';
import { useLoaded } from '../widgets/use-loaded';
import { describeFeatures, hasOtherWeights, resumeAnalysis } from './actions';
import { BACKEND_NAMES } from './expert-settings';
import { useJobs } from './jobs';

function useIsOutOfDate(layer: Layer): boolean {
  const mpp = useSession(selectMpp);
  const settings = useSession(selectSettings);
  const layers = useLayers((state) => state.layers);
  const features = describeFeatures(useSession((state) => state.features));
  return isOutOfDate(layer, { mpp, settings, layers, features });
}

export function RunProgress({ layer, run }: { layer: Layer; run: Run }): ReactNode {
  const job = useJobs((state) => state.jobs[layer.id]);
  const isSuperseded = useLoaded(
    useCallback(() => (job ? undefined : hasOtherWeights(run)), [job, run]),
  );
  const isStale = useIsOutOfDate(layer) || isSuperseded;
  // A finished layer is at work again while its features are fetched.
  const { done, total } = run.isComplete ? { done: 0, total: 0 } : run.progress;
  const share = total > 0 ? done / total : 0;
  const timeLeft = job?.secondsLeft ? ` · ${formatDuration(job.secondsLeft)} left` : '';
  const running = total > 0 ? formatPercent(share) + timeLeft : 'Preparing…';
  return (
    <div className="run-progress">
      <progress
        aria-label={`Progress of ${layer.name}`}
        value={total > 0 || !job ? share : undefined}
      />
      <span className="muted">{job ? running : `Stopped at ${formatPercent(share)}`}</span>
      <button type="button" onClick={job ? job.cancel : () => resumeAnalysis(layer, run)}>
        {job ? 'Cancel' : isStale ? 'Start again' : 'Resume'}
      </button>
      {isSuperseded && !job && <span className="muted small">Its model has changed since.</span>}
    </div>
  );
}

/** `subject` begins the sentence: "Made", or "Nuclei was made". */
export function OutOfDateNote({ layer, subject }: { layer: Layer; subject: string }): ReactNode {
  const mpp = useSession(selectMpp);
  if (!useIsOutOfDate(layer)) return null;
  const madeAt = layer.run?.mpp;
  const changed =
    layer.run && cellsOfCard(layer.run.card) ? 'the mask or the nuclei were' : 'the mask was';
  const cause =
    madeAt && mpp && madeAt !== mpp
      ? `at ${madeAt} µm/px, but the pixel size is now ${mpp}`
      : layer.run?.features
        ? `from another ${layer.run.features.fileName}, so it is out of date`
        : `before ${changed} changed, so it is out of date`;
  return (
    <p className="problem">
      {subject} {cause}. Run it again.
    </p>
  );
}

/** What made the result, and what it could not see. */
export function RunFootnote({ layer, run }: { layer: Layer; run: Run }): ReactNode {
  const { card, backend, damaged, scope, settings } = run;
  return (
    <>
      <OutOfDateNote layer={layer} subject="Made" />
      {damaged.length > 0 && (
        <p className="problem">
          Damaged tiles were read as blank glass ({damaged.length}).{' '}
          <button
            type="button"
            className="link"
            onClick={() => useView.getState().viewer?.flyTo(grow(damaged[0], damaged[0].width))}
          >
            Show
          </button>
        </p>
      )}
      <p className="muted small" title={backend && `Run on ${BACKEND_NAMES[backend]}`}>
        <button type="button" className="link" onClick={() => showDialog({ name: 'model', card })}>
          {titleOfRun(run)}
        </button>
        {scope ? ' · part of the slide' : ''}
        {settings.isFast ? ' · fast mode' : ''} · Research use only
      </p>
    </>
  );
}
