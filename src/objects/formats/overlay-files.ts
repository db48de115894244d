import { type FileRef, readWhole, startsWith } from '../../slide/byte-source';
import { blaming } from '../../slide/file-error';
import type { Chunk } from '../chunk';
import { buildChunks, CHUNK_OBJECTS } from '../chunk-builder';
import { makeValid } from '../make-valid';
import type { SlideObject } from '../slide-object';
import type { ObjectTable } from '../table';
import { isPlainlyValid } from '../validity';
import type { OverlayExtension } from './extensions';
import { geoJsonReader, writeGeoJson } from './geojson';
import type { OverlayReader, OverlayWriter } from './overlay-format';

const READERS: OverlayReader[] = [
  {
    detect: async (file) =>
      startsWith(new Uint8Array(await file.slice(0, 16).arrayBuffer()), 'SQLite format 3'),
    async *read(file) {
      yield* (await import('./tiatoolbox-store')).readStore(file);
    },
  },
  geoJsonReader,
];

/** By the extension of the file to write. */
export const WRITERS: Record<OverlayExtension, OverlayWriter> = {
  '.geojson': writeGeoJson,
  '.geojson.gz': (table, provenance) => writeGeoJson(table, provenance, true),
  '.json': writeGeoJson,
  '.db': async (table) => (await import('./tiatoolbox-store')).writeStore(table),
  '.csv': async (table) => (await import('./csv')).writeCsv(table),
};

export async function detectOverlayReader(file: Blob): Promise<OverlayReader | null> {
  for (const reader of READERS) {
    if (await reader.detect(file)) return reader;
  }
  return null;
}

export interface Overlay {
  table: ObjectTable;
  /** What had to be mended or left out, in words for the user. */
  warnings: string[];
}

const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

/** Reads any overlay format. Shapes that QuPath would reject are repaired, and counted. */
export function readOverlay(file: FileRef): Promise<Overlay> {
  return blaming(file.name, async () => {
    const blob = await readWhole(file);
    if (blob.size === 0) throw new Error('the file is empty. Copy it again.');
    const reader = await detectOverlayReader(blob);
    if (!reader) throw new Error('its content is neither GeoJSON nor a TIAToolbox store.');
    const table: Chunk[] = [];
    const waiting: SlideObject[] = [];
    let [repaired, shapeless] = [0, 0];
    for await (const batch of reader.read(blob)) {
      for (const object of batch) {
        if (!object) {
          shapeless++;
          continue;
        }
        for (const part of ['geometry', 'nucleus'] as const) {
          const shape = object[part];
          if (!shape || isPlainlyValid(shape)) continue;
          const valid = await makeValid(shape);
          if (valid !== shape) repaired++;
          object[part] = valid;
        }
        if (waiting.push(object) === CHUNK_OBJECTS)
          table.push(...buildChunks(waiting.splice(0), Float64Array));
      }
    }
    const warnings = [
      repaired > 0 && `${file.name}: repaired ${counted(repaired, 'invalid shape')}.`,
      shapeless > 0 && `${file.name}: left out ${counted(shapeless, 'object')} with no shape.`,
    ];
    return {
      table: [...table, ...buildChunks(waiting, Float64Array)],
      warnings: warnings.filter((warning) => warning !== false),
    };
  });
}
