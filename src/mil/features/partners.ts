/** What the files beside a matrix of features say of it. `slide/feature-partners.ts` finds them. */

import { rowsOf, type Tensor } from '../../nn/network';
import { readJson } from '../../objects/formats/text-stream';
import { readBytes, readWhole } from '../../slide/byte-source';
import { blaming } from '../../slide/file-error';
import type { FileRef } from '../../slide/file-ref';
import { readZip } from '../../slide/zip';
import * as z from '../../slide/zod';
import type { FeatureFile } from '../bag';
import { readNpy } from './npy';
import type { Places } from './places';

type Facts = Partial<FeatureFile & Places>;

/** The pixel size at 1×. */
const MPP_TIMES_MAGNIFICATION = 10;

const bagsConfig = z.object({
  extractor: z.union([z.string(), z.object({ class: z.string() })]).nullish(),
  tile_px: z.number().nullish(),
  tile_um: z.union([z.number(), z.string()]).nullish(),
});

/** TIAToolbox's positions are boxes, and a scan's coordinates are one number. */
function describeCoordinates(coords: Tensor): Facts {
  if (!(coords.dims[1] >= 2)) return {};
  const rows = rowsOf(coords);
  return {
    positions: Float64Array.from(rows.flatMap((row) => [row[0], row[1]])),
    ...(rows[0]?.length === 4 && { footprintPx: rows[0][2] - rows[0][0] }),
  };
}

async function readSlideflowConfig(file: FileRef): Promise<Facts> {
  const parsed = bagsConfig.safeParse(await readJson(await readWhole(file)));
  if (!parsed.success) throw new Error("it is not Slideflow's description of its bags.");
  const { extractor, tile_px: sidePx, tile_um: side } = parsed.data;
  // A side may be given as a magnification, such as "20x".
  const footprintUm =
    typeof side === 'string'
      ? ((sidePx ?? 0) * MPP_TIMES_MAGNIFICATION) / Number.parseFloat(side)
      : side;
  const encoder =
    typeof extractor === 'string'
      ? extractor
      : extractor?.class.replace(/^.*\.|Features$/g, '').toLowerCase();
  return { footprintUm: footprintUm || undefined, encoder };
}

const readArray = async (file: FileRef): Promise<Tensor> => readNpy(await readBytes(file));

const READERS: Record<string, (file: FileRef) => Promise<Facts>> = {
  coords: async (file) => describeCoordinates(await readArray(file)),
  instanceLabels: async (file) => ({ instanceLabels: (await readArray(file)).data }),
  label: async (file) => ({ label: (await readArray(file)).data[0] }),
  patches: async (file) => (await import('./hdf5')).readHdf5Places(await readBytes(file)),
  config: readSlideflowConfig,
  async centres(file) {
    const [array = new Uint8Array()] = Object.values(readZip(await readBytes(file)));
    return { ...describeCoordinates(readNpy(array)), areCentres: true };
  },
};

export async function readPartners(file: FileRef): Promise<Facts> {
  if (!('members' in file)) return {};
  const facts: Facts = {};
  for (const [role, partner] of file.members)
    Object.assign(facts, await blaming(partner.name, async () => READERS[role]?.(partner)));
  // torchmil's folders of a scan have labels, and no places.
  return facts.positions || file.members.has('config') ? facts : { ...facts, isStack: true };
}

/** The label that torchmil's folders give a bag, without reading the bag. */
export async function labelBeside(file: FileRef): Promise<number | undefined> {
  const partner = 'members' in file ? file.members.get('label') : undefined;
  return partner && (await readArray(partner)).data[0];
}
