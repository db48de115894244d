import { Info, type LucideIcon } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import type { Listing } from '../../analyses/analysis';
import { findListing } from '../../analyses/registry';
import { isBagCard, type Model, titleOf } from '../../nn/model';
import type { ModelCard } from '../../nn/model-card';
import { describeDuration, estimateSeconds } from '../document/duration';
import { scopeGeometry } from '../document/planning';
import { startAnalysis } from '../document/runs';
import { getScope } from '../document/selection';
import type { ScopeName } from '../document/slide-document';
import { showDialog } from '../page/dialog';
import { useChosenModel } from '../page/library';
import { IconButton, Verb } from './buttons';
import { ModelSelect } from './model-select';
import { ScopeSelect } from './scope-select';
import { useDocument, useView } from './use-document';

const PLACES: Record<ScopeName, string> = {
  slide: 'on the whole slide',
  view: 'in this view',
  selection: 'in the selection',
  slices: 'on all slices',
};

/** What an analysis's button would run, and where. The button and its options lie apart, and share this. */
interface Choice {
  model: Model;
  scope: ScopeName;
  withSlices: boolean;
  usesFeatures: boolean;
  lacksPixels: boolean;
}

function useChoice(analysis: Listing): Choice {
  const doc = useDocument();
  const model = useChosenModel(analysis);
  const { info } = doc.slide;
  const takesBag = isBagCard(model.card);
  const withSlices = takesBag && (info.frames?.z ?? 1) > 1;
  return {
    model,
    scope: getScope(
      doc,
      analysis.id,
      withSlices && info.modality === 'radiology' ? 'slices' : 'slide',
    ),
    withSlices,
    usesFeatures: takesBag && doc.features !== null,
    lacksPixels: !takesBag && info.format === 'features',
  };
}

function useSeconds(
  { model: { card }, scope, usesFeatures }: Choice,
  isRunning: boolean,
): number | undefined {
  const doc = useDocument();
  const { mpp, record } = doc;
  const { settings, thumbnail } = record;
  const region = scope === 'selection' && doc.region;
  const camera = useView((state) => scope === 'view' && state.restingCamera);
  const [seconds, setSeconds] = useState<number>();
  useEffect(() => {
    if (usesFeatures || scope === 'slices') setSeconds(undefined);
    else estimateSeconds(doc, card, settings, scopeGeometry(doc, scope)).then(setSeconds, () => {});
  }, [doc, card, settings, scope, usesFeatures, mpp, thumbnail, region, camera, isRunning]);
  return seconds;
}

interface Props {
  analysis: Listing;
  icon: LucideIcon;
  /** The button's words, if the model has better ones than that it runs. */
  describe(card: ModelCard): { verb: string; work?: string };
}

export function AnalysisButton({ analysis, icon, describe }: Props): ReactNode {
  const doc = useDocument();
  const choice = useChoice(analysis);
  const { model, scope, usesFeatures, lacksPixels } = choice;
  const isRunning = doc.layers.some(
    ({ id, run }) => doc.jobs[id] && run && findListing(run.card).id === analysis.id,
  );
  const seconds = useSeconds(choice, isRunning);
  const { verb, work = `Runs ${titleOf(model.card)}` } = describe(model.card);
  const start = (): void => void startAnalysis(doc, model, scope);
  const place = usesFeatures ? 'on the features' : PLACES[scope];
  return (
    <Verb name={verb} icon={icon} disabled={isRunning || lacksPixels} onClick={start}>
      {lacksPixels
        ? 'Needs a slide.'
        : `${work} ${place}${seconds ? `: ${describeDuration(seconds)}` : ''}.`}
    </Verb>
  );
}

export function AnalysisOptions({ analysis }: { analysis: Listing }): ReactNode {
  const { id, name } = analysis;
  const {
    model: { card },
    scope,
    withSlices,
    usesFeatures,
    lacksPixels,
  } = useChoice(analysis);
  return (
    <div className="analysis">
      <span className="muted">{name}</span>
      <div className="model">
        <ModelSelect analysis={analysis} />
        <IconButton
          icon={Info}
          label={`About ${titleOf(card)}`}
          onClick={() => showDialog({ name: 'model', card })}
        />
      </div>
      {!usesFeatures && !lacksPixels && (
        <ScopeSelect label={`${name} scope`} withSlices={withSlices} value={scope} id={id} />
      )}
    </div>
  );
}
