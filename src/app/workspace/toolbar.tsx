import {
  ArrowLeft,
  Circle,
  CircleDot,
  Crop,
  Download,
  Eye,
  EyeOff,
  FileText,
  FolderOpen,
  Globe,
  Info,
  Keyboard,
  Lasso,
  Link2,
  type LucideIcon,
  MousePointer2,
  PanelRight,
  Pentagon,
  Redo2,
  Ruler,
  Square,
  Undo2,
} from 'lucide-react';
import type { ReactNode } from 'react';
import { ANNOTATION_TOOLS, type AnnotationTool } from '../../viewer/drawing/tools';
import type { SlideClient } from '../../workers/slide-client';
import { chooseFiles } from '../browser-files';
import { showDialog } from '../dialogs/store';
import { chooseTool, useDrawing } from '../drawing/gestures';
import { toggleOverlays, travel, useLayers } from '../layers/store';
import { copyLink } from '../links/actions';
import { openFiles } from '../opening/open-files';
import { closeSlide } from '../session/session';
import { IconButton } from '../widgets/icon-button';
import { Logo } from '../widgets/logo';
import { showPanel, useWorkspace } from './store';

const TOOL_ICONS: Record<AnnotationTool, LucideIcon> = {
  rectangle: Square,
  ellipse: Circle,
  polygon: Pentagon,
  freehand: Lasso,
  point: CircleDot,
  ruler: Ruler,
};

function DrawingTools(): ReactNode {
  const active = useDrawing((state) => state.tool);
  const canUndo = useLayers((state) => state.undo.length > 0);
  const canRedo = useLayers((state) => state.redo.length > 0);
  const choose = (tool: AnnotationTool | null) => (): void => chooseTool(tool);
  return (
    <div className="tool-group" role="toolbar" aria-label="Drawing">
      <IconButton
        icon={MousePointer2}
        label="Move and select"
        shortcut="Esc"
        isPressed={!active}
        onClick={choose(null)}
      />
      {(Object.keys(ANNOTATION_TOOLS) as AnnotationTool[]).map((tool) => (
        <IconButton
          key={tool}
          icon={TOOL_ICONS[tool]}
          label={ANNOTATION_TOOLS[tool].label}
          shortcut={ANNOTATION_TOOLS[tool].key.toUpperCase()}
          isPressed={active === tool}
          onClick={choose(tool)}
        />
      ))}
      <span className="divider" />
      <IconButton
        icon={Undo2}
        label="Undo"
        shortcut="Ctrl+Z"
        disabled={!canUndo}
        onClick={() => travel('undo')}
      />
      <IconButton
        icon={Redo2}
        label="Redo"
        shortcut="Ctrl+Shift+Z"
        disabled={!canRedo}
        onClick={() => travel('redo')}
      />
    </div>
  );
}

export function Toolbar({ slide }: { slide: SlideClient }): ReactNode {
  const overlaysHidden = useLayers((state) => state.overlaysHidden);
  const isPanelOpen = useWorkspace((state) => state.isPanelOpen);
  const isCohortOpen = useWorkspace((state) => state.isCohortOpen);
  const hasLayers = useLayers((state) => state.layers.length > 0);
  return (
    <header className="toolbar">
      <title>{`${slide.info.name} · Coverslip`}</title>
      <div className="tool-group title">
        <button
          type="button"
          className="icon-button"
          aria-label="Close the slide"
          title="Close the slide"
          onClick={closeSlide}
        >
          <Logo size={24} />
        </button>
        {isCohortOpen && (
          <IconButton icon={ArrowLeft} label="Back to the cohort" onClick={closeSlide} />
        )}
        <h1 className="clipped">{slide.info.name}</h1>
        <IconButton
          icon={FolderOpen}
          label="Open a file"
          onClick={() => chooseFiles('files').then(openFiles)}
        />
        <IconButton
          icon={Globe}
          label="Open URL"
          onClick={() => showDialog({ name: 'open-url' })}
        />
        {slide.inspector && (
          <>
            <IconButton
              icon={Info}
              label="Slide details"
              onClick={() => showDialog({ name: 'details' })}
            />
            <IconButton
              icon={Crop}
              label="Save a region as a picture"
              onClick={() => showDialog({ name: 'region' })}
            />
          </>
        )}
        {'url' in slide.file && (
          <IconButton icon={Link2} label="Copy a link to this view" onClick={copyLink} />
        )}
      </div>
      <DrawingTools />
      <div className="tool-group end">
        <IconButton
          icon={overlaysHidden ? EyeOff : Eye}
          label="Hide all overlays"
          shortcut="H"
          isPressed={overlaysHidden}
          onClick={() => toggleOverlays()}
        />
        <IconButton
          icon={Keyboard}
          label="Keyboard shortcuts"
          shortcut="?"
          onClick={() => showDialog({ name: 'shortcuts' })}
        />
        <IconButton
          icon={FileText}
          label="Case report"
          onClick={() => showDialog({ name: 'report' })}
        />
        <button
          type="button"
          className="primary"
          disabled={!hasLayers}
          onClick={() => showDialog({ name: 'export' })}
        >
          <Download size={16} /> Export
        </button>
        <IconButton
          icon={PanelRight}
          label="Side panel"
          isPressed={isPanelOpen}
          onClick={() => showPanel(!isPanelOpen)}
        />
      </div>
    </header>
  );
}
