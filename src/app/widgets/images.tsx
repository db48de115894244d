import { type ReactNode, useCallback, useEffect, useState } from 'react';
import { decodePicture } from '#platform/pictures';
import { bytesOf } from '../../slide/http';
import type { Raster } from '../../slide/raster';
import { useLoaded } from './use-loaded';

/** A picture that only decorates what the text beside it says. */
export function BlobImage({ blob }: { blob: Blob | undefined }): ReactNode {
  const [url, setUrl] = useState<string>();
  useEffect(() => {
    if (!blob) return;
    const created = URL.createObjectURL(blob);
    setUrl(created);
    return () => URL.revokeObjectURL(created);
  }, [blob]);
  return url ? <img src={url} alt="" draggable={false} /> : <span className="no-image" />;
}

interface RasterImageProps {
  raster: Raster | undefined;
  /** Without one, it only decorates. */
  label?: string;
}

export function RasterImage({ raster, label }: RasterImageProps): ReactNode {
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

/** On a canvas: Chromium keeps the pixels of every image element that it has shown, until memory runs short. */
export function Thumbnail({ blob }: { blob: Blob | undefined }): ReactNode {
  const raster = useLoaded(
    useCallback(
      async () => blob && decodePicture([await bytesOf(blob)]).catch(() => undefined),
      [blob],
    ),
  );
  return raster ? <RasterImage raster={raster} /> : <span className="no-image" />;
}

export function Logo({ size }: { size: number }): ReactNode {
  return <img src={`${import.meta.env.BASE_URL}icon.svg`} alt="" width={size} height={size} />;
}
