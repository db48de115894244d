import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { chooseTool } from '../../document/selection';
import { IconButton } from '../../widgets/buttons';
import { useDocument, useView } from '../../widgets/use-document';
import { finishPolygon, takeBackCorner } from './gestures';

/** What to do with the chosen tool, and buttons for what the keys do. */
export function DrawingBar(): ReactNode {
  const doc = useDocument();
  const { tool } = doc;
  const corners = useView(({ draft }) => (draft ? draft.points.length - 1 : 0));
  if (!tool) return null;
  return (
    <div className="hint floating row">
      <span>{tool.hint}</span>
      {tool.gesture === 'clicks' && (
        <>
          <button type="button" disabled={corners === 0} onClick={() => takeBackCorner(doc)}>
            Back
          </button>
          <button type="button" disabled={corners < 3} onClick={() => finishPolygon(doc)}>
            Finish
          </button>
        </>
      )}
      <IconButton
        icon={X}
        label="Stop drawing"
        shortcut="Esc"
        onClick={() => chooseTool(doc, null)}
      />
    </div>
  );
}
