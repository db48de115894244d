import { ANNOTATION_TOOLS, type AnnotationTool } from '../../viewer/drawing/tools';
import { showDialog } from '../dialogs/store';
import { deleteSelection } from '../drawing/editing';
import { chooseTool, useDrawing } from '../drawing/gestures';
import { toggleOverlays, travel } from '../layers/store';
import { reportError } from '../notices/store';
import { stepToNextRegion } from '../regions/actions';
import { clearSelection } from '../selection/store';
import { getFrame, updateDisplay, useSession } from '../session/store';
import { MAGNIFICATIONS, showWholeSlide, useView, zoomToMagnification } from '../stage/view';
import { useWorkspace } from './store';

const PAN_PX = 120;

const viewer = () => useView.getState().viewer;

function stepSlice(step: number): void {
  const frame = getFrame();
  const count = useSession.getState().slide?.info.frames?.z ?? 1;
  if (frame)
    updateDisplay({ frame: { ...frame, z: Math.min(Math.max(frame.z + step, 0), count - 1) } });
}

function stepSlide(step: 1 | -1): void {
  if (useWorkspace.getState().isCohortOpen)
    import('../cohort/members').then(({ stepToMember }) => stepToMember(step)).catch(reportError);
}

interface Shortcut {
  label: string;
  /** As shown in the sheet. */
  shown: string;
  /** Lower-case `event.key`s. With Ctrl or ⌘ they begin with `mod+`. */
  keys: Record<string, () => void>;
}

export const SHORTCUTS: Shortcut[] = [
  {
    label: 'Move',
    shown: '← ↑ → ↓',
    keys: {
      arrowleft: () => viewer()?.panBy([-PAN_PX, 0]),
      arrowright: () => viewer()?.panBy([PAN_PX, 0]),
      arrowup: () => viewer()?.panBy([0, -PAN_PX]),
      arrowdown: () => viewer()?.panBy([0, PAN_PX]),
    },
  },
  {
    label: 'Zoom in or out',
    shown: '+ −',
    keys: {
      '+': () => viewer()?.zoomBy(1.5),
      '=': () => viewer()?.zoomBy(1.5),
      '-': () => viewer()?.zoomBy(1 / 1.5),
    },
  },
  { label: 'Whole slide', shown: '0', keys: { 0: showWholeSlide } },
  {
    label: MAGNIFICATIONS.map((times) => `${times}×`).join(', '),
    shown: '1 2 3 4 5',
    keys: Object.fromEntries(
      MAGNIFICATIONS.map((times, index) => [index + 1, () => zoomToMagnification(times)]),
    ),
  },
  {
    label: 'Rotate',
    shown: '[ ]',
    keys: { '[': () => viewer()?.rotateBy(-15), ']': () => viewer()?.rotateBy(15) },
  },
  {
    label: 'Previous or next slice',
    shown: ', .',
    keys: { ',': () => stepSlice(-1), '.': () => stepSlice(1) },
  },
  {
    label: 'Previous or next slide of the cohort',
    shown: 'PgUp PgDn',
    keys: { pageup: () => stepSlide(-1), pagedown: () => stepSlide(1) },
  },
  { label: 'Tick off this region, and go to the next', shown: 'N', keys: { n: stepToNextRegion } },
  { label: 'Hide or show all overlays', shown: 'H', keys: { h: toggleOverlays } },
  ...Object.entries(ANNOTATION_TOOLS).map(([tool, { label, key }]) => ({
    label,
    shown: key.toUpperCase(),
    keys: { [key]: () => chooseTool(tool as AnnotationTool) },
  })),
  // The stage handles this one, since it knows what is being drawn.
  {
    label: 'Click at the centre of the view, or take up and put down a corner',
    shown: 'Space',
    keys: {},
  },
  {
    label: 'Stop drawing, or deselect',
    shown: 'Esc',
    keys: {
      escape: () => (useDrawing.getState().tool ? chooseTool(null) : clearSelection()),
    },
  },
  {
    label: 'Delete the selection',
    shown: 'Delete',
    keys: { delete: deleteSelection, backspace: deleteSelection },
  },
  { label: 'Undo', shown: 'Ctrl+Z', keys: { 'mod+z': () => travel('undo') } },
  {
    label: 'Redo',
    shown: 'Ctrl+Shift+Z',
    keys: { 'mod+shift+z': () => travel('redo'), 'mod+y': () => travel('redo') },
  },
  { label: 'This list', shown: '?', keys: { '?': () => showDialog({ name: 'shortcuts' }) } },
];

const TYPING = 'input:not([type=checkbox], [type=range], [type=radio]), textarea, dialog';

export const isTyping = ({ target }: KeyboardEvent): boolean =>
  (target as HTMLElement).closest(TYPING) !== null;

export function handleShortcut(event: KeyboardEvent): void {
  const needsKey =
    /^(Arrow|Backspace|Delete)/.test(event.key) &&
    (event.target as HTMLElement).matches('select, input[type=range], input[type=radio]');
  if (isTyping(event) || needsKey || event.defaultPrevented) return;
  // AltGr, which some keyboards need for brackets, arrives as Ctrl with Alt.
  const prefix =
    (event.ctrlKey && !event.altKey) || event.metaKey
      ? `mod+${event.shiftKey ? 'shift+' : ''}`
      : '';
  const key = prefix + event.key.toLowerCase();
  const run = SHORTCUTS.find(({ keys }) => Object.hasOwn(keys, key))?.keys[key];
  if (!run) return;
  event.preventDefault();
  run();
}
