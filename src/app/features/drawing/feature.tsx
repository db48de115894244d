import { deleteSelection } from '../../document/editing';
import { chooseTool, clearSelection } from '../../document/selection';
import type { SlideDocument } from '../../document/slide-document';
import type { Feature } from '../feature';
import { DrawingBar } from './drawing-bar';
import { followKeys } from './drawing-keys';
import { eraser, paintBrush } from './painting';
import { followPointer } from './pointer';
import { SelectionCard } from './selection-card';
import { Sketches } from './sketches';
import { ANNOTATION_TOOLS } from './tools';
import { wand } from './wand';

function letGo(doc: SlideDocument): void {
  if (doc.tool) chooseTool(doc, null);
  else if (doc.selection || doc.region) clearSelection(doc);
  else doc.update({ lesson: null });
}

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
  tools: [...ANNOTATION_TOOLS, paintBrush, eraser, wand],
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
      label: 'Stop drawing, deselect, or stop marking',
      shown: 'Esc',
      keys: { escape: letGo },
    },
    {
      label: 'Delete the selection',
      shown: 'Delete',
      keys: { delete: deleteSelection, backspace: deleteSelection },
    },
  ],
};
