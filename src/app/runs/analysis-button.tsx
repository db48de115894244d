import type { LucideIcon } from 'lucide-react';
import { Info } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { findAnalysis } from '../../analyses/registry';
import { isBundledCard } from '../../nn/bundled-models';
import { findingOfCard, isBagCard, titleOf } from '../../nn/model';
import type { ModelCard } from '../../nn/model-card';
import { showDialog } from '../dialogs/store';
import { useLayers } from '../layers/store';
import { ModelSelect } from '../models/model-select';
import { selectModel, useModels } from '../models/store';
import { useSelection } from '../selection/store';
import { selectMpp, selectSettings, useSession } from '../session/store';
import { useView } from '../stage/view';
import { IconButton } from '../widgets/icon-button';
import { Verb } from '../widgets/verb';
import { type ScopeName, scopeGeometry, startAnalysis } from './actions';
import { describeDuration, estimateSeconds } from './duration';
import { useJobs } from './jobs';
import { ScopeSelect, useScope } from './scope-select';

const PLACES: Record<ScopeName, string> = {
  slide: 'on the whole slide',
  view: 'in this view',
  selection: 'in the selection',
  slices: 'on all slices',
};

/** What an analysis's button would run, and where. The button and its options lie apart, and share this. */
export interface Choice {
  /** That of an analysis. */
  name: string;
  card: ModelCard;
  scope: ScopeName;
  setScope(scope: ScopeName): void;
  withSlices: boolean;
  usesFeatures: boolean;
  lacksPixels: boolean;
  start(): void;
}

export function useChoice(name: string): Choice {
  const model = useModels((state) => selectModel(state, name));
  const info = useSession(({ slide }) => slide?.info);
  const takesBag = isBagCard(model.card);
  const usesFeatures = useSession(({ features }) => takesBag && features !== null);
  const withSlices = takesBag && (info?.frames?.z ?? 1) > 1;
  const [scope, setScope] = useScope(
    withSlices && info?.modality === 'radiology' ? 'slices' : 'slide',
  );
  const lacksPixels = !takesBag && info?.format === 'features';
  const start = (): void => void startAnalysis(model, scope);
  return { name, card: model.card, scope, setScope, withSlices, usesFeatures, lacksPixels, start };
}

function useSeconds({ card, scope, usesFeatures }: Choice, isRunning: boolean): number | undefined {
  const settings = useSession(selectSettings);
  const mpp = useSession(selectMpp);
  const thumbnail = useSession(({ record }) => record?.thumbnail);
  const region = useSelection((state) => scope === 'selection' && state.region);
  const camera = useView((state) => scope === 'view' && state.restingCamera);
  const [seconds, setSeconds] = useState<number>();
  useEffect(() => {
    if (usesFeatures || scope === 'slices') setSeconds(undefined);
    else estimateSeconds(card, settings, scopeGeometry(scope)).then(setSeconds, () => {});
  }, [card, settings, scope, usesFeatures, mpp, thumbnail, region, camera, isRunning]);
  return seconds;
}

function describeWork(card: ModelCard): { verb: string; work: string } {
  const isOwn = isBundledCard(card);
  if (card.kind === 'nuclei')
    return { verb: 'Count cells', work: isOwn ? 'Outlines each nucleus' : `Runs ${titleOf(card)}` };
  if (isOwn && findingOfCard(card)) return { verb: 'Find tumour', work: 'Outlines likely tumour' };
  return { verb: 'Make a heatmap', work: `Runs ${titleOf(card)}` };
}

export function AnalysisButton({ choice, icon }: { choice: Choice; icon: LucideIcon }): ReactNode {
  const { name, card, scope, usesFeatures, lacksPixels, start } = choice;
  const layers = useLayers((state) => state.layers);
  const isRunning = useJobs(({ jobs }) =>
    layers.some(({ id, run }) => jobs[id] && run && findAnalysis(run.card).name === name),
  );
  const seconds = useSeconds(choice, isRunning);
  const { verb, work } = describeWork(card);
  const place = usesFeatures ? 'on the features' : PLACES[scope];
  return (
    <Verb name={verb} icon={icon} disabled={isRunning || lacksPixels} onClick={start}>
      {lacksPixels
        ? 'Needs a slide.'
        : `${work} ${place}${seconds ? `: ${describeDuration(seconds)}` : ''}.`}
    </Verb>
  );
}

export function AnalysisOptions({ choice }: { choice: Choice }): ReactNode {
  const { name, card, scope, setScope, withSlices, usesFeatures, lacksPixels } = choice;
  return (
    <div className="analysis">
      <span className="muted">{name}</span>
      <div className="model">
        <ModelSelect analysis={name} />
        <IconButton
          icon={Info}
          label={`About ${titleOf(card)}`}
          onClick={() => showDialog({ name: 'model', card })}
        />
      </div>
      {!usesFeatures && !lacksPixels && (
        <ScopeSelect
          label={`${name} scope`}
          withSlices={withSlices}
          value={scope}
          onChange={setScope}
        />
      )}
    </div>
  );
}
