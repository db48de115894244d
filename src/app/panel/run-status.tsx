import type { ReactNode } from 'react';
import { titleOf } from '../../nn/model';
import { grow } from '../../slide/box';
import type { Layer, Run } from '../../storage/work';
import { formatDuration, formatPercent } from '../format';
import { resumeAnalysis } from '../state/analysis';
import { selectMpp, showDialog, useApp, useView } from '../state/store';
import { BACKEND_NAMES } from './expert-settings';

export function RunProgress({ layer, run }: { layer: Layer; run: Run }): ReactNode {
  const job = useApp((state) => state.jobs[layer.id]);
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
        {job ? 'Cancel' : 'Resume'}
      </button>
    </div>
  );
}

export function StaleScale({ run: { mpp }, subject }: { run: Run; subject: string }): ReactNode {
  const currentMpp = useApp(selectMpp);
  if (mpp === null || currentMpp === null || mpp === currentMpp) return null;
  return (
    <p className="problem">
      {subject} at {mpp} µm/px, but the pixel size is now {currentMpp}. Run it again.
    </p>
  );
}

/** What made the result, and what it could not see. */
export function RunFootnote({ run }: { run: Run }): ReactNode {
  const { card, backend, damaged, scope, settings } = run;
  return (
    <>
      <StaleScale run={run} subject="Made" />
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
      <p className="muted small">
        <button type="button" className="link" onClick={() => showDialog({ name: 'model', card })}>
          {titleOf(card)}
        </button>
        {scope ? ' · part of the slide' : ''}
        {backend ? ` · ${BACKEND_NAMES[backend]}` : ''}
        {settings.isFast ? ' · fast mode' : ''} · Research use only
      </p>
    </>
  );
}
