import { type ReactNode, useEffect, useState } from 'react';
import { boxOfSize, encloses, type Point } from '../../../slide/box';
import { defaultStyles } from '../../../slide/channels/styles';
import { firstFrame } from '../../../slide/slide';
import { formatNumber } from '../../page/format';
import { useDocument } from '../../widgets/use-document';

const REST_MS = 150;
const MOST_SHOWN = 6;

/** The stored values of the pixel that the pointer rests on. */
export function PixelValue({ at: [x, y] }: { at: Point }): ReactNode {
  const { slide, display } = useDocument();
  const [text, setText] = useState('');
  const column = Math.floor(x);
  const row = Math.floor(y);
  useEffect(() => {
    const pixel = { x: column, y: row, width: 1, height: 1 };
    if (!slide.inspector || !encloses(boxOfSize(slide.info), pixel)) return setText('');
    let isCurrent = true;
    const bands = (display.channels ?? defaultStyles(slide.info))
      .map(({ band }) => band)
      .slice(0, MOST_SHOWN);
    const read = (): void =>
      void slide.inspector
        ?.readValues(0, pixel, display.frame ?? firstFrame(slide.info), bands)
        .then(
          (values) =>
            isCurrent &&
            setText(
              Array.from(values, (value) =>
                Number.isInteger(value) ? value : formatNumber(value),
              ).join(' '),
            ),
          // The viewer reports a slide that cannot be read.
          () => {},
        );
    const timer = setTimeout(read, REST_MS);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [slide, display, column, row]);
  return (
    text && (
      <output className="muted clipped" aria-label="Pixel value" aria-live="off">
        {text}
      </output>
    )
  );
}
