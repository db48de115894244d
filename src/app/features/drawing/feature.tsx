import { deleteSelection } from '../../document/editing';
import { chooseTool, clearSelection } from '../../document/selection';
import type { Feature } from '../feature';
import { DrawingBar } from './drawing-bar';
import { followKeys } from './drawing-keys';
import { followPointer } from './pointer';
import { SelectionCard } from './selection-card';
import { Sketches } from './sketches';
import { ANNOTATION_TOOLS } from './tools';

/** Drawing shapes, selecting objects, and changing both. */
export const drawingFeature: Feature = {
  slots: {
    stage: () => (
      <>
        <Sketches />
        <DrawingBar />
      </>
    ),
    panelEnd: SelectionCard,
  },
  tools: ANNOTATION_TOOLS,
  watchStage(doc, element, signal) {
    followPointer(doc, element, signal);
    followKeys(doc, signal);
  },
  shortcuts: [
    // `followKeys` handles this one, since it knows what is being drawn.
    {
      label: 'Click at the centre of the view, or take up and put down a corner',
      shown: 'Space',
      keys: {},
    },
    {
      label: 'Stop drawing, or deselect',
      shown: 'Esc',
      keys: { escape: (doc) => (doc.tool ? chooseTool(doc, null) : clearSelection(doc)) },
    },
    {
      label: 'Delete the selection',
      shown: 'Delete',
      keys: { delete: deleteSelection, backspace: deleteSelection },
    },
  ],
};
