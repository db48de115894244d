import OpenSeadragon from 'openseadragon';
import { type Box, boxOfSize, grow, intersect, meets, scaleBox, snapOutwards } from '../slide/box';
import type { Raster } from '../slide/raster';
import type { SlideInfo } from '../slide/slide';
import type { SlideClient } from '../workers/slide-client';
import { type Camera, viewBounds } from './camera';
import { wakeViewers } from './frame-loop';

const TILE_PX = 512;
const RETRY_MS = { first: 2000, longest: 30_000 };
const CANCELLED = 'The tile left the view.';

// OpenSeadragon knows a cancelled tile only as a failed one, and would log each.
Object.assign(OpenSeadragon, {
  console: {
    ...console,
    error: (...parts: unknown[]): void => {
      if (!parts.includes(CANCELLED)) console.error(...parts);
    },
  },
});

export interface TileEvents {
  onDamage(damaged: Box[]): void;
  onError(error: unknown): void;
}

interface Request {
  area: Box;
  downsample: number;
  cancel(): void;
}

/** What a worker's cache holds with room to spare. */
const SMALL_LEVEL_PIXELS = 2 ** 23;

/** The first worker reads all of a small last level for the overview, and no other need read it again. */
function isFromSmallestLevel({ levels }: SlideInfo, downsample: number): boolean {
  const last = levels.at(-1);
  if (!last) return false;
  return downsample > 0.98 * last.scaleX && last.width * last.height <= SMALL_LEVEL_PIXELS;
}

/** A pyramid of exact halvings over any slide, so that no level can drift from another. */
export class SlideTileSource extends OpenSeadragon.TileSource {
  private readonly id = crypto.randomUUID();
  private isRetired = false;
  private retryMs = RETRY_MS.first;
  private readonly failed: OpenSeadragon.Tile[] = [];
  private readonly requests = new Map<OpenSeadragon.ImageJob, Request>();

  constructor(
    private readonly slide: SlideClient,
    private readonly listeners: TileEvents & { onRetry(): void },
  ) {
    const { width, height } = slide.info;
    const maxLevel = Math.ceil(Math.log2(Math.max(width, height)));
    super({
      width,
      height,
      tileSize: TILE_PX,
      minLevel: Math.min(Math.log2(TILE_PX), maxLevel),
      maxLevel,
    });
  }

  /** Only a cache key: nothing is fetched from it. */
  override getTileUrl(level: number, column: number, row: number): string {
    return `${this.id}/${level}/${column}/${row}`;
  }

  override hasTransparency(): boolean {
    return false;
  }

  /** It keeps the tiles that it has, and reads no more. */
  retire(): void {
    this.isRetired = true;
  }

  override downloadTileStart(job: OpenSeadragon.ImageJob): void {
    if (this.isRetired) {
      job.fail(CANCELLED, null);
      return;
    }
    const { tile } = job;
    const downsample = 2 ** (this.maxLevel - tile.level);
    const level = snapOutwards(scaleBox(boxOfSize(this.slide.info), 1 / downsample));
    const cell = { x: tile.x * TILE_PX, y: tile.y * TILE_PX, width: TILE_PX, height: TILE_PX };
    const box = intersect(cell, level) ?? cell;
    const area = scaleBox(box, downsample);
    const read = new AbortController();
    const settle = (): boolean => this.requests.delete(job);
    const cancel = (): void => {
      read.abort();
      if (settle()) job.fail(CANCELLED, null);
      // A failed tile is never asked for again unless it is said to exist.
      tile.exists = true;
    };
    this.requests.set(job, { area, downsample, cancel });
    const request = { ...box, x: area.x, y: area.y, scale: { downsample }, signal: read.signal };
    const lane = isFromSmallestLevel(this.slide.info, downsample) ? 0 : tile.x + tile.y;
    this.slide.readRegion({ ...request, padding: { mode: 'symmetric' } }, lane).then(
      (raster) => {
        if (!settle()) return;
        this.retryMs = RETRY_MS.first;
        if (raster.damaged) this.listeners.onDamage(raster.damaged);
        wakeViewers();
        job.finish(toContext(raster, area), null, 'context2d');
      },
      (error) => {
        if (!settle()) return;
        job.fail(String(error), null);
        this.listeners.onError(error);
        this.retryLater(tile);
      },
    );
  }

  /** A server may come back. The pause grows for as long as it does not. */
  private retryLater(tile: OpenSeadragon.Tile): void {
    if (this.failed.push(tile) > 1) return;
    setTimeout(() => {
      for (const each of this.failed.splice(0)) each.exists = true;
      this.retryMs = Math.min(2 * this.retryMs, RETRY_MS.longest);
      if (!this.isRetired) this.listeners.onRetry();
    }, this.retryMs);
  }

  override downloadTileAbort(job: OpenSeadragon.ImageJob): void {
    this.requests.get(job)?.cancel();
  }

  /** Gives up on tiles that have left the view or are now too fine; with no camera, on all. */
  cancelUnneeded(camera: Camera | null): void {
    const near = camera && grow(viewBounds(camera), TILE_PX / 2 / camera.zoom);
    for (const { area, downsample, cancel } of [...this.requests.values()]) {
      if (!near || !meets(near, area) || downsample * camera.zoom * devicePixelRatio < 0.25)
        cancel();
    }
  }
}

/** Damaged tiles are hatched, so that they cannot be taken for glass. */
function toContext(
  { data, width, height, damaged = [] }: Raster,
  area: Box,
): CanvasRenderingContext2D {
  const canvas = Object.assign(document.createElement('canvas'), { width, height });
  const context = canvas.getContext('2d') as CanvasRenderingContext2D;
  context.putImageData(new ImageData(data, width, height), 0, 0);
  context.strokeStyle = '#d92d20';
  context.lineWidth = 2;
  for (const box of damaged) {
    const local = scaleBox({ ...box, x: box.x - area.x, y: box.y - area.y }, width / area.width);
    const outline = new Path2D();
    outline.rect(local.x, local.y, local.width, local.height);
    context.save();
    context.clip(outline);
    for (let x = -height; x < width; x += 16) {
      outline.moveTo(x, height);
      outline.lineTo(x + height, 0);
    }
    context.stroke(outline);
    context.restore();
  }
  return context;
}
