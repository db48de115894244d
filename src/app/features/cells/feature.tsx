import { Shapes } from 'lucide-react';
import { nuclei } from '../../../analyses/nuclei/nuclei';
import { isBundledCard } from '../../../nn/bundled-models';
import type { ModelCard } from '../../../nn/model-card';
import { AnalysisButton, AnalysisOptions } from '../../widgets/analysis-button';
import type { Feature } from '../feature';
import { CellsChapter } from './cells-chapter';
import { captionCells } from './count-figures';
import { NucleiReport } from './nuclei-report';

const describeVerb = (card: ModelCard): { verb: string; work?: string } => ({
  verb: 'Count cells',
  work: isBundledCard(card) ? 'Outlines each nucleus' : undefined,
});

/** Count cells: nuclei, and an immunostain's index. */
export const cellsFeature: Feature = {
  slots: {
    verbs: () => <AnalysisButton analysis={nuclei} icon={Shapes} describe={describeVerb} />,
    options: () => <AnalysisOptions analysis={nuclei} />,
  },
  reports: { [nuclei.id]: { Summary: NucleiReport, caption: captionCells } },

  chapter: {
    analysis: nuclei,
    Body: CellsChapter,
    missing: 'No cells were counted.',
  },
};
