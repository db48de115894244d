import { expose, transfer } from 'comlink';
import type { JobRequest } from '../analyses/analysis';
import { previewGrid } from '../analyses/bags/grid';
import { describeCells, readFileInstances } from '../analyses/bags/instances';
import { outlineClasses } from '../analyses/classifier/class-areas';
import { slideGraph } from '../analyses/heatmap/slide-graph';
import { findTerrain } from '../analyses/terrain';
import { findWholeMask } from '../analyses/tissue/job';
import { connect } from '../graphs/connect';
import { edgeTable, naturalEdges } from '../graphs/edge-table';
import { writeFeatureFile } from '../mil/features/feature-file';
import type { EdgeRule } from '../nn/model-card';
import { readModelFile, writeModelFile } from '../nn/model-file';
import type { Answers, Published } from '../nn/published/published-model';
import { densityTable } from '../nuclei/density';
import { extract, remove } from '../objects/edit';
import { type Overlay, readOverlay, writeOverlay } from '../objects/formats/overlay-files';
import type { Placement } from '../objects/formats/overlay-format';
import type { Positions } from '../objects/positions';
import { query } from '../objects/query';
import { OBJECT_TYPES } from '../objects/slide-object';
import type { ObjectTable } from '../objects/table';
import { readTable } from '../objects/tables/table-file';
import { bundleFiles } from '../slide/bundles';
import { readWhole } from '../slide/byte-source';
import { blaming } from '../slide/file-error';
import type { FileRef } from '../slide/file-ref';
import type { SlideInfo } from '../slide/slide';
import { readProject, writeProject } from '../storage/project-file';
import type { Mask } from '../tissue/filters';
import { packMask } from '../tissue/packed-mask';
import { inspectCheckpoint, inspectFeatures, inspectNetwork, verifyCheckpoint } from './inspect';
import { recognise } from './recognise';

/** Moves the tables' large arrays to the page, where copying them would block it. */
function moving<Result>(result: Result, ...tables: ObjectTable[]): Result {
  const buffers = tables
    .flat()
    .flatMap((chunk) => [chunk.vertices, chunk.objectIds, ...chunk.measurements.values()]);
  return transfer(
    result,
    buffers.map(({ buffer }) => buffer as ArrayBuffer),
  );
}

async function isTiffMask(file: FileRef, slide?: SlideInfo): Promise<boolean> {
  const masks = await import('../objects/formats/tiff-mask');
  return masks.isTiffMask(file, slide).catch(() => false);
}

const api = {
  recognise,
  previewGrid,
  findWholeMask: async (request: JobRequest) => (await findTerrain(request, findWholeMask)).mask,
  findUsualMask: async (request: JobRequest) => packMask((await findTerrain(request)).mask),
  maskAsPicture: async (file: FileRef, slide: SlideInfo) =>
    (await import('../analyses/tissue/mask-files')).maskAsPicture(file, slide),
  writeMask: async (mask: Mask, extension: '.png' | '.npy') =>
    (await import('../analyses/tissue/mask-files')).writeMask(mask, extension),
  readModelFile,
  writeModelFile,
  makePublishedModel: async (published: Published, answers: Answers) =>
    (await import('../nn/published/published-model')).makePublishedModel(published, answers),
  readTable: (file: FileRef) =>
    blaming(file.name, async () => {
      const warnings: string[] = [];
      const content = await readTable(await readWhole(file), (cause) =>
        warnings.push(`${file.name}: ${cause}`),
      );
      return { name: file.name, content, warnings };
    }),
  inspectCheckpoint,
  inspectFeatures,
  inspectNetwork,
  verifyCheckpoint,
  writeFeatureFile,
  readProject,
  writeProject,
  densityTable,
  outlineClasses,
  bundleFiles,
  writeOverlay,
  isTiffMask,

  async mayLieOn(file: FileRef, slide: SlideInfo): Promise<boolean> {
    if (!/\.png$/i.test(file.name)) return isTiffMask(file, slide);
    const { mayLieOn } = await import('../objects/formats/mask-picture');
    return readWhole(file)
      .then((blob) => mayLieOn(blob, slide))
      .catch(() => false);
  },

  async readOverlay(file: FileRef, placement?: Placement): Promise<Overlay> {
    const overlay = await readOverlay(file, placement);
    return moving(overlay, overlay.table);
  },

  /** Patches are drawn as a heatmap and all else as outlines, so they make separate layers. */
  async readOverlayLayers(
    file: FileRef,
    placement?: Placement,
  ): Promise<Omit<Overlay, 'table'> & { patches: ObjectTable; others: ObjectTable }> {
    const { table, ...notes } = await readOverlay(file, placement);
    const tiles = query(table, {
      filter: (chunk) => (row) => OBJECT_TYPES[chunk.types[row]] === 'tile',
    });
    const patches = extract(tiles);
    const others = remove(table, tiles);
    return moving({ patches, others, ...notes }, patches, others);
  },

  slideGraph,
  buildFileGraph: async (file: FileRef, mpp: number | null): Promise<ObjectTable> =>
    slideGraph(await readFileInstances(file, mpp), mpp),
  describeCells,

  edges(
    positions: Positions,
    arePatches: boolean,
    mpp: number | null,
    rule?: EdgeRule,
  ): ObjectTable {
    const edges = rule ? connect(positions, rule, mpp) : naturalEdges(positions, arePatches, mpp);
    const table = edgeTable(positions, edges);
    return moving(table, table);
  },
};

export type TaskApi = typeof api;
expose(api);
