import {
  ArrowLeft,
  Eye,
  EyeOff,
  Keyboard,
  MousePointer2,
  PanelRight,
  Redo2,
  Undo2,
} from 'lucide-react';
import type { ReactNode } from 'react';
import { travel } from '../document/history';
import { toggleOverlays } from '../document/layers';
import { chooseTool } from '../document/selection';
import { closeSlide } from '../document/shown';
import { features, Slot } from '../features/registry';
import { showDialog } from '../page/dialog';
import { showPanel, useWorkspace } from '../page/screen';
import { IconButton } from '../widgets/buttons';
import { Logo } from '../widgets/images';
import { useDocument } from '../widgets/use-document';

function DrawingTools(): ReactNode {
  const doc = useDocument();
  return (
    <div className="tool-group" role="toolbar" aria-label="Drawing">
      <IconButton
        icon={MousePointer2}
        label="Move and select"
        shortcut="Esc"
        isPressed={!doc.tool}
        onClick={() => chooseTool(doc, null)}
      />
      {features
        .flatMap(({ tools = [] }) => tools)
        .map((tool) => (
          <IconButton
            key={tool.label}
            icon={tool.icon}
            label={tool.label}
            shortcut={tool.key.toUpperCase()}
            isPressed={doc.tool === tool}
            onClick={() => chooseTool(doc, tool)}
          />
        ))}
      <span className="divider" />
      <IconButton
        icon={Undo2}
        label="Undo"
        shortcut="Ctrl+Z"
        disabled={doc.undo.length === 0}
        onClick={() => travel(doc, 'undo')}
      />
      <IconButton
        icon={Redo2}
        label="Redo"
        shortcut="Ctrl+Shift+Z"
        disabled={doc.redo.length === 0}
        onClick={() => travel(doc, 'redo')}
      />
    </div>
  );
}

export function Toolbar(): ReactNode {
  const doc = useDocument();
  const { slide, overlaysHidden } = doc;
  const isPanelOpen = useWorkspace((state) => state.isPanelOpen);
  const isCohortOpen = useWorkspace((state) => state.isCohortOpen);

  return (
    <header className="toolbar">
      <title>{`${slide.info.name} · Coverslip`}</title>
      <div className="tool-group title">
        <button
          type="button"
          className="icon-button"
          aria-label="Close the slide"
          title="Close the slide"
          data-caption="Close"
          onClick={closeSlide}
        >
          <Logo size={24} />
        </button>
        {isCohortOpen && (
          <IconButton icon={ArrowLeft} label="Back to the cohort" onClick={closeSlide} />
        )}
        <h1 className="clipped">{slide.info.name}</h1>
        <Slot name="fileButtons" />
      </div>
      <DrawingTools />
      <div className="tool-group end">
        <IconButton
          icon={overlaysHidden ? EyeOff : Eye}
          label="Hide all overlays"
          shortcut="H"
          isPressed={overlaysHidden}
          onClick={() => toggleOverlays(doc)}
        />
        <IconButton
          icon={Keyboard}
          label="Keyboard shortcuts"
          caption="Keys"
          shortcut="?"
          onClick={() => showDialog({ name: 'shortcuts' })}
        />
        <Slot name="resultButtons" />
        <IconButton
          icon={PanelRight}
          label="Side panel"
          caption="Panel"
          isPressed={isPanelOpen}
          onClick={() => showPanel(!isPanelOpen)}
        />
      </div>
    </header>
  );
}
