import type { ReactNode } from 'react';
import type { Interval } from '../../../cohort/metrics';
import type { Report } from '../../../cohort/report';
import type { HeldOut } from '../../../cohort/training/cross-validate';
import type { Model } from '../../../nn/model';
import { LinkButton } from '../../widgets/buttons';
import { showHeldOut } from './training';

export interface ScoresProps {
  report: Report;
  model?: Model;
}

export const formatScore = (score: number): string =>
  Number.isNaN(score) ? 'none' : score.toFixed(2);

interface FigureProps {
  name: string;
  value: string;
  note?: string;
}

export function Figure({ name, value, note }: FigureProps): ReactNode {
  return (
    <div>
      <dt>{name}</dt>
      <dd>
        <strong>{value}</strong> <span className="muted small">{note}</span>
      </dd>
    </div>
  );
}

export const formatInterval = (interval: Interval): string =>
  interval.map(formatScore).join(' to ');

/** Opens the slide under the model that had not seen it. */
export function OutcomeLink({ outcome, model }: { outcome: HeldOut; model?: Model }): ReactNode {
  return (
    <LinkButton disabled={!model} onClick={() => model && showHeldOut(model, outcome)}>
      {outcome.name}
    </LinkButton>
  );
}
