import type { ReactNode } from 'react';
import type { CountLayer } from '../../analyses/nuclei/count';
import { findRow } from '../../objects/table';
import { ANSWERS } from '../../teaching/count-lesson';
import { CellButton } from '../nuclei/cell-button';
import { useView } from '../stage/view';
import { bringIntoView } from '../widgets/bring-into-view';
import { teachOwnClasses } from './actions';
import { BrushButton } from './brush-button';
import { answer } from './correcting';
import { endTeaching, type Teaching } from './store';

const LABELS = { positive: 'Positive', negative: 'Negative', notTumour: 'Not tumour' };

/** The lesson of a counted immunostain, whose classes are given. */
export function CountTeacher({
  teaching,
  layer,
}: {
  teaching: Teaching;
  layer: CountLayer;
}): ReactNode {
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
              onClick={(box) => useView.getState().viewer?.flyTo(box)}
            />
            {(Object.keys(LABELS) as (keyof typeof LABELS)[]).map((key) => (
              <button
                key={key}
                type="button"
                aria-label={`Cell ${at + 1} is ${LABELS[key].toLowerCase()}`}
                onClick={() => answer(layer, row, ANSWERS[key])}
              >
                {LABELS[key]}
              </button>
            ))}
          </li>
        ))}
      </ul>
      <div className="row">
        <button type="button" className="primary" onClick={endTeaching}>
          Done
        </button>
        <button type="button" className="link push" onClick={() => teachOwnClasses(layer)}>
          Teach classes of your own
        </button>
      </div>
    </section>
  );
}
