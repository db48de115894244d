/** Which parts of a slide have been looked at, and how closely. */

import { least } from 'd3-array';
import {
  type Box,
  boxAround,
  boxAt,
  boxOfSize,
  cellsCovering,
  centreOf,
  encloses,
  intersect,
  type Point,
  scaleBox,
} from '../slide/box';
import { type Camera, toScreen, viewBounds } from './camera';

/** Stored work depends on these, and on `toLevel`. */
const CELLS_ALONG = 512;
const LEAST_CELL_PX = 16;

/** A quarter of a doubling to a step. 0 is for what was never seen. */
export const toLevel = (zoom: number): number =>
  Math.min(Math.max(Math.round(4 * Math.log2(zoom)) + 128, 1), 255);

export class SeenGrid {
  readonly cellPx: number;
  readonly width: number;
  readonly height: number;
  /** For each cell, the highest level at which its centre was in view. */
  readonly levels: Uint8Array;

  /** `stretches` are levels and how often each repeats, in turn. */
  constructor(slide: Pick<Box, 'width' | 'height'>, stretches: number[] = []) {
    this.cellPx = Math.max(Math.max(slide.width, slide.height) / CELLS_ALONG, LEAST_CELL_PX);
    this.width = Math.ceil(slide.width / this.cellPx);
    this.height = Math.ceil(slide.height / this.cellPx);
    this.levels = new Uint8Array(this.width * this.height);
    for (let at = 0, start = 0; at < stretches.length; start += stretches[at + 1], at += 2)
      this.levels.fill(stretches[at], start, start + stretches[at + 1]);
  }

  pack(): number[] {
    const stretches: number[] = [];
    for (const level of this.levels)
      if (stretches.at(-2) === level) stretches[stretches.length - 1]++;
      else stretches.push(level, 1);
    return stretches;
  }

  boxOf(cell: number): Box {
    const { cellPx, width } = this;
    return {
      x: (cell % width) * cellPx,
      y: Math.floor(cell / width) * cellPx,
      width: cellPx,
      height: cellPx,
    };
  }

  /** Returns whether anything is new. */
  look(camera: Camera): boolean {
    const level = toLevel(camera.zoom);
    const near = intersect(scaleBox(viewBounds(camera), 1 / this.cellPx), boxOfSize(this));
    let isNew = false;
    for (const [column, row] of near ? cellsCovering(near, 1) : []) {
      const cell = row * this.width + column;
      if (this.levels[cell] >= level) continue;
      if (!encloses(boxOfSize(camera), boxAt(toScreen(camera, centreOf(this.boxOf(cell))))))
        continue;
      this.levels[cell] = level;
      isNew = true;
    }
    return isNew;
  }

  /**
   * The centre of those of `cells` in the next field that are unseen at the camera's zoom. Fields are as large as fits
   * the view however it is turned, and go to and fro from the top, and round again.
   */
  findNextField(cells: number[], camera: Camera, isBegun: boolean): Point | undefined {
    const [cos, sin] = [Math.cos, Math.sin].map((of) =>
      Math.abs(of((camera.rotationDeg * Math.PI) / 180)),
    );
    const [wide, high] = cos >= sin ? [camera.width, camera.height] : [camera.height, camera.width];
    const fit = Math.min(
      camera.width / (wide * cos + high * sin),
      camera.height / (wide * sin + high * cos),
    );
    const [across, down] = [wide, high].map(
      (side) => this.cellPx * Math.max(Math.floor((fit * side) / camera.zoom / this.cellPx), 1),
    );
    const columns = Math.ceil((this.width * this.cellPx) / across);
    function rankOf([x, y]: Point): number {
      const [column, row] = [Math.floor(x / across), Math.floor(y / down)];
      return row * columns + (row % 2 ? columns - 1 - column : column);
    }
    const level = toLevel(camera.zoom);
    const waiting = cells
      .filter((cell) => this.levels[cell] < level)
      .map((cell) => centreOf(this.boxOf(cell)));
    const here = isBegun ? rankOf(camera.centre) : -1;
    const next =
      least(
        waiting.filter((point) => rankOf(point) > here),
        rankOf,
      ) ?? least(waiting, rankOf);
    if (!next) return undefined;
    // The tissue is centred, since a field's own middle may be glass.
    return centreOf(boxAround(waiting.filter((point) => rankOf(point) === rankOf(next))));
  }
}
