/** A project file is a zip of `project.json` and one gzipped GeoJSON file per layer. */

import { strToU8, type Zippable, zipSync } from 'fflate';
import { NORMALISATION_NAMES } from '../mil/normalisations';
import { parseCard } from '../nn/model-card';
import { writeGeoJson } from '../objects/formats/geojson';
import { readOverlay } from '../objects/formats/overlay-files';
import { readJson } from '../objects/formats/text-stream';
import { type FileRef, readBytes } from '../slide/byte-source';
import { blaming } from '../slide/file-error';
import { MPP_RANGE } from '../slide/slide';
import { readZip } from '../slide/zip';
import * as z from '../slide/zod';
import { maskStep } from '../tissue/mask-steps';
import { displaySchema, frameSchema, pointSchema, styleSchema, viewSchema } from './schemas';
import { assertReadable, type Layer, type SlideRecord } from './work';

export interface Project {
  record: Omit<SlideRecord, 'thumbnail' | 'url' | 'openedAt'>;
  layers: Layer[];
}

const MANIFEST = 'project.json';
const layerPath = (index: number): string => `layer-${index + 1}.geojson.gz`;

const mpp = z.number().min(MPP_RANGE.min);
const settings = z.looseObject({
  backend: z.enum(['auto', 'webgpu', 'wasm']),
  mask: z.enum(['auto', 'none']),
  maskSteps: z.array(maskStep).optional(),
  overlap: z.number().min(0).max(0.9).nullable(),
  minTissueShare: z.number().nullable(),
  isFast: z.boolean().optional(),
});
const prediction = z.record(z.string(), z.number());

const run = z.looseObject({
  card: z.unknown().transform(parseCard),
  settings,
  mpp: mpp.nullable(),
  scope: z
    .array(z.object({ role: z.enum(['outline', 'hole']), points: z.array(pointSchema) }))
    .nullable(),
  finished: z.array(z.string()),
  progress: z.object({ done: z.number(), total: z.number() }),
  isComplete: z.boolean(),
  damaged: z.array(
    z.object({ x: z.number(), y: z.number(), width: z.number(), height: z.number() }),
  ),
  backend: z.enum(['webgpu', 'wasm']).optional(),
  prediction: prediction.optional(),
  sources: z
    .array(
      z.object({
        name: z.string(),
        isWeights: z.boolean().optional(),
        prediction: prediction.optional(),
      }),
    )
    .optional(),
  source: z.string().optional(),
  frame: frameSchema.optional(),
  confidence: z.object({ deviation: z.number(), isHigh: z.boolean().optional() }).optional(),
  novelty: z.number().optional(),
  weights: z.string().optional(),
  maskChunks: z.array(z.string()).optional(),
  areasUm2: z.record(z.string(), z.number()).optional(),
  normalisation: z.enum(NORMALISATION_NAMES).optional(),
  features: z.object({ fileName: z.string(), footprintPx: z.number().optional() }).optional(),
});
const layer = z.object({
  id: z.string(),
  name: z.string(),
  createdAt: z.number(),
  style: styleSchema,
  run: run.optional(),
  isDrawing: z.boolean().optional(),
  isEdited: z.boolean().optional(),
  graphOf: z.string().optional(),
});
const manifest = z.object({
  formatVersion: z.int(),
  fingerprint: z.string(),
  name: z.string(),
  mpp: mpp.optional(),
  view: viewSchema.optional(),
  display: displaySchema.optional(),
  settings,
  layers: z.array(layer),
});

export async function writeProject({ record, layers }: Project): Promise<Blob> {
  // Parsing drops what must not travel: the objects, the thumbnail and the slide's address.
  const entries: Zippable = {
    [MANIFEST]: strToU8(JSON.stringify(manifest.parse({ ...record, layers }), null, 2)),
  };
  for (const [index, { table }] of layers.entries()) {
    const bytes = new Uint8Array(await (await writeGeoJson(table, {}, true)).arrayBuffer());
    entries[layerPath(index)] = [bytes, { level: 0 }];
  }
  return new Blob([zipSync(entries) as Uint8Array<ArrayBuffer>]);
}

export function readProject(file: FileRef): Promise<Project> {
  return blaming(file.name, async () => {
    const bytes = await readBytes(file);
    const entry = (path: string): File => {
      const { [path]: content } = readZip(bytes, Infinity, (name) => name === path);
      if (content) return new File([content], `${file.name}, ${path}`);
      throw new Error(`the project lacks ${path}.`);
    };
    const json = await readJson(entry(MANIFEST));
    assertReadable(Number((json as { formatVersion?: number } | null)?.formatVersion ?? 0));
    const parsed = manifest.safeParse(json);
    if (!parsed.success)
      throw new Error(`the project is damaged (at ${parsed.error.issues[0].path.join('.')}).`);
    const { layers: described, ...record } = parsed.data;
    const layers: Layer[] = [];
    for (const [index, description] of described.entries()) {
      layers.push({ ...description, table: (await readOverlay(entry(layerPath(index)))).table });
    }
    return { record, layers };
  });
}
