/** A project file is a zip of `project.json` and for each layer one gzipped GeoJSON file, and any features as signed bytes. */

import { strToU8, type Zippable, zipSync } from 'fflate';
import { parseCard } from '../nn/model-card';
import { joinFeatures, withFeatures } from '../objects/columns';
import { scopeSchema } from '../objects/formats/counts';
import { writeGeoJson } from '../objects/formats/geojson';
import { readOverlay } from '../objects/formats/overlay-files';
import { readJson } from '../objects/formats/text-stream';
import { listChunkIds } from '../objects/table';
import { readBytes } from '../slide/byte-source';
import { blaming } from '../slide/file-error';
import type { Bytes, FileRef } from '../slide/file-ref';
import { MPP_RANGE } from '../slide/slide';
import { readZip } from '../slide/zip';
import * as z from '../slide/zod';
import { pickMaskTables } from '../tissue/mask-steps';
import { caseSchema } from './case';
import { type Run, settingsSchema } from './run';
import {
  displaySchema,
  frameSchema,
  lessonSchema,
  pointSchema,
  styleSchema,
  viewSchema,
} from './schemas';
import {
  assertReadable,
  type Layer,
  outliningSchema,
  reportSchema,
  type SlideRecord,
} from './work';

export interface Project {
  record: Omit<SlideRecord, 'thumbnail' | 'url' | 'openedAt'>;
  layers: Layer[];
  /** Those of the other slides of its case. */
  others?: Project[];
}

const MANIFEST = 'project.json';
const layerPath = (index: number): string => `layer-${index + 1}.geojson.gz`;

const otherPath = (index: number): string => `slide-${index + 2}.coverslip`;
const featuresPath = (index: number): string => `layer-${index + 1}.features`;

const mpp = z.number().min(MPP_RANGE.min);
// A page has no native back end.
const settings = settingsSchema.extend({ backend: z.enum(['auto', 'webgpu', 'wasm']) }).loose();

const run = z.looseObject({
  card: z.unknown().transform(parseCard),
  settings,
  mpp: mpp.nullable(),
  scope: scopeSchema.nullable(),
  finished: z.array(z.string()),
  progress: z.object({ done: z.number(), total: z.number() }),
  isComplete: z.boolean(),
  damaged: z.array(
    z.object({ x: z.number(), y: z.number(), width: z.number(), height: z.number() }),
  ),
  backend: z.enum(['webgpu', 'wasm']).optional(),
  caution: z.string().optional(),
  frame: frameSchema.optional(),
  lesson: lessonSchema.optional(),
  weights: z.string().optional(),
  maskChunks: z.array(z.string()).optional(),
  cellChunks: z.array(z.string()).optional(),
  features: z
    .object({
      fileName: z.string(),
      fingerprint: z.string().optional(),
      footprintPx: z.number().optional(),
    })
    .optional(),
});
const maskSide = z.int().min(1).max(4096);
const packedMask = z.object({
  x: z.number(),
  y: z.number(),
  width: maskSide,
  height: maskSide,
  downsample: z.number().positive(),
  stretches: z.array(z.int().min(0)),
});
const layer = z.object({
  id: z.string(),
  name: z.string(),
  createdAt: z.number(),
  style: styleSchema,
  run: run.optional(),
  isDrawing: z.boolean().optional(),
  isEdited: z.boolean().optional(),
  isOnlyWrittenOn: z.boolean().optional(),
  graphOf: z.string().optional(),
  copyOf: z.string().optional(),
  regionsOf: z.string().optional(),
  outlining: outliningSchema.optional(),
  reviewed: z.array(z.string()).optional(),
  removedIds: z.array(z.string()).optional(),
  tissue: packedMask.optional(),
  deletedPatches: z.array(pointSchema).optional(),
  countedIn: scopeSchema.optional(),
  waitingMarks: lessonSchema.shape.marks.optional(),
  chunkIds: z.array(z.string()).optional(),
});
const manifest = z.object({
  formatVersion: z.int(),
  fingerprint: z.string(),
  name: z.string(),
  mpp: mpp.optional(),
  view: viewSchema.optional(),
  display: displaySchema.optional(),
  settings,
  case: caseSchema.optional(),
  report: reportSchema.optional(),
  layers: z.array(layer),
});

export async function writeProject({ record, layers, others = [] }: Project): Promise<Blob> {
  const described = layers.map((layer) => ({ ...layer, chunkIds: listChunkIds(layer.table) }));
  // Parsing drops what must not travel: the objects, the thumbnail and the slide's address.
  const entries: Zippable = {
    [MANIFEST]: strToU8(JSON.stringify(manifest.parse({ ...record, layers: described }), null, 2)),
  };
  for (const [index, { table }] of layers.entries()) {
    const bytes = new Uint8Array(await (await writeGeoJson(table, {}, true)).arrayBuffer());
    entries[layerPath(index)] = [bytes, { level: 0 }];
    const features = joinFeatures(table);
    if (features) entries[featuresPath(index)] = [new Uint8Array(features.buffer), { level: 0 }];
  }
  for (const [index, other] of others.entries())
    entries[otherPath(index)] = [
      new Uint8Array(await (await writeProject(other)).arrayBuffer()),
      { level: 0 },
    ];
  return new Blob([zipSync(entries) as Uint8Array<ArrayBuffer>]);
}

/** Objects get new chunks as they are read, and a run that was up to date must stay so. */
function renewChunkIds(layer: Layer, layers: Layer[], oldIds: (string[] | undefined)[]): Layer {
  const { run } = layer;
  if (!run) return layer;
  const renew = (ids?: string[]): string[] | undefined =>
    ids?.flatMap((id) => {
      const owner = oldIds.findIndex((own) => own?.includes(id));
      if (owner < 0) return id;
      const isWhole = oldIds[owner]?.every((own) => ids.includes(own));
      if (!isWhole) return id;
      return oldIds[owner]?.[0] === id ? listChunkIds(layers[owner].table) : [];
    });
  // A file that does not list its chunks cannot tell, and its runs are taken to be up to date.
  const maskChunks = oldIds.includes(undefined)
    ? listChunkIds(...Object.values(pickMaskTables(run.settings.maskSteps, layers)))
    : renew(run.maskChunks);
  return { ...layer, run: { ...run, maskChunks, cellChunks: renew(run.cellChunks) } };
}

const describeDamage = ({ issues }: z.ZodError, ...place: (string | number)[]): Error =>
  new Error(`the project is damaged (at ${[...place, ...issues[0].path].join('.')}).`);

/** `findSchema` gives the shape of a run's findings, which only its analysis knows. */
export function readProject(
  file: FileRef,
  findSchema?: (run: Run) => z.ZodType | undefined,
): Promise<Project> {
  return blaming(file.name, async () => {
    const bytes = await readBytes(file);
    const unzip = (path: string): Bytes | undefined =>
      readZip(bytes, Infinity, (name) => name === path)[path];
    const entry = (path: string): File => {
      const content = unzip(path);
      if (content) return new File([content], `${file.name}, ${path}`);
      throw new Error(`the project lacks ${path}.`);
    };
    const json = await readJson(entry(MANIFEST));
    assertReadable(Number((json as { formatVersion?: number } | null)?.formatVersion ?? 0));
    const parsed = manifest.safeParse(json);
    if (!parsed.success) throw describeDamage(parsed.error);
    const { layers: described, ...record } = parsed.data;
    const layers: Layer[] = [];
    for (const [index, { chunkIds: _, ...description }] of described.entries()) {
      const damage =
        description.run && findSchema?.(description.run)?.safeParse(description.run).error;
      if (damage) throw describeDamage(damage, 'layers', index, 'run');
      const { table } = await readOverlay(entry(layerPath(index)));
      const features = unzip(featuresPath(index));
      layers.push({
        ...description,
        table: features ? withFeatures(table, new Int8Array(features)) : table,
      });
    }
    const oldIds = described.map(({ chunkIds }) => chunkIds);
    const others: Project[] = [];
    while (record.case && unzip(otherPath(others.length)))
      others.push(await readProject(entry(otherPath(others.length)), findSchema));
    return {
      record,
      layers: layers.map((layer) => renewChunkIds(layer, layers, oldIds)),
      ...(others.length > 0 && { others }),
    };
  });
}
