import type { Layer } from '@deck.gl/core';
import { BitmapLayer } from '@deck.gl/layers';
import type { Device, Texture } from '@luma.gl/core';
import type { Chunk } from '../../objects/chunk';
import { type Box, cellsCovering, grow, meets } from '../../slide/box';
import { type Camera, modelMatrix, viewBounds } from '../camera';
import type { DrawnLayer } from './paint';
import { RASTER_TILE_PX } from './pixel-canvas';
import { POINT_RADIUS_PX, type Rasteriser, rasterise } from './rasterise';
import { smoothingReach } from './rasterise-heatmap';

/** 48 MB of textures a layer, beyond those in view. */
const SPARE_TILES = 48;

const PREMULTIPLIED = {
  depthCompare: 'always',
  blendColorOperation: 'add',
  blendColorSrcFactor: 'one',
  blendColorDstFactor: 'one-minus-src-alpha',
  blendAlphaOperation: 'add',
  blendAlphaSrcFactor: 'one',
  blendAlphaDstFactor: 'one-minus-src-alpha',
} as const;

interface Tile {
  key: string;
  area: Box;
  /** The layer as it was when the tile was last found to be up to date, or was begun. */
  layer?: DrawnLayer;
  chunks: Chunk[];
  work?: Rasteriser;
  /** Null where there is nothing to draw; undefined until first drawn. */
  texture?: Texture | null;
}

/** One layer as a pyramid of textures, drawn on demand. A frame costs the same whatever is in them. */
export class RasterTiles {
  /** The least recently wanted first. */
  private readonly tiles = new Map<string, Tile>();
  private wanted: Tile[] = [];
  private shown: Tile[] = [];

  constructor(private readonly device: Device) {}

  get isComplete(): boolean {
    return this.wanted.every((tile) => !tile.work);
  }

  /** Notes which tiles the view needs, and starts again on those that are out of date. */
  update(camera: Camera, layer: DrawnLayer): void {
    const level = Math.round(-Math.log2(camera.zoom * devicePixelRatio));
    const side = RASTER_TILE_PX * 2 ** level;
    this.wanted = cellsCovering(viewBounds(camera), side).map(([column, row]) => {
      const key = `${level}/${column}/${row}`;
      const area = { x: column * side, y: row * side, width: side, height: side };
      const tile = this.tiles.get(key) ?? { key, area, chunks: [] };
      this.tiles.delete(key);
      this.tiles.set(key, tile);
      this.refresh(tile, layer);
      return tile;
    });
    for (const tile of this.tiles.values()) {
      if (this.tiles.size <= this.wanted.length + SPARE_TILES) break;
      if (this.shown.includes(tile)) continue;
      tile.texture?.destroy();
      this.tiles.delete(tile.key);
    }
  }

  private refresh(tile: Tile, layer: DrawnLayer): void {
    const isSamePaint = tile.layer?.paint === layer.paint;
    // While results stream in, a tile is finished before it is begun again, or it might never be.
    if (isSamePaint && (tile.work || tile.layer?.table === layer.table)) return;
    const reach = grow(
      tile.area,
      (2 * POINT_RADIUS_PX * tile.area.width) / RASTER_TILE_PX + smoothingReach(layer),
    );
    const chunks = layer.table.filter((chunk) => meets(chunk.bounds, reach));
    const isSame =
      isSamePaint &&
      chunks.length === tile.chunks.length &&
      chunks.every((chunk, i) => chunk === tile.chunks[i]);
    Object.assign(tile, { layer, chunks });
    if (chunks.length === 0) this.finish(tile, null);
    else if (!isSame) tile.work = rasterise(layer, chunks, tile.area, devicePixelRatio);
  }

  private finish(tile: Tile, texture: Texture | null): void {
    tile.texture?.destroy();
    Object.assign(tile, { texture, work: undefined });
  }

  /** Draws until `deadline`, and tells whether any tile was finished. */
  work(deadline: number): boolean {
    let hasFinished = false;
    for (const tile of this.wanted) {
      while (tile.work && performance.now() < deadline) {
        const { done, value } = tile.work.next();
        if (!done) continue;
        const data = new Uint8Array(value.data.buffer);
        const sampler = { minFilter: 'linear', magFilter: 'linear' } as const;
        this.finish(
          tile,
          this.device.createTexture({ data, width: value.size, height: value.size, sampler }),
        );
        hasFinished = true;
      }
    }
    return hasFinished;
  }

  deckLayers(camera: Camera, { id, opacity }: DrawnLayer): Layer[] {
    // After a zoom the old level stays until the new one is whole: the two would add up.
    const isSameLevel =
      this.shown.length === 0 || this.shown[0].area.width === this.wanted[0]?.area.width;
    if (isSameLevel || this.wanted.every(({ texture }) => texture !== undefined))
      this.shown = this.wanted;
    return this.shown.flatMap(({ texture, area }, slot) => {
      if (!texture) return [];
      return new BitmapLayer({
        id: `${id}/tile-${slot}`,
        image: texture,
        bounds: [0, area.height, area.width, 0],
        modelMatrix: modelMatrix(camera, [area.x, area.y]),
        // The textures are premultiplied, so that filtering leaves no dark fringe.
        opacity: deckOpacity(opacity),
        tintColor: [255 * opacity, 255 * opacity, 255 * opacity],
        parameters: PREMULTIPLIED,
      });
    });
  }

  /** For while vectors are shown instead. */
  rest(): void {
    this.wanted = [];
    this.shown = [];
  }

  destroy(): void {
    for (const tile of this.tiles.values()) tile.texture?.destroy();
  }
}

/** deck.gl applies a gamma to `opacity`; this undoes it. */
export const deckOpacity = (opacity: number): number => opacity ** 2.2;
