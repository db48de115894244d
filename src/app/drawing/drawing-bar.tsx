import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { TOOLS } from '../../viewer/drawing/tools';
import { IconButton } from '../widgets/icon-button';
import { chooseTool, finishPolygon, takeBackCorner, useDrawing } from './gestures';

/** What to do with the chosen tool, and buttons for what the keys do. */
export function DrawingBar(): ReactNode {
  const tool = useDrawing((state) => state.tool);
  const corners = useDrawing(({ draft }) => (draft ? draft.points.length - 1 : 0));
  if (!tool) return null;
  return (
    <div className="hint floating row">
      <span>{TOOLS[tool].hint}</span>
      {tool === 'polygon' && (
        <>
          <button type="button" disabled={corners === 0} onClick={takeBackCorner}>
            Back
          </button>
          <button type="button" disabled={corners < 3} onClick={finishPolygon}>
            Finish
          </button>
        </>
      )}
      <IconButton icon={X} label="Stop drawing" shortcut="Esc" onClick={() => chooseTool(null)} />
    </div>
  );
}
