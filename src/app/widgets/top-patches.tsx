import { type ReactNode, useMemo } from 'react';
import { artefactsAt } from '../../analyses/quality/artefacts';
import { probabilityColumn } from '../../mil/attention';
import { boundsAt } from '../../objects/chunk';
import { stemOf } from '../../objects/formats/extensions';
import { OBJECT_TYPES } from '../../objects/slide-object';
import { rankBy } from '../../objects/statistics';
import { holdsOnly, type ObjectTable } from '../../objects/table';
import { type Box, boxAt, centreOf, grow, intersect } from '../../slide/box';
import { zipPatches } from '../document/pictures';
import type { SlideDocument } from '../document/slide-document';
import { download } from '../page/browser-files';
import { formatMeasurement, measurementLabel } from '../page/format';
import { whileBusy } from '../page/notices';
import { LinkButton } from './buttons';
import { SlidePicture } from './slide-picture';
import { useDocument } from './use-document';

const PATCHES = { shown: 5, saved: 20 };

interface PatchButtonProps {
  box: Box;
  rank: number;
  label: string;
}

export function PatchButton({ box, rank, label }: PatchButtonProps): ReactNode {
  const doc = useDocument();

  return (
    <button
      type="button"
      className="patch"
      aria-label={label}
      title={label}
      onClick={() => doc.viewer?.flyTo(grow(box, box.width / 2))}
    >
      {doc.slide.inspector ? (
        <SlidePicture box={box} />
      ) : (
        <span className="place-text small">
          x {Math.round(box.x)}
          <br />y {Math.round(box.y)}
        </span>
      )}
      <span className="rank">{rank}</span>
    </button>
  );
}

/** Overlapping patches would show one spot five times, so those that overlap a better one are passed over. */
function topPlaces(
  table: ObjectTable,
  measurement: string,
  count: number,
): { box: Box; value: number }[] {
  const places: { box: Box; value: number }[] = [];
  for (const { chunk, row, value } of rankBy(table, measurement)) {
    const own = boundsAt(chunk, row);
    // A cell is shown with its surroundings.
    const box =
      OBJECT_TYPES[chunk.types[row]] === 'tile'
        ? own
        : grow(boxAt(centreOf(own)), Math.max(own.width, own.height, 16) * 1.5);
    if (!places.some((better) => intersect(better.box, grow(box, -1)))) places.push({ box, value });
    if (places.length === count) break;
  }
  return places;
}

function savePlaces(doc: SlideDocument, table: ObjectTable, measurement: string): Promise<void> {
  const requests = topPlaces(table, measurement, PATCHES.saved).map(({ box, value }, at) => ({
    ...box,
    width: Math.round(box.width),
    height: Math.round(box.height),
    scale: { downsample: 1 },
    rank: at + 1,
    value,
  }));
  return whileBusy('Saving the patches', async () =>
    download(await zipPatches(doc, requests, '.png'), `${stemOf(doc.slide.info.name)}-top.zip`),
  );
}

interface TopPatchesProps {
  table: ObjectTable;
  measurement: string;
}

export function TopPatches({ table, measurement }: TopPatchesProps): ReactNode {
  const doc = useDocument();
  const places = useMemo(() => topPlaces(table, measurement, PATCHES.shown), [table, measurement]);
  const artefacts = artefactsAt(
    doc.layers,
    places.map(({ box }) => centreOf(box)),
  );
  return (
    <section className="top-patches" aria-label="Top patches">
      <h3>
        Top {holdsOnly(table, 'tile') ? 'patches' : 'cells'}{' '}
        <LinkButton onClick={() => savePlaces(doc, table, measurement)}>
          Save the top {PATCHES.saved}
        </LinkButton>
      </h3>
      {places.map(({ box, value }, rank) => (
        <PatchButton
          key={`${box.x},${box.y}`}
          box={box}
          rank={rank + 1}
          label={`Go to patch ${rank + 1}: ${measurementLabel(measurement)} ${formatMeasurement(measurement, value)}`}
        />
      ))}
      {artefacts.length > 0 && !measurement.startsWith(probabilityColumn('')) && (
        <p className="caution">
          {artefacts.length} of these lie on an artefact:{' '}
          {[...new Set(artefacts)].join(', ').toLowerCase()}.
        </p>
      )}
    </section>
  );
}
