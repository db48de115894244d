/** Looking through a slide: what has been seen, and the way through the rest. */

import { range } from 'd3-array';
import type { View } from '../../../storage/work';
import { unpackMask } from '../../../tissue/packed-mask';
import { hasTissue } from '../../../tissue/tissue-mask';
import type { Camera } from '../../../viewer/camera';
import { SeenGrid } from '../../../viewer/seen';
import { findTissueOf } from '../../document/planning';
import { perDocument, type SlideDocument } from '../../document/slide-document';
import { notify } from '../../page/notices';

interface Screening {
  grid: SeenGrid;
  /** The grid's cells that hold tissue. */
  findTissue(): Promise<number[]>;
  /** The views that were stepped away from. */
  trail: View[];
}

export const keyMask = ({ mpp, record: { settings } }: SlideDocument): string =>
  JSON.stringify([mpp, settings.mask, settings.maskSteps]);

export const getScreening = perDocument((doc): Screening => {
  const grid = new SeenGrid(doc.slide.info, doc.record.seen);
  let known: { key: string; cells: Promise<number[]> } | undefined;
  async function listCells(): Promise<number[]> {
    const packed = await findTissueOf(doc);
    const mask = packed && unpackMask(packed);
    return mask
      ? range(grid.levels.length).filter((cell) => hasTissue(mask, grid.boxOf(cell)))
      : [];
  }
  function findTissue(): Promise<number[]> {
    const key = keyMask(doc);
    if (known?.key !== key) known = { key, cells: listCells() };
    return known.cells.catch((error) => {
      known = undefined;
      throw error;
    });
  }
  return { grid, findTissue, trail: [] };
});

/** A view of nearly the whole slide is no look at its tissue. */
function isCloseLook({ slide: { info } }: SlideDocument, { width, height, zoom }: Camera): boolean {
  return zoom > 1.4 * Math.min(width / info.width, height / info.height);
}

/** Only a view whose tiles have all been drawn counts. */
function noteView(doc: SlideDocument): void {
  const { camera, isSettled } = doc.view.getState();
  const { grid } = getScreening(doc);
  if (camera && isSettled && doc.slide.inspector && isCloseLook(doc, camera) && grid.look(camera))
    doc.updateRecord({ seen: grid.pack() });
}

export function keepSeenCurrent(doc: SlideDocument, signal: AbortSignal): void {
  const stop = doc.view.subscribe(({ camera, restingCamera, isSettled }, before) => {
    const hasCalmed = restingCamera !== before.restingCamera || isSettled !== before.isSettled;
    if (hasCalmed && camera === restingCamera) noteView(doc);
  });
  signal.addEventListener('abort', stop);
}

export async function stepToNextField(doc: SlideDocument): Promise<void> {
  const { grid, findTissue, trail } = getScreening(doc);
  noteView(doc);
  const tissue = await findTissue();
  const { camera } = doc;
  if (!camera) return;
  if (!isCloseLook(doc, camera))
    return void notify('info', 'Zoom in first: the steps keep the magnification.');
  const centre = grid.findNextField(tissue, camera, trail.length > 0);
  if (!centre)
    return void notify(
      'info',
      tissue.length > 0
        ? 'All the tissue that was found has been seen at this magnification.'
        : 'No tissue was found.',
    );
  trail.push(camera);
  doc.viewer?.setView({ centre }, true);
}

export function stepBack(doc: SlideDocument): void {
  const view = getScreening(doc).trail.pop();
  if (view) doc.viewer?.setView(view, true);
}
