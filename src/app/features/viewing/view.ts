import { boxOfSize } from '../../../slide/box';
import { baseMagnification } from '../../../slide/slide';
import type { Display } from '../../../tissue/display';
import type { SlideDocument } from '../../document/slide-document';
import type { Shortcut } from '../feature';

export const MAGNIFICATIONS = [2, 5, 10, 20, 40];
const PAN_PX = 120;

/** The magnification at which one pixel of the slide fills one of the screen. */
export function getMagnification({ slide, record, mpp }: SlideDocument): number | null {
  if (slide.info.modality === 'radiology') return null;
  return baseMagnification({ magnification: record.mpp ? null : slide.info.magnification, mpp });
}

export function zoomToMagnification(doc: SlideDocument, magnification: number): void {
  const base = getMagnification(doc);
  if (base) doc.viewer?.setView({ zoom: magnification / base });
}

export const showWholeSlide = ({ viewer, slide }: SlideDocument): void =>
  viewer?.flyTo(boxOfSize(slide.info));

export function updateDisplay(doc: SlideDocument, change: Partial<Display>): void {
  doc.updateRecord({ display: { ...doc.display, ...change } });
}

function stepSlice(doc: SlideDocument, step: number): void {
  const { frame, slide } = doc;
  const last = (slide.info.frames?.z ?? 1) - 1;
  if (frame)
    updateDisplay(doc, { frame: { ...frame, z: Math.min(Math.max(frame.z + step, 0), last) } });
}

export const VIEW_SHORTCUTS: Shortcut[] = [
  {
    label: 'Move',
    shown: '← ↑ → ↓',
    keys: {
      arrowleft: ({ viewer }) => viewer?.panBy([-PAN_PX, 0]),
      arrowright: ({ viewer }) => viewer?.panBy([PAN_PX, 0]),
      arrowup: ({ viewer }) => viewer?.panBy([0, -PAN_PX]),
      arrowdown: ({ viewer }) => viewer?.panBy([0, PAN_PX]),
    },
  },
  {
    label: 'Zoom in or out',
    shown: '+ −',
    keys: {
      '+': ({ viewer }) => viewer?.zoomBy(1.5),
      '=': ({ viewer }) => viewer?.zoomBy(1.5),
      '-': ({ viewer }) => viewer?.zoomBy(1 / 1.5),
    },
  },
  { label: 'Whole slide', shown: '0', keys: { 0: showWholeSlide } },
  {
    label: MAGNIFICATIONS.map((times) => `${times}×`).join(', '),
    shown: '1 2 3 4 5',
    keys: Object.fromEntries(
      MAGNIFICATIONS.map((times, index) => [index + 1, (doc) => zoomToMagnification(doc, times)]),
    ),
  },
  {
    label: 'Rotate',
    shown: '[ ]',
    keys: { '[': ({ viewer }) => viewer?.rotateBy(-15), ']': ({ viewer }) => viewer?.rotateBy(15) },
  },
  {
    label: 'Previous or next slice',
    shown: ', .',
    keys: { ',': (doc) => stepSlice(doc, -1), '.': (doc) => stepSlice(doc, 1) },
  },
];
