import type { ReactNode } from 'react';
import { findRow } from '../../../objects/table';
import { ANSWERS } from '../../../teaching/count-lesson';
import { bringIntoView } from '../../widgets/bring-into-view';
import { LinkButton } from '../../widgets/buttons';
import { CellButton } from '../../widgets/cell-button';
import { useDocument } from '../../widgets/use-document';
import type { Slots } from '../feature';
import { teachLayer, teachOwnClasses } from './actions';
import { BrushButton } from './brush';
import { answer } from './correcting';
import { endTeaching, useTeaching } from './lesson';

const LABELS = { positive: 'Positive', negative: 'Negative', notTumour: 'Not tumour' };

/** The lesson of a counted immunostain, whose classes are given. */
export function CountTeacher({ layer, children }: Slots['correction']): ReactNode {
  const doc = useDocument();
  const teaching = useTeaching();
  if (teaching?.layerId !== layer.id)
    return (
      <div className="pair">
        <button type="button" onClick={() => teachLayer(doc, layer)}>
          Correct cells
        </button>
        {children}
      </div>
    );
  return (
    <section className="stack" aria-label="Lesson" ref={bringIntoView}>
      <div className="row">
        <p className="small">
          A click turns a cell negative, not tumour, then positive, or adds a missed one. A stroke
          of the brush takes stroma out. Like cells follow.
        </p>
        <BrushButton />
      </div>
      <ul className="places questions" aria-label="Least sure">
        {teaching.pupil.offered?.map((row, at) => (
          // By place, so that the focus stays on a button while its cell changes.
          <li key={at}>
            <CellButton
              cell={findRow(layer.table, row)}
              mpp={layer.run.mpp}
              label={`Go to cell ${at + 1}`}
              onClick={(box) => doc.viewer?.flyTo(box)}
            />
            {(Object.keys(LABELS) as (keyof typeof LABELS)[]).map((key) => (
              <button
                key={key}
                type="button"
                aria-label={`Cell ${at + 1} is ${LABELS[key].toLowerCase()}`}
                onClick={() => answer(doc, layer, row, ANSWERS[key])}
              >
                {LABELS[key]}
              </button>
            ))}
          </li>
        ))}
      </ul>
      <div className="row">
        <button type="button" className="primary" onClick={() => endTeaching(doc)}>
          Done
        </button>
        <LinkButton className="push" onClick={() => teachOwnClasses(doc, layer)}>
          Teach classes of your own
        </LinkButton>
      </div>
    </section>
  );
}
