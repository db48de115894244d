import { GraduationCap } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { isCountLayer } from '../../../analyses/nuclei/count';
import type { SlideDocument } from '../../document/slide-document';
import { Verb } from '../../widgets/buttons';
import { useDocument } from '../../widgets/use-document';
import { holdsNuclei, teachCells, teachTissue } from './actions';
import { findCorrectable } from './find-tumour';
import './teaching.css';

/** What is to be taught, each with what will run first. */
function TeachChoice({ onChosen }: { onChosen(): void }): ReactNode {
  const doc = useDocument();
  const nuclei = doc.layers.findLast((layer) => holdsNuclei(layer) && layer.style.visible);
  const hasRegion = doc.region !== null;
  const choose = (teach: (doc: SlideDocument) => Promise<void>) => (): void => {
    onChosen();
    void teach(doc);
  };
  return (
    <div className="teach-choice">
      <button type="button" onClick={choose(teachCells)}>
        Cells
      </button>
      <span className="muted small">
        {nuclei
          ? isCountLayer(nuclei)
            ? 'Correct the count: like cells follow.'
            : 'Give the outlined nuclei classes of your own.'
          : `Outlines the nuclei ${hasRegion ? 'of the selection' : 'in view'}, for you to name.`}
      </span>
      <button type="button" onClick={choose(teachTissue)}>
        Tissue
      </button>
      <span className="muted small">
        {findCorrectable(doc)
          ? "Correct the tumour's outlines, or add classes such as necrosis."
          : `Paint one kind to find all like it ${hasRegion ? 'in the selection' : 'on the slide'}, or several to measure each.`}
      </span>
    </div>
  );
}

export function TeachButton(): ReactNode {
  const [isOpen, setIsOpen] = useState(false);
  return (
    <>
      <Verb
        name="Teach"
        icon={GraduationCap}
        aria-expanded={isOpen}
        onClick={() => setIsOpen(!isOpen)}
      >
        Mark a few examples: it finds the rest at once.
      </Verb>
      {isOpen && <TeachChoice onChosen={() => setIsOpen(false)} />}
    </>
  );
}
