import { Flame } from 'lucide-react';
import { lazy, type ReactNode } from 'react';
import { classifier } from '../../../analyses/classifier/classifier';
import { hasAnswer } from '../../../analyses/heatmap/findings';
import { heatmap } from '../../../analyses/heatmap/heatmap';
import { search } from '../../../analyses/search/search';
import { isBundledCard } from '../../../nn/bundled-models';
import { findingOfCard } from '../../../nn/model';
import type { ModelCard } from '../../../nn/model-card';
import type { Run } from '../../../storage/run';
import { findRegions, type Layer } from '../../../storage/work';
import { stepToNextRegion } from '../../document/stepping';
import { AnalysisButton, AnalysisOptions } from '../../widgets/analysis-button';
import { TopPatches } from '../../widgets/top-patches';
import { useDocument } from '../../widgets/use-document';
import type { Feature } from '../feature';
import { AttentionControls, NormalisationSelect } from './attention-controls';
import { ClassAreas, ClassifierReport, captionClasses } from './classifier-report';
import { ExplainLink } from './explain-link';
import { PredictionReport } from './prediction-report';
import { RegionTotals } from './region-list';
import { RegionsReport } from './regions-report';
import { captionHeatmap } from './regions-summary';

function describeVerb(card: ModelCard): { verb: string; work?: string } {
  const findsTumour = isBundledCard(card) && findingOfCard(card);
  return findsTumour
    ? { verb: 'Find tumour', work: 'Outlines likely tumour' }
    : { verb: 'Make a heatmap' };
}

function HeatmapChapter({ layer, run }: { layer: Layer; run: Run }): ReactNode {
  const regions = findRegions(layer, useDocument().layers);
  const { table, style } = layer;
  return (
    <>
      {hasAnswer(run) && <PredictionReport layer={layer} run={run} />}
      {classifier.takes(run.card) && <ClassifierReport layer={layer} run={run} />}
      {search.takes(run.card) && <p className="muted">No prediction was made.</p>}
      {regions?.outlining && <RegionTotals heatmap={layer} regions={regions} withThreshold />}

      {style.colorBy && !regions && <TopPatches table={table} measurement={style.colorBy} />}
    </>
  );
}

/** Find tumour, and every other model that makes a map: its answer, its attention and its regions. */
export const heatmapFeature: Feature = {
  slots: {
    verbs: () => <AnalysisButton analysis={heatmap} icon={Flame} describe={describeVerb} />,
    options: () => <AnalysisOptions analysis={heatmap} />,
    regions: RegionsReport,
    layerControls: AttentionControls,
    layerLinks: ExplainLink,
    layerColours: NormalisationSelect,
    objectLinks: ExplainLink,
  },
  reports: {
    [heatmap.id]: { Summary: PredictionReport, caption: captionHeatmap },
    [classifier.id]: { Summary: ClassifierReport, caption: captionClasses, hidesCounts: true },
    [search.id]: { Summary: ClassAreas, hidesCounts: true },
  },
  chapter: {
    analysis: heatmap,
    Body: HeatmapChapter,
    missing: 'No prediction was made.',
    prefers: hasAnswer,
  },
  dialogs: { shap: lazy(() => import('./shap-dialog')) },
  shortcuts: [
    {
      label: 'Tick off this region, and go to the next region or mark',
      shown: 'N',
      keys: { n: stepToNextRegion },
    },
  ],
};
