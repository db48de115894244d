import type { ReactNode } from 'react';
import type { ModelCard } from '../../nn/model-card';
import type { Run } from '../../storage/run';
import type { Layer } from '../../storage/work';
import { ClassAreas, ClassifierReport } from '../classifier/classifier-report';
import { PredictionReport } from '../heatmap/prediction-report';
import { TissuePieces } from '../mask/tissue-pieces';
import { NucleiReport } from '../nuclei/nuclei-report';
import { QualityReport } from '../quality/quality-report';

interface Report {
  /** What stands first in a layer's card. */
  Summary?: (props: { layer: Layer; run: Run }) => ReactNode;
  /** Set if a count of its objects would tell nothing. */
  hidesCounts?: boolean;
}

/** The panel of each kind of analysis that has one. */
export const REPORTS: Partial<Record<ModelCard['kind'], Report>> = {
  mil: { Summary: PredictionReport },
  classifier: { Summary: ClassifierReport, hidesCounts: true },
  encoder: { Summary: ClassAreas, hidesCounts: true },
  nuclei: { Summary: NucleiReport },
  quality: { Summary: QualityReport, hidesCounts: true },
  segmenter: { Summary: TissuePieces },
};
