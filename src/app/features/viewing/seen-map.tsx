import { sum } from 'd3-array';
import { type ReactNode, useCallback, useMemo } from 'react';
import type { Raster, Rgb } from '../../../slide/raster';
import { toHex } from '../../../viewer/color-maps';
import { toLevel } from '../../../viewer/seen';
import type { SlideDocument } from '../../document/slide-document';
import { reportError } from '../../page/notices';
import { LinkButton } from '../../widgets/buttons';
import { Key } from '../../widgets/key';
import { useDocument } from '../../widgets/use-document';
import { useLoaded } from '../../widgets/use-loaded';
import { getScreening, keyMask, stepBack, stepToNextField } from './screening';
import { getMagnification, MAGNIFICATIONS } from './view';

const BAND_COLORS: Rgb[] = [
  [253, 231, 37],
  [122, 209, 81],
  [34, 168, 132],
  [42, 120, 180],
  [40, 40, 150],
];
const TINT = 170;

interface Band {
  name: string;
  color: Rgb;
  /** Of the tissue that was seen at least so closely. */
  share: number;
}

/** Without a magnification, the bands are zooms of the picture's own pixels. */
function paintSeen(doc: SlideDocument, tissue: number[]): { tint: Raster; bands: Band[] } {
  const { width, height, levels } = getScreening(doc).grid;
  const base = getMagnification(doc);
  const least = MAGNIFICATIONS.map((times) => toLevel(times / (base ?? 40)));
  const counts = least.map(() => 0);
  const data = new Uint8ClampedArray(4 * width * height);
  for (const cell of tissue) {
    const band = least.findLastIndex((level) => levels[cell] >= level);
    if (band < 0) continue;
    counts[band]++;
    data.set([...BAND_COLORS[band], TINT], 4 * cell);
  }
  const bands = MAGNIFICATIONS.map((times, at) => ({
    name: base ? `${times}×` : `zoom ${times / 40}`,
    color: BAND_COLORS[at],
    share: sum(counts.slice(at)) / tissue.length,
  }));
  return { tint: { width, height, data }, bands: bands.filter((_, at) => counts[at] > 0) };
}

/** Undefined until the user has looked closely at anything. */
export function useSeen(): ReturnType<typeof paintSeen> | undefined {
  const doc = useDocument();
  const {
    mpp,
    record: { seen },
  } = doc;
  const hasLooked = seen !== undefined;
  const mask = keyMask(doc);
  // A slide that cannot be read says so in the viewer.
  const tissue = useLoaded(
    useCallback(
      () =>
        hasLooked
          ? getScreening(doc)
              .findTissue()
              .catch(() => undefined)
          : undefined,
      [doc, hasLooked, mask],
    ),
  );
  return useMemo(() => tissue && paintSeen(doc, tissue), [doc, tissue, seen, mpp]);
}

/** A share is rounded down, so that 100% means all. */
export function SeenKey({ bands }: { bands: Band[] }): ReactNode {
  const doc = useDocument();
  return (
    <section className="seen small" aria-label="Seen">
      <Key
        entries={bands.map(({ name, color, share }) => [
          `${Math.floor(100 * share) || '<1'}% seen at ${name}`,
          toHex(color),
        ])}
      />
      <div className="row">
        <LinkButton aria-keyshortcuts="J" onClick={() => stepToNextField(doc).catch(reportError)}>
          Next field <kbd>J</kbd>
        </LinkButton>
        <LinkButton aria-keyshortcuts="K" onClick={() => stepBack(doc)}>
          Back <kbd>K</kbd>
        </LinkButton>
      </div>
    </section>
  );
}
