import { type ReactNode, useCallback } from 'react';
import { isOutOfDate } from '../../../analyses/plan';
import { titleOfRun } from '../../../analyses/provenance';
import { grow } from '../../../slide/box';
import type { Run } from '../../../storage/run';
import type { Layer } from '../../../storage/work';
import { getCircumstances, hasOtherWeights } from '../../document/planning';
import { resumeAnalysis } from '../../document/runs';
import { showDialog } from '../../page/dialog';
import { BACKEND_NAMES, formatDuration, formatPercent } from '../../page/format';
import { LinkButton } from '../../widgets/buttons';
import { OutOfDateNote } from '../../widgets/out-of-date-note';
import { useDocument } from '../../widgets/use-document';
import { useLoaded } from '../../widgets/use-loaded';

export function RunProgress({ layer, run }: { layer: Layer; run: Run }): ReactNode {
  const doc = useDocument();
  const job = doc.jobs[layer.id];
  const isSuperseded = useLoaded(
    useCallback(() => (job ? undefined : hasOtherWeights(run)), [job, run]),
  );
  const isStale = isOutOfDate(layer, getCircumstances(doc)) || isSuperseded;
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
      <button type="button" onClick={job ? job.cancel : () => resumeAnalysis(doc, layer, run)}>
        {job ? 'Cancel' : isStale ? 'Start again' : 'Resume'}
      </button>
      {isSuperseded && !job && <span className="muted small">Its model has changed since.</span>}
    </div>
  );
}

/** What made the result, and what it could not see. */
export function RunFootnote({ layer, run }: { layer: Layer; run: Run }): ReactNode {
  const doc = useDocument();
  const { card, backend, damaged, scope, settings } = run;
  return (
    <>
      <OutOfDateNote layer={layer} subject="Made" />
      {damaged.length > 0 && (
        <p className="problem">
          Damaged tiles were read as blank glass ({damaged.length}).{' '}
          <LinkButton onClick={() => doc.viewer?.flyTo(grow(damaged[0], damaged[0].width))}>
            Show
          </LinkButton>
        </p>
      )}
      <p className="muted small" title={backend && `Run on ${BACKEND_NAMES[backend]}`}>
        <LinkButton onClick={() => showDialog({ name: 'model', card })}>
          {titleOfRun(run)}
        </LinkButton>
        {scope ? ' · part of the slide' : ''}
        {settings.isFast ? ' · fast mode' : ''} · Research use only
      </p>
    </>
  );
}
