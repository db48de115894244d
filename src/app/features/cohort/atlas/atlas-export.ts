import { max } from 'd3-array';
import type { Atlas } from '../../../../atlas/atlas';
import type { MosaicCell } from '../../../../atlas/mosaic';
import { rowsOf } from '../../../../nn/network';
import { csvOf } from '../../../../objects/formats/csv';
import { memoryCanvas } from '../../../../slide/raster';
import { inLearner } from '../../../../workers/tasks';
import { download } from '../../../page/browser-files';
import { whileBusy } from '../../../page/notices';
import { runTask } from '../task';
import { type Colouring, drawPoints, HOME_CAMERA, makeProjection, radiusFor } from './map-drawing';
import { PatchPictures } from './patch-pictures';
import { useAtlas } from './store';

const PLOT_PX = 1600;
const KEY_PX = 320;
const MOST_MOSAIC_PX = 8192;

export function exportCoordinates(atlas: Atlas, extension: '.csv' | '.parquet'): Promise<void> {
  return whileBusy('Saving', async () =>
    download(
      await inLearner((api) =>
        api.writeCoordinates(
          { ...atlas, features: undefined, map: undefined },
          useAtlas.getState().columns,
          extension,
        ),
      ),
      `atlas${extension}`,
    ),
  );
}

export function exportMap(map: NonNullable<Atlas['map']>): Promise<void> {
  return whileBusy('Saving', async () =>
    download(await inLearner((api) => api.writeMap(map)), 'atlas.coverslip-map'),
  );
}

function whiteCanvas(width: number, height: number): OffscreenCanvasRenderingContext2D {
  const canvas = memoryCanvas(width, height);
  canvas.fillStyle = 'white';
  canvas.fillRect(0, 0, width, height);
  return canvas;
}

export async function exportPlot(
  atlas: Atlas,
  points: number[],
  colouring: Colouring,
  title: string,
): Promise<void> {
  const canvas = whiteCanvas(PLOT_PX + KEY_PX, PLOT_PX);
  const places = rowsOf(atlas.coordinates).map(
    makeProjection(atlas, HOME_CAMERA, [PLOT_PX, PLOT_PX]),
  );
  drawPoints(canvas, places, points, colouring, 2.5 * radiusFor(points.length));
  canvas.font = '26px "Inter Variable", sans-serif';
  for (const [line, [name, color]] of [[title, 'white'], ...colouring.key].entries()) {
    canvas.fillStyle = color;
    canvas.fillRect(PLOT_PX, 60 + 40 * line, 22, 22);
    canvas.fillStyle = 'black';
    canvas.fillText(name, PLOT_PX + (line && 34), 80 + 40 * line, KEY_PX - 50);
  }
  download(await canvas.canvas.convertToBlob(), 'atlas.png');
}

/** The picture, and a table of which patch lies in each cell. */
export function exportMosaic(atlas: Atlas, cells: MosaicCell[]): Promise<void> {
  return runTask('Reading the patches', async (signal, report) => {
    const across = (max(cells, ({ column }) => column) ?? 0) + 1;
    const down = (max(cells, ({ row }) => row) ?? 0) + 1;
    const side = Math.min(2 ** Math.floor(Math.log2(MOST_MOSAIC_PX / Math.max(across, down))), 128);
    const canvas = whiteCanvas(across * side, down * side);
    const cellByPoint = new Map(cells.map((cell) => [cell.point, cell]));
    let done = 0;
    const pictures = new PatchPictures(atlas);
    await pictures
      .load([...cellByPoint.keys()], side, signal, (point, picture) => {
        const { column, row } = cellByPoint.get(point) as MosaicCell;
        canvas.drawImage(picture, column * side, row * side);
        report('Reading the patches', ++done / cells.length);
      })
      .finally(() => pictures.close());
    signal.throwIfAborted();
    download(await canvas.canvas.convertToBlob(), 'mosaic.png');
    const rows = cells.map(({ column, row, point, members }) => {
      const { x, y, width } = atlas.boxes[point];
      return [column, row, atlas.slides[atlas.slideOf[point]], x, y, width, members];
    });
    download(
      csvOf([['column', 'row', 'slide', 'slide_x', 'slide_y', 'width', 'points_in_cell'], ...rows]),
      'mosaic.csv',
    );
  });
}
