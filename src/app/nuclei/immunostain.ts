import type { Cutoff } from '../../nuclei/positivity';
import { findHotSpot, HOT_SPOT_CELLS, moveCutoff } from '../../nuclei/positivity';
import { ellipse } from '../../objects/geometry';
import { query } from '../../objects/query';
import type { ObjectTable, Selection } from '../../objects/table';
import { boxAt, grow } from '../../slide/box';
import type { Layer } from '../../storage/work';
import { addDrawing, nameSelection, reshapeSelection } from '../drawing/editing';
import { rewriteHistory, updateLayer } from '../layers/store';
import { notify } from '../notices/store';
import { useView } from '../stage/view';

export const HOT_SPOT = 'Hot spot';
/** An ellipse is a polygon inside its circle, and must not lose the outermost cell. */
const SLACK = 1.001;

export function setCutoff({ id, run, table }: Layer, cutoff: Cutoff): void {
  const before = run?.cutoff;
  if (!before) return;
  const change = (objects: ObjectTable): ObjectTable => moveCutoff(objects, before, cutoff);
  rewriteHistory(id, change);
  updateLayer(id, { table: change(table), run: { ...run, cutoff } });
}

/** It is a drawing, and is selected, so the counts are then its own. */
export async function drawHotSpot(nuclei: Selection): Promise<void> {
  const found = findHotSpot(nuclei);
  if (!found) {
    notify('info', `A hot spot needs ${HOT_SPOT_CELLS} cells, and a positive one among them.`);
    return;
  }
  const box = grow(boxAt(found.centre), SLACK * found.radius);
  await addDrawing(ellipse(box), true);
  nameSelection(HOT_SPOT);
  useView.getState().viewer?.flyTo(grow(box, box.width / 4));
}

/** Moves the selected hot spot to the centre of the view, at the size that holds as many cells there. */
export async function moveHotSpot({ table }: Layer): Promise<void> {
  const { camera } = useView.getState();
  const found = camera && findHotSpot(query(table), [camera.centre]);
  if (found) await reshapeSelection(ellipse(grow(boxAt(found.centre), SLACK * found.radius)));
}
