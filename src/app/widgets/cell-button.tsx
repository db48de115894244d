import type { ReactNode } from 'react';
import { boundsAt, centreAt, geometryAt } from '../../objects/chunk';
import type { ObjectRef } from '../../objects/table';
import { type Box, boxAt, grow } from '../../slide/box';
import { SlidePicture } from './slide-picture';

const SURROUNDINGS_UM = 60;

interface Props {
  cell: ObjectRef;
  mpp: number | null;
  label: string;
  /** How many times as wide as the nucleus its picture is. */
  zoomOut?: number;
  isPressed?: boolean;
  /** It is given the cell's surroundings. */
  onClick(box: Box): void;
}

/** One nucleus, outlined in its own picture. */
export function CellButton({
  cell,
  mpp,
  label,
  zoomOut = 3.5,
  isPressed,
  onClick,
}: Props): ReactNode {
  const { chunk, row } = cell;
  const { width, height } = boundsAt(chunk, row);
  const centre = boxAt(centreAt(chunk, row));
  const box = grow(centre, (zoomOut * Math.max(width, height)) / 2);
  return (
    <button
      type="button"
      className="patch cell"
      aria-label={label}
      aria-pressed={isPressed}
      title={label}
      onClick={() => onClick(grow(centre, SURROUNDINGS_UM / (mpp ?? 1)))}
    >
      <SlidePicture box={box} />
      <svg aria-hidden viewBox={`0 0 ${box.width} ${box.height}`}>
        <polygon
          points={geometryAt(chunk, row)[0]
            .points.map(([x, y]) => [x - box.x, y - box.y])
            .join(' ')}
        />
      </svg>
    </button>
  );
}
