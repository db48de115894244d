import './teaching.css';
import type { ReactNode } from 'react';
import { useLayers } from '../layers/store';
import { useSelection } from '../selection/store';
import { holdsNuclei, teachCells, teachTissue } from './actions';

/** What is to be taught, each with what will run first. */
export function TeachChoice({ onChosen }: { onChosen(): void }): ReactNode {
  const nuclei = useLayers(({ layers }) =>
    layers.findLast((layer) => holdsNuclei(layer) && layer.style.visible),
  );
  const hasRegion = useSelection((state) => state.region !== null);
  const choose = (teach: () => Promise<void>) => (): void => {
    onChosen();
    void teach();
  };
  return (
    <div className="teach-choice">
      <button type="button" onClick={choose(teachCells)}>
        Cells
      </button>
      <span className="muted small">
        {nuclei
          ? nuclei.run?.cutoff
            ? 'Correct the count: like cells follow.'
            : 'Give the outlined nuclei classes of your own.'
          : `Outlines the nuclei ${hasRegion ? 'of the selection' : 'in view'}, for you to name.`}
      </span>
      <button type="button" onClick={choose(teachTissue)}>
        Tissue
      </button>
      <span className="muted small">
        Paint one kind to find all like it {hasRegion ? 'in the selection' : 'on the slide'}, or
        several to measure each.
      </span>
    </div>
  );
}
