import type { Box, Point } from '../../slide/box';
import { readWhole } from '../../slide/byte-source';
import { blaming } from '../../slide/file-error';
import type { FileRef } from '../../slide/file-ref';
import { bytesOf } from '../../slide/http';
import { isTiff, startsWith } from '../../slide/magic';
import { counted } from '../../slide/names';
import type { Chunk } from '../chunk';
import { buildChunks, CHUNK_OBJECTS } from '../chunk-builder';
import { translate } from '../edit';
import { makeValid } from '../make-valid';
import type { ObjectClass, SlideObject } from '../slide-object';
import type { ObjectTable } from '../table';
import { isPlainlyValid } from '../validity';
import { type Counting, readCount } from './counts';
import { type OverlayExtension, stemOf } from './extensions';
import { geoJsonReader, prepareForQuPath, writeGeoJson } from './geojson';
import { checkCoordinates } from './geojson-geometry';
import type {
  OverlayReader,
  OverlayWriter,
  Placement,
  Provenance,
  ReadContext,
  WarningReason,
} from './overlay-format';
import { findSceneInName, guessScene } from './scenes';
import { peekText } from './text-stream';
import { isZippedJson, unzipJson } from './zipped-json';

type Reader = Pick<OverlayReader, 'read'>;

const reader = (detect: OverlayReader['detect'], load: () => Promise<Reader>): OverlayReader => ({
  detect,
  async *read(file, context) {
    yield* (await load()).read(file, context);
  },
});

const bytesAre =
  (signature: string | number[]) =>
  async (file: Blob): Promise<boolean> =>
    startsWith(await bytesOf(file.slice(0, 16)), signature);

const textIs =
  (pattern: RegExp) =>
  async (file: Blob): Promise<boolean> =>
    pattern.test(await peekText(file));

async function isPointTable(file: Blob): Promise<boolean> {
  const [{ hasCoordinates }, { isExcel, readTable, splitRows }] = await Promise.all([
    import('./point-table'),
    import('../tables/table-file'),
  ]);
  if (isExcel(await bytesOf(file.slice(0, 2 ** 16))))
    return readTable(file, () => {}, hasCoordinates).then(
      ({ columns }) => hasCoordinates(columns),
      () => false,
    );
  return splitRows(await peekText(file))
    .grid.slice(0, 100)
    .some(hasCoordinates);
}

async function* readZipped(
  file: Blob,
  context: ReadContext,
): AsyncGenerator<(SlideObject | null)[]> {
  yield* geoJsonReader.read(await unzipJson(file), context);
}

/** The first that recognises a file reads it. Each but GeoJSON loads on first use. */
const READERS: OverlayReader[] = [
  reader(bytesAre('SQLite format 3'), async () => ({
    read: (await import('./tiatoolbox-store')).readStore,
  })),
  reader(bytesAre([0x89, 0x48, 0x44, 0x46]), () => import('./patch-coordinates')),
  reader(bytesAre([0x89, 0x50, 0x4e, 0x47]), () => import('./mask-picture')),
  reader(
    async (file) => isTiff(await bytesOf(file.slice(0, 16))),
    () => import('./mask-picture'),
  ),
  reader(textIs(/^\s*<[\s\S]*<?ASAP_Annotations\b/i), () => import('./asap')),
  reader(textIs(/^\s*<[\s\S]*<ndpviewstate\b/i), () => import('./ndpa')),
  reader(textIs(/^\s*(<[?!][^>]*>\s*)*<Annotations\b/i), () => import('./imagescope')),
  reader(
    textIs(/^\s*\{\s*("mag"\s*:\s*[^,]*,\s*)?"(nuc"|\d+"\s*:\s*\{\s*"(bbox|centroid|contour)")/),
    () => import('./hovernet-json'),
  ),
  reader(
    textIs(/^\s*[[{](?![\s\S]*"(geometry|coordinates)"\s*:)[\s\S]*"elements"\s*:\s*\[/),
    () => import('./digital-slide-archive'),
  ),
  reader(
    textIs(
      /^\s*[[{](?![\s\S]*"(geometry|coordinates)"\s*:)[\s\S]*"(category_id"\s*:|(images|categories)"\s*:\s*\[)/,
    ),
    () => import('./coco'),
  ),
  geoJsonReader,
  { ...geoJsonReader, detect: isZippedJson, read: readZipped },
  reader(isPointTable, () => import('./point-table')),
];

/** By the extension of the file to write. */
export const WRITERS: Record<OverlayExtension, OverlayWriter> = {
  '.geojson': writeGeoJson,
  '.geojson.gz': (table, provenance) => writeGeoJson(table, provenance, true),
  '.json': writeGeoJson,
  '.db': async (table) => (await import('./tiatoolbox-store')).writeStore(table),
  '.wsinfer.csv': async (table) => (await import('./wsinfer-csv')).writeWsinferCsv(table),
  '.csv': async (table) => (await import('./csv')).writeCsv(table),
};

export async function detectOverlayReader(file: Blob): Promise<OverlayReader | null> {
  for (const candidate of READERS) {
    if (await candidate.detect(file)) return candidate;
  }
  return null;
}

export interface Overlay {
  table: ObjectTable;
  /** What had to be mended or left out, in words for the user. */
  warnings: string[];
  /** The reasons of those warnings that have a remedy. */
  reasons: Map<string, WarningReason>;
  /** Of cells that Coverslip counted. */
  count?: Counting;
}

/** Where QuPath counts from. */
function findCorner(
  table: ObjectTable,
  fileName: string,
  { slide, scene, warn }: ReadContext,
): Point {
  const { bounds, scenes } = slide ?? {};
  if (!scenes) return [bounds?.x ?? 0, bounds?.y ?? 0];
  const named = scene ?? findSceneInName(fileName);
  const chosen = named && scenes[named - 1] ? named : guessScene(table, scenes);
  const place = chosen
    ? `is put on scene ${chosen}`
    : 'counts from the corner of all, since it fits none';
  if (!chosen || chosen !== named)
    warn(
      `it does not say which of the slide's ${scenes.length} scenes it was made on, so it ${place}.`,
      'scene-guessed',
    );
  return chosen ? [scenes[chosen - 1].x, scenes[chosen - 1].y] : [0, 0];
}

/** A slide's features have its name with another extension, and a cohort may put a folder before it. */
function isOtherSlide(named: unknown, name: string | undefined): boolean {
  if (typeof named !== 'string' || name === undefined) return false;
  const [made, open] = [named, name].map(
    (each) =>
      `${stemOf(each.replace(/^.*[\\/]/, ''))
        .normalize()
        .toLowerCase()}.`,
  );
  return !made.startsWith(open) && !open.startsWith(made);
}

/** An é may be one character or two. Its first spelling stands for both. */
function createClassSpeller(): (given: ObjectClass) => ObjectClass {
  const firsts = new Map<string, ObjectClass>();
  return (given) => {
    const key = given.name.normalize();
    const first = firsts.get(key) ?? given;
    firsts.set(key, first);
    return first.name === given.name ? given : first;
  };
}

/** Reads any overlay format. Shapes that QuPath would reject are repaired, and counted. */
export function readOverlay(file: FileRef, placement: Placement = {}): Promise<Overlay> {
  return blaming(file.name, async () => {
    const blob = await readWhole(file);
    if (blob.size === 0) throw new Error('the file is empty. Copy it again.');
    const found = await detectOverlayReader(blob);
    if (!found)
      throw new Error(
        'its content is no overlay that Coverslip reads. A table needs the columns x and y.',
      );
    const noted: string[] = [];
    const reasons = new Map<string, WarningReason>();
    const warn: ReadContext['warn'] = (cause, reason) => {
      const warning = `${file.name}: ${cause}`;
      noted.push(warning);
      if (reason) reasons.set(warning, reason);
    };
    let { isCropped } = found;
    const noteCropped = (): void => {
      isCropped = true;
    };
    let origin: Point | undefined;
    // With no slide the coordinates stay the file's, so that they go back to QuPath as they came.
    let shift: Point = [0, 0];
    const countFrom = ([x, y]: Point): void => {
      if (placement.slide) origin = [x, y];
      else shift = [-x, -y];
    };
    let header: Provenance | undefined;
    const noteHeader = (given: Provenance): void => {
      header = given;
    };
    const context = { ...placement, warn, countFrom, noteCropped, noteHeader };
    const spell = createClassSpeller();
    const table: Chunk[] = [];
    const waiting: SlideObject[] = [];
    let [repaired, shapeless] = [0, 0];
    for await (const batch of found.read(blob, context)) {
      for (const object of batch) {
        if (!object) {
          shapeless++;
          continue;
        }
        object.class &&= spell(object.class);
        for (const part of ['geometry', 'nucleus'] as const) {
          const shape = object[part];
          if (shape && found !== geoJsonReader) checkCoordinates(shape);
          if (!shape || isPlainlyValid(shape)) continue;
          const valid = await makeValid(shape);
          if (valid !== shape) repaired++;
          object[part] = valid;
        }
        if (waiting.push(object) === CHUNK_OBJECTS)
          table.push(...buildChunks(waiting.splice(0), Float64Array));
      }
    }
    table.push(...buildChunks(waiting, Float64Array));
    origin ??= isCropped ? findCorner(table, file.name, context) : [0, 0];
    if (isOtherSlide(header?.slide, placement.slide?.name))
      warn(`it was made on ${header?.slide}, and this slide is ${placement.slide?.name}.`);
    const warnings = [
      repaired > 0 && `${file.name}: repaired ${counted(repaired, 'invalid shape')}.`,
      shapeless > 0 && `${file.name}: left out ${counted(shapeless, 'object')} with no shape.`,
    ];
    return {
      table: translate(table, ...origin),
      warnings: [...noted, ...warnings.filter((warning) => warning !== false)],
      reasons,
      count: readCount(header, shift),
    };
  });
}

export function writeOverlay(
  table: ObjectTable,
  extension: OverlayExtension,
  provenance: Provenance,
  bounds?: Box,
): Promise<Blob> {
  if (!extension.includes('json')) return WRITERS[extension](table, provenance);
  return WRITERS[extension](...prepareForQuPath(table, provenance, bounds));
}
