import { type CountLayer, countCells, type Place } from '../../../analyses/nuclei/count';
import type { NucleiRun } from '../../../analyses/nuclei/findings';
import { type Cutoff, findHotSpot, HOT_SPOT_CELLS, moveCutoff } from '../../../nuclei/positivity';
import { geometryAt, valueAt } from '../../../objects/chunk';
import { remove } from '../../../objects/edit';
import { clipRing, ellipse, polygon } from '../../../objects/geometry';
import { query } from '../../../objects/query';
import type { Selection } from '../../../objects/table';
import { boxAt, boxOfSize, encloses, grow, type Point } from '../../../slide/box';
import type { Layer } from '../../../storage/work';
import { addDrawing } from '../../document/editing';
import { commitLayer, commitStep } from '../../document/history';
import type { SlideDocument } from '../../document/slide-document';
import { notify } from '../../page/notices';

export const HOT_SPOT = 'Hot spot';
/** An ellipse is a polygon inside its circle, and must not lose the outermost cell. */
const SLACK = 1.001;

/** A drag of the slider is one step to undo. */
export function setCutoff(
  doc: SlideDocument,
  { id, run, table }: CountLayer,
  cutoff: Cutoff,
): void {
  const gesture = run.cutoff.threshold === cutoff.threshold ? undefined : 'threshold';
  const moved: NucleiRun = { ...run, cutoff };
  commitStep(doc, id, { table: moveCutoff(table, run.cutoff, cutoff), run: moved }, { gesture });
}

const selectHotSpots = ({ table }: Layer): Selection =>
  query(table, { filter: (chunk) => (row) => valueAt(chunk.texts.get('name'), row) === HOT_SPOT });

/** It is a drawing, so it is stored and exported like any other. */
export function findDrawnHotSpot(drawings: Layer | undefined): Place | undefined {
  const [chunk, rows] = [...(drawings ? selectHotSpots(drawings) : [])].at(-1) ?? [];
  return (
    chunk && rows && { region: geometryAt(chunk, rows[rows.length - 1]), name: 'the hot spot' }
  );
}

/** In place of any earlier one, and selected. Given `centres`, it lies around one of those. */
export async function drawHotSpot(
  doc: SlideDocument,
  nuclei: Selection,
  cutoff?: Cutoff,
  centres?: Point[],
): Promise<void> {
  const slide = doc.slide.info;
  const found = findHotSpot(nuclei, centres, cutoff, boxOfSize(slide));
  if (!found) {
    notify('info', `A hot spot needs ${HOT_SPOT_CELLS} cells, and a positive one among them.`);
    return;
  }
  const box = grow(boxAt(found.centre), SLACK * found.radius);
  const drawings = doc.layers.find(({ isDrawing }) => isDrawing);
  const isReplaced = drawings !== undefined && findDrawnHotSpot(drawings) !== undefined;
  if (isReplaced)
    commitLayer(doc, drawings.id, {
      ...drawings,
      table: remove(drawings.table, selectHotSpots(drawings)),
    });
  const shape = polygon(clipRing(ellipse(box)[0].points, boxOfSize(slide)));
  await addDrawing(doc, shape, {
    isEllipse: encloses(boxOfSize(slide), box),
    name: HOT_SPOT,
    isJoined: isReplaced,
  });
  if (!centres) doc.viewer?.flyTo(grow(box, box.width / 4));
}

/** To the centre of the view, at the size that holds as many cells there. */
export async function moveHotSpot(doc: SlideDocument, layer: CountLayer): Promise<void> {
  const { camera } = doc;
  if (camera) await drawHotSpot(doc, countCells(layer).nuclei, layer.run.cutoff, [camera.centre]);
}
