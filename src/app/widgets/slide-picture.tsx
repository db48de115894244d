import { type ReactNode, useEffect, useRef } from 'react';
import type { Box } from '../../slide/box';
import { useDocument } from './use-document';

const SIDE_PX = 128;

/** A square of the slide, from the corner of `box`. */
export function SlidePicture({ box }: { box: Box }): ReactNode {
  const { slide } = useDocument();
  const canvas = useRef<HTMLCanvasElement>(null);
  const { x, y } = box;
  const downsample = Math.max(box.width, box.height) / SIDE_PX;
  useEffect(() => {
    const read = new AbortController();
    const { signal } = read;
    canvas.current?.setAttribute('aria-busy', 'true');
    slide
      .readRegion({ x, y, width: SIDE_PX, height: SIDE_PX, scale: { downsample }, signal })
      .then(
        ({ data, width }) =>
          canvas.current?.getContext('2d')?.putImageData(new ImageData(data, width), 0, 0),
        // The viewer reports a slide that cannot be read.
        () => {},
      )
      .finally(() => signal.aborted || canvas.current?.removeAttribute('aria-busy'));
    return () => read.abort();
  }, [slide, x, y, downsample]);
  return <canvas ref={canvas} width={SIDE_PX} height={SIDE_PX} />;
}
