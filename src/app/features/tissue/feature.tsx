import { ShieldCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import { quality } from '../../../analyses/quality/quality';
import { tissue } from '../../../analyses/tissue/tissue';
import { startAnalysis } from '../../document/runs';
import { listModelsFor, useChosenModel, useModels } from '../../page/library';
import { ModelSelect } from '../../widgets/model-select';
import { useDocument } from '../../widgets/use-document';
import type { Feature } from '../feature';
import { MaskCard } from './mask-card';
import { QualityChapter, QualityReport } from './quality-report';
import { TissuePieces } from './tissue-pieces';

function QualityButton(): ReactNode {
  const doc = useDocument();
  const model = useChosenModel(quality);
  const hasChoice = useModels(({ models }) => listModelsFor(models, quality).length > 1);
  return (
    <>
      <button
        type="button"
        disabled={!doc.slide.inspector}
        title="Find pen, blur and other artefacts"
        onClick={() => startAnalysis(doc, model, doc.region ? 'selection' : 'slide')}
      >
        <ShieldCheck size={16} /> Quality
      </button>
      {hasChoice && <ModelSelect analysis={quality} />}
    </>
  );
}

/** Where models look: the tissue mask, its patches, and artefacts. */
export const tissueFeature: Feature = {
  slots: { explore: QualityButton, settings: MaskCard },
  reports: {
    [quality.id]: { Summary: QualityReport, hidesCounts: true },
    [tissue.id]: { Summary: TissuePieces },
  },
  chapter: { analysis: quality, Body: QualityChapter, missing: 'Quality was not checked.' },
};
