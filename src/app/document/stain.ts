import { decodePicture } from '#platform/pictures';
import { bytesOf } from '../../slide/http';
import { recogniseStaining } from '../../tissue/immunostain';

/** As labs write them in a file's name, between anything but letters and digits. */
const STAINS: [pattern: string, name?: string][] = [
  ['h&e|he|hne', 'H&E'],
  ['ki-?67|mib-?1', 'Ki-67'],
  ['(pan-?)?(ck|cytokeratin)|ae1-?(ae)?3', 'Cytokeratin'],
  ['giemsa', 'Giemsa'],
  ['er|pr|her-?2|pd-?l1|ttf-?1|sox-?10|s-?100|pas|p(16|40|53|63)|(cd|ck)\\d{1,3}'],
];
const BY_COLOUR = { 'H&E': 'Looks like H&E', 'H-DAB': 'Immunostain', unknown: 'Stain unknown' };

function readStain(fileName: string): string | undefined {
  for (const [pattern, name] of STAINS) {
    const [written] = new RegExp(`(?<![a-z0-9])(${pattern})(?![a-z0-9])`, 'i').exec(fileName) ?? [];
    if (written)
      return name ?? (/^p\d/i.test(written) ? written.toLowerCase() : written.toUpperCase());
  }
}

/** The antibody that a file's name tells of. */
export function readMarker(fileName: string): string | undefined {
  const stain = readStain(fileName);
  return ['H&E', 'Giemsa', 'PAS'].includes(stain ?? '') ? undefined : stain;
}

/** By the file's name, or else by its colours. */
export async function nameStain(fileName: string, thumbnail?: Blob): Promise<string | undefined> {
  return (
    readStain(fileName) ??
    (thumbnail &&
      BY_COLOUR[recogniseStaining(await decodePicture([await bytesOf(thumbnail)])).name])
  );
}
