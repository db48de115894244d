export const RASTER_TILE_PX = 512;

/**
 * Premultiplied RGBA, drawn into by plain arithmetic. For a hundred thousand short lines this is
 * many times faster than a 2D canvas, and it needs no GPU.
 */
export class PixelCanvas {
  readonly data: Uint8ClampedArray<ArrayBuffer>;

  constructor(readonly size: number) {
    this.data = new Uint8ClampedArray(size * size * 4);
  }

  /** Lays a packed colour over one pixel. */
  blend(x: number, y: number, color: number, opacity: number): void {
    if (x < 0 || y < 0 || x >= this.size || y >= this.size) return;
    const { data } = this;
    const at = 4 * (y * this.size + x);
    data[at] += ((color & 255) - data[at]) * opacity;
    data[at + 1] += (((color >> 8) & 255) - data[at + 1]) * opacity;
    data[at + 2] += (((color >> 16) & 255) - data[at + 2]) * opacity;
    data[at + 3] += (255 - data[at + 3]) * opacity;
  }

  disc(x: number, y: number, radius: number, color: number): void {
    for (let row = Math.floor(y - radius); row < y + radius; row++) {
      for (let column = Math.floor(x - radius); column < x + radius; column++) {
        const cover = radius + 0.5 - Math.sqrt((column + 0.5 - x) ** 2 + (row + 0.5 - y) ** 2);
        if (cover > 0) this.blend(column, row, color, Math.min(cover, 1));
      }
    }
  }

  /** An antialiased line, stepped along its longer axis. */
  line(x0: number, y0: number, x1: number, y1: number, width: number, color: number): void {
    const isSteep = Math.abs(y1 - y0) > Math.abs(x1 - x0);
    const start = isSteep ? y0 : x0;
    const end = isSteep ? y1 : x1;
    const side = isSteep ? x0 : y0;
    const slope = (isSteep ? x1 - x0 : y1 - y0) / (end - start);
    const half = (width / 2) * Math.sqrt(1 + slope * slope);
    const last = Math.min(Math.max(start, end) - 0.5, this.size - 1);
    for (let along = Math.max(Math.ceil(Math.min(start, end) - 0.5), 0); along <= last; along++) {
      const middle = side + (along + 0.5 - start) * slope;
      for (let across = Math.floor(middle - half); across < middle + half; across++) {
        const cover = Math.min(across + 1, middle + half) - Math.max(across, middle - half);
        if (isSteep) this.blend(across, along, color, cover);
        else this.blend(along, across, color, cover);
      }
    }
  }
}
