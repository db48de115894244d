import { type ReactNode, useCallback } from 'react';
import type { Raster } from '../../slide/raster';

export function RasterImage({
  raster,
  label,
}: {
  raster: Raster | undefined;
  /** Without one, it only decorates. */
  label?: string;
}): ReactNode {
  const draw = useCallback(
    (canvas: HTMLCanvasElement | null): void =>
      void (
        raster &&
        canvas?.getContext('2d')?.putImageData(new ImageData(raster.data, raster.width), 0, 0)
      ),
    [raster],
  );
  return (
    <canvas
      ref={draw}
      width={raster?.width ?? 1}
      height={raster?.height ?? 1}
      role="img"
      aria-hidden={label === undefined}
      aria-label={label}
    />
  );
}
