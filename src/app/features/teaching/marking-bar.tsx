import { MousePointerClick, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { LIKENESS } from '../../../mil/feature-sources';
import { isBundledCard } from '../../../nn/bundled-models';
import { titleOf } from '../../../nn/model';
import type { Layer } from '../../../storage/work';
import { chooseTool } from '../../document/selection';
import { formatPercent } from '../../page/format';
import { IconButton } from '../../widgets/buttons';
import { Select } from '../../widgets/fields';
import { Swatch } from '../../widgets/swatch';
import { useDocument } from '../../widgets/use-document';
import { BrushButton } from './brush';
import {
  beginCorrecting,
  chooseWhilePreparing,
  isCorrectable,
  listEncoders,
  usePreparation,
} from './find-tumour';
import { chooseClass, endTeaching, useTeaching } from './lesson';
import { Teacher } from './lesson-report';
import type { Teaching } from './teaching';

/** While a model's regions are being corrected: what a click says, for those with no Alt to hold. */
export function MarkingBar(): ReactNode {
  const doc = useDocument();
  const teaching = useTeaching();
  const preparation = usePreparation();
  const { lesson, classIndex } = teaching ?? preparation ?? {};
  if (!lesson?.encoder) return null;
  const choose = teaching ? chooseClass : chooseWhilePreparing;
  return (
    <section className="hint marking floating" aria-label="Correct the outlines">
      <div className="row">
        <span>A click is</span>
        <div className="chips">
          {lesson.classes.map((each, index) => (
            <button
              key={each.name}
              type="button"
              aria-pressed={index === classIndex}
              onClick={() => choose(doc, index)}
            >
              <Swatch of={each} /> {each.name.replace(/^Tumor$/, 'Tumour')}
            </button>
          ))}
        </div>
        <BrushButton />
        <IconButton icon={X} label="Stop marking" shortcut="Esc" onClick={() => endTeaching(doc)} />
      </div>
      <span className="muted small" role="status">
        {preparation
          ? `Reading the tissue, ${formatPercent(preparation.share)}. Clicks count already.`
          : 'Alt-click or right-click says the opposite.'}
      </span>
    </section>
  );
}

function EncoderSelect({ layer, teaching }: { layer: Layer; teaching: Teaching }): ReactNode {
  const doc = useDocument();
  const encoders = listEncoders().filter(
    ({ card }) => !isBundledCard(card) || card.name === LIKENESS,
  );
  return (
    encoders.length > 1 && (
      <Select
        label="Likeness by"
        value={teaching.lesson.encoder}
        options={encoders.map(({ card }) => [card.name, titleOf(card)])}
        onChange={(name) => beginCorrecting(doc, layer, name)}
      />
    )
  );
}

/** In the card of a map whose regions can be corrected. */
export function CorrectionReport({ layer }: { layer: Layer }): ReactNode {
  const doc = useDocument();
  const teaching = useTeaching();
  if (!layer.run || !isCorrectable(doc, layer)) return null;
  if (doc.lesson?.layerId !== layer.id)
    return (
      <button
        type="button"
        onClick={() => {
          chooseTool(doc, null);
          void beginCorrecting(doc, layer);
        }}
      >
        <MousePointerClick size={16} /> Correct by clicking
      </button>
    );
  return (
    teaching && (
      <details>
        <summary>More classes, and keeping it as a model</summary>
        <div className="stack">
          <Teacher teaching={teaching} run={layer.run} />
          <EncoderSelect layer={layer} teaching={teaching} />
        </div>
      </details>
    )
  );
}
