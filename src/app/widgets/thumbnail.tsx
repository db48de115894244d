import { type ReactNode, useCallback } from 'react';
import { decodePicture } from '../../slide/codecs/browser-image';
import { RasterImage } from './raster-image';
import { useLoaded } from './use-loaded';

/** On a canvas: Chromium keeps the pixels of every image element that it has shown, until memory runs short. */
export function Thumbnail({ blob }: { blob: Blob | undefined }): ReactNode {
  const raster = useLoaded(
    useCallback(async () => blob && decodePicture([blob]).catch(() => undefined), [blob]),
  );
  return raster ? <RasterImage raster={raster} /> : <span className="no-image" />;
}
